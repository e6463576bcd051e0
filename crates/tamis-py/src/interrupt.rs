//! Long work that Ctrl-C can end.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{panic, thread};

use pyo3::prelude::*;
use tamis::Options;

use crate::errors::OrRaise;

/// How long a signal may go unseen.
pub const PATIENCE: Duration = Duration::from_millis(50);

/// How long stopped work gets to free its memory and files before the caller goes on without it.
const GRACE: Duration = Duration::from_secs(1);

#[derive(Clone, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Options whose builds stop after a signal.
    pub fn watch(&self, options: Options) -> Options {
        let stopped = Arc::clone(&self.0);
        options.stop_when(move || stopped.load(Relaxed))
    }

    pub fn has_come(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// Runs `work` on a thread of its own, since only the calling one can run signal handlers.
    pub fn run<R: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> tamis::Result<R> + Send + 'static,
    ) -> PyResult<R> {
        let (sender, mut receiver) = mpsc::channel();
        let worker = thread::Builder::new().spawn(move || drop(sender.send(work())))?;
        let mut wait = |time| {
            let receiver = &mut receiver;
            py.detach(move || receiver.recv_timeout(time))
        };
        loop {
            match wait(PATIENCE) {
                Ok(result) => return result.or_raise(),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    panic::resume_unwind(worker.join().expect_err("the worker sent nothing"))
                }
            }
            if let Err(signal) = py.check_signals() {
                self.0.store(true, Relaxed);
                drop(wait(GRACE));
                return Err(signal);
            }
        }
    }
}
