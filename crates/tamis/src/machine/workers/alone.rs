//! Without the feature `threads`, the calling thread does all the work.

#[derive(Clone, Debug)]
pub(super) struct Pool;

impl Pool {
    pub fn new(_threads: usize) -> Self {
        Self
    }

    pub fn threads(&self) -> usize {
        1
    }

    pub fn run(&self, jobs: usize, work: &(dyn Fn(usize) + Sync)) {
        (0..jobs).for_each(work);
    }
}
