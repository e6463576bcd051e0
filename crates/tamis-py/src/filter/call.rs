//! The keywords that the calls with keys share, and the clock of an expiring filter.

use std::time::{Duration, SystemTime};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::{Filter, Keyword};
use crate::errors::OrRaise;
use crate::job::{digest_named, job_of};
use crate::keys::Reader;

#[derive(Clone, Copy)]
pub struct Call {
    pub reader: Reader,
    /// The time since 1970, unless the system clock gives it.
    now: Option<Duration>,
}

impl Call {
    pub fn time(&self) -> Duration {
        self.now.unwrap_or_else(system_time)
    }
}

pub fn system_time() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

impl Filter {
    /// Starts a call, by telling an expiring filter the time.
    #[inline]
    pub(super) fn call(
        &self,
        py: Python<'_>,
        digest: Option<&str>,
        now: Keyword,
    ) -> PyResult<Call> {
        let reader = self.reader.with_digest(digest_named(digest)?)?;
        let call = Call { reader, now: now.map(|now| self.given_time(now)).transpose()? };
        if self.expires {
            self.inner.poke(py, |inner| inner.set_time(call.time())).or_raise()?;
        }
        Ok(call)
    }

    fn given_time(&self, now: &Bound<PyAny>) -> PyResult<Duration> {
        if !self.expires {
            return Err(PyValueError::new_err("now needs a filter that was built with window"));
        }
        let seconds =
            now.extract().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        match seconds.filter(|_| !now.is_instance_of::<pyo3::types::PyBool>()) {
            Some(time) => Ok(time),
            None => Ok(job_of!(now.py(), now)?.duration("now")?.unwrap_or_default()),
        }
    }

    /// Tells an expiring filter the system's time. Gives nothing if that has to wait, or fails.
    #[inline(always)]
    pub(super) fn try_tick(&self, py: Python<'_>) -> Option<()> {
        #[inline(never)]
        fn tick(filter: &Filter, py: Python<'_>) -> Option<()> {
            filter.inner.try_poke(py, |inner| inner.set_time(system_time()).ok())?
        }
        if self.expires { tick(self, py) } else { Some(()) }
    }
}
