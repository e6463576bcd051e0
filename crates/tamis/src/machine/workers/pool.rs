//! The threads of a build, from rayon.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Beyond this, threads without a core of their own only slow the start of a pool.
const MANY_THREADS: usize = 256;

#[derive(Clone, Debug)]
pub(super) struct Pool {
    /// Zero stands for rayon's current pool.
    threads: usize,
    /// Started on first use, and shared by clones.
    own: Arc<OnceLock<Option<ThreadPool>>>,
}

impl Pool {
    pub fn new(threads: usize) -> Self {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads =
            if threads > MANY_THREADS { threads.min(cores().max(MANY_THREADS)) } else { threads };
        Self { threads, own: Arc::default() }
    }

    pub fn threads(&self) -> usize {
        match self.threads {
            0 if !has_current_pool() => 1,
            0 => rayon::current_num_threads(),
            threads => threads.min(rayon::max_num_threads()),
        }
    }

    /// Not generic, so that rayon is not compiled again for every caller.
    pub fn run(&self, jobs: usize, work: &(dyn Fn(usize) + Sync)) {
        let spread = || (0..jobs).into_par_iter().with_max_len(1).for_each(work);
        if self.threads == 0 {
            return if has_current_pool() { spread() } else { (0..jobs).for_each(work) };
        }
        let start = || ThreadPoolBuilder::new().num_threads(self.threads).build().ok();
        match self.own.get_or_init(start) {
            Some(pool) => pool.install(spread),
            // If the system refuses threads, the calling thread gives the same results.
            None => (0..jobs).for_each(work),
        }
    }
}

/// Starts rayon's global pool, as its first use would; but that panics if the system refuses threads.
fn has_current_pool() -> bool {
    static HAS_GLOBAL: OnceLock<bool> = OnceLock::new();
    let start = || match ThreadPoolBuilder::new().build_global() {
        Ok(()) => true,
        // The error for a pool that has been started already has no source.
        Err(error) => std::error::Error::source(&error).is_none(),
    };
    rayon::current_thread_index().is_some() || *HAS_GLOBAL.get_or_init(start)
}
