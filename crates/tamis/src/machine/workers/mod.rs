//! Spreads independent jobs over threads.

#[cfg_attr(not(feature = "threads"), path = "alone.rs")]
mod pool;

use std::sync::{Mutex, PoisonError};

use pool::Pool;

/// Below this many keys, waking other threads costs more than it saves.
const PARALLEL_KEYS: usize = 1 << 15;

#[derive(Clone, Debug)]
pub(crate) struct Workers(Pool);

impl Workers {
    pub fn new(threads: usize) -> Self {
        Self(Pool::new(threads))
    }

    /// How many threads will share work on this many keys.
    pub fn threads_for(&self, keys: usize) -> usize {
        if keys < PARALLEL_KEYS { 1 } else { self.0.threads() }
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

    fn each(&self, jobs: usize, is_shared: bool, work: &(dyn Fn(usize) + Sync)) {
        if is_shared { self.0.run(jobs, work) } else { (0..jobs).for_each(work) }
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
