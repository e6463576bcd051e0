//! Keyword arguments as the library's options and planner. `_options.py` says which go together.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tamis::h3::Matrices;
use tamis::{Ability, KeyType, Options, Planner};
use tamis_input::Digest;

use crate::errors::OrRaise;
use crate::lists::parsed;

/// The arguments that were given.
#[derive(FromPyObject)]
pub struct Job<'py>(Bound<'py, PyDict>);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct MatrixFile {
    w: u32,
    y: u32,
    matrices: Vec<Vec<String>>,
}

pub fn digest_named(name: Option<&str>) -> PyResult<Option<Digest>> {
    name.map(|name| parsed("digest", name, Digest::parse)).transpose()
}

/// The job of a method's keywords, which `_options.py` checks as it does those of a function.
macro_rules! job_of {
    ($py:expr, $($name:ident),+) => {{
        let keywords = pyo3::types::PyDict::new($py);
        $(keywords.set_item(stringify!($name), $name)?;)+
        $crate::job::Job::checked(keywords)
    }};
}

pub(crate) use job_of;

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZeroUsize::get)
}

impl<'py> Job<'py> {
    pub fn checked(keywords: Bound<'py, PyDict>) -> PyResult<Self> {
        keywords.py().import("tamis._options")?.call_method1("job", (&keywords, true))?.extract()
    }

    pub fn get<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<Option<T>> {
        let Some(value) = self.0.get_item(name)? else { return Ok(None) };
        value.extract().map(Some).map_err(|error: T::Error| {
            let (py, error): (_, PyErr) = (value.py(), error.into());
            if error.is_instance_of::<PyOverflowError>(py) {
                return PyValueError::new_err(format!("{name}={value} is out of range"));
            }
            PyTypeError::new_err(format!("{name}: {}", error.value(py)))
        })
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has(&self, name: &str) -> PyResult<bool> {
        self.0.contains(name)
    }

    pub fn need<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<T> {
        self.get(name)?.ok_or_else(|| PyTypeError::new_err(format!("{name} must be given")))
    }

    pub fn flag(&self, name: &str) -> PyResult<bool> {
        Ok(self.get(name)?.unwrap_or(false))
    }

    pub fn choice<T: FromStr<Err = tamis::Error>>(&self, name: &str) -> PyResult<Option<T>> {
        self.get::<String>(name)?.map(|choice| choice.parse().or_raise()).transpose()
    }

    /// From a number of seconds, or from text such as "1h".
    pub fn duration(&self, name: &str) -> PyResult<Option<Duration>> {
        if let Ok(Some(text)) = self.get::<String>(name) {
            return parsed(name, &text, tamis::parse_duration).map(Some);
        }
        let checked = |seconds| {
            Duration::try_from_secs_f64(seconds)
                .map_err(|_| PyValueError::new_err(format!("{name}={seconds} is out of range")))
        };
        self.get(name)?.map(checked).transpose()
    }

    pub fn digest(&self) -> PyResult<Option<Digest>> {
        digest_named(self.get::<String>("digest")?.as_deref())
    }

    pub fn matrices(&self) -> PyResult<Matrices> {
        const SHAPE: &str = "matrices must be what tamis.h3.generate returns, or the path of \
            such a file: {'w': 64, 'y': 20, 'matrices': [['1a2b3', ...], ...]}";
        let MatrixFile { w, y, matrices } =
            self.need("matrices").map_err(|_| PyTypeError::new_err(SHAPE))?;
        Matrices::from_hex(w, y, &matrices).or_raise()
    }

    pub fn options(&self, key_type: KeyType) -> PyResult<Options> {
        // A pool of its own, since rayon's global one hangs in a process that was forked.
        let mut options =
            Options::new(key_type).threads(self.get("threads")?.unwrap_or_else(cores));
        macro_rules! apply {
            ($read:ident: $($name:ident),+) => {
                $(if let Some(value) = self.$read(stringify!($name))? {
                    options = options.$name(value);
                })+
            };
        }
        apply!(get: seed, trim, ignore_case, normalize, closed_universe, fpr, bits_per_key, size);
        apply!(get: hashes, counter_bits, fingerprint_bits, bucket_size, max_memory, checklist);
        apply!(get: trials, min_tpr, counters, protect, key_bits, spark_version);
        apply!(get: modulator_share, alpha, beta, exact);
        apply!(choice: objective, on_conflict, layout, value_type);
        options = self.duration("window")?.into_iter().fold(options, Options::window);
        if self.has("matrices")? {
            options = options.matrices(self.matrices()?);
        }
        if let Some(directory) = self.get::<PathBuf>("temp_dir")? {
            options = options.temp_dir(directory);
        }
        let (miss, false_positive) = (self.get("miss_cost")?, self.get("false_positive_cost")?);
        if miss.or(false_positive).is_some() {
            options = options.error_costs(miss.unwrap_or(1.0), false_positive.unwrap_or(1.0));
        }
        match (self.get("theta")?, self.get("threshold")?) {
            (Some(theta), Some(threshold)) => options = options.thresholds(theta, threshold),
            (None, None) => {}
            _ => return Err(PyValueError::new_err("give theta and threshold together")),
        }
        options.validate().or_raise().map(|()| options)
    }

    pub fn planner(&self, options: &Options, excludes: bool) -> PyResult<Planner> {
        let needs = [
            excludes.then_some(Ability::Exclude),
            self.flag("adds")?.then_some(Ability::Insert),
            self.flag("grow")?.then_some(Ability::Grow),
            self.flag("deletes")?.then_some(Ability::Remove),
        ];
        let mut planner = Planner::new(options).subdomains(self.flag("subdomains")?);
        planner = needs.into_iter().flatten().fold(planner, Planner::need);
        planner = self.get("capacity")?.into_iter().fold(planner, Planner::capacity);
        planner = self.get("ranges")?.into_iter().fold(planner, Planner::ranges);
        planner = self.choice("prefer")?.into_iter().fold(planner, Planner::prefer);
        planner = self.choice("kind")?.into_iter().fold(planner, Planner::only);
        planner = planner.closed_universe(self.flag("closed_universe")?);
        planner.kinds().or_raise().map(|_| planner)
    }
}
