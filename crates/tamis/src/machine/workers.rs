//! Spreads independent jobs over threads.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Below this many keys, waking other threads costs more than it saves.
const PARALLEL_KEYS: usize = 1 << 15;

/// Beyond this, threads without a core of their own only slow the start of a pool.
const MANY_THREADS: usize = 256;

#[derive(Clone, Debug)]
pub(crate) struct Workers {
    threads: usize,
    /// Started on first use, and shared by clones.
    pool: Arc<OnceLock<Option<ThreadPool>>>,
}

impl Workers {
    pub fn new(threads: usize) -> Self {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads =
            if threads > MANY_THREADS { threads.min(cores().max(MANY_THREADS)) } else { threads };
        Self { threads, pool: Arc::default() }
    }

    /// How many threads will share work on this many keys.
    pub fn threads_for(&self, keys: usize) -> usize {
        match self.threads {
            _ if keys < PARALLEL_KEYS => 1,
            0 => rayon::current_num_threads(),
            threads => threads.min(rayon::max_num_threads()),
        }
    }

    /// Runs `work` on every job, and returns the results in order. The jobs cover `keys` keys.
    pub fn map<J: Send, R: Send>(
        &self,
        keys: usize,
        jobs: impl IntoIterator<Item = J>,
        work: impl Fn(J) -> R + Sync,
    ) -> Vec<R> {
        let jobs: Vec<J> = jobs.into_iter().collect();
        let is_shared = jobs.len() > 1 && self.threads_for(keys) > 1;
        let slots: Vec<_> = jobs.into_iter().map(|job| Mutex::new((Some(job), None))).collect();
        self.each(slots.len(), is_shared, &|index| {
            let (job, result) = &mut *slots[index].lock().unwrap_or_else(PoisonError::into_inner);
            *result = job.take().map(&work);
        });
        let result = |slot: Mutex<(_, Option<R>)>| slot.into_inner().ok()?.1;
        slots.into_iter().map(|slot| result(slot).expect("every job has run")).collect()
    }

    /// Not generic, so that rayon is not compiled again for every caller.
    fn each(&self, jobs: usize, is_shared: bool, work: &(dyn Fn(usize) + Sync)) {
        if is_shared {
            let spread = || (0..jobs).into_par_iter().with_max_len(1).for_each(work);
            if self.threads == 0 {
                return spread();
            }
            // If the system refuses threads, the calling thread gives the same results.
            let start = || ThreadPoolBuilder::new().num_threads(self.threads).build().ok();
            if let Some(pool) = self.pool.get_or_init(start) {
                return pool.install(spread);
            }
        }
        (0..jobs).for_each(work);
    }
}

/// Working memory that jobs hand on to each other, so that its pages are faulted in only once.
#[derive(Default)]
pub(crate) struct ScratchPool<S>(Mutex<Vec<S>>);

impl<S: Default> ScratchPool<S> {
    pub fn with<R>(&self, work: impl FnOnce(&mut S) -> R) -> R {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut scratch = idle().pop().unwrap_or_default();
        let result = work(&mut scratch);
        idle().push(scratch);
        result
    }
}
