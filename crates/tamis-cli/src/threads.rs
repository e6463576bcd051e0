//! The flag `--threads`, and work that several threads share.

use std::num::NonZeroUsize;
use std::thread;

use clap::Args;

use crate::args;

#[derive(Args, Clone, Copy)]
pub struct Threads {
    /// Threads to use, of which reading takes at most 8 [default: one for each core]. The result is
    /// the same for any number
    #[arg(long, value_name = "N", value_parser = args::threads)]
    threads: Option<NonZeroUsize>,
}

impl Threads {
    pub const ONE: Threads = Threads { threads: Some(NonZeroUsize::MIN) };
    pub const ALL: Threads = Threads { threads: None };

    /// The library has its own default, so it is told only this.
    pub fn given(self) -> Option<usize> {
        self.threads.map(NonZeroUsize::get)
    }

    pub fn count(self) -> usize {
        self.threads.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
    }

    /// Runs `work` on each thread. It must take shares until none is left, because a thread that
    /// cannot start is done without.
    pub fn share(self, work: impl Fn() + Sync) {
        thread::scope(|scope| {
            for _ in 1..self.count() {
                let _ = thread::Builder::new().spawn_scoped(scope, &work);
            }
            work();
        });
    }
}
