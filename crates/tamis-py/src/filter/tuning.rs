//! Changes that single kinds have: new thresholds, and exclusions with costs.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use tamis::{Exclusions, Kind};

use super::call::Call;
use super::change::Change;
use super::{Filter, Inner};
use crate::costs::Costs;
use crate::errors::{OrRaise, UnsupportedError};
use crate::job::Job;
use crate::keys::{Source, with_keys};
use crate::lists::{Files, Purpose};

impl Filter {
    pub(super) fn set_thresholds(&self, py: Python<'_>, job: &Job) -> PyResult<()> {
        if job.is_empty() {
            return Err(PyTypeError::new_err(
                "retune needs min_tpr, a cost, objective, or theta and threshold",
            ));
        }
        let options = job.options(self.reader.hasher.key_type())?;
        self.write(py, |inner| match inner {
            Inner::Autoscaling(counters) => counters.retune_with(&options).or_raise(),
            _ => Err(UnsupportedError::new_err(
                "only an autoscaling filter can be retuned: build it with min_tpr=",
            )),
        })
    }

    /// `job` may have `costs`, `zipf` and `protect`.
    pub(super) fn exclude_all(&self, call: Call, keys: &Bound<PyAny>, job: &Job) -> PyResult<()> {
        let (py, mut source, protect) = (keys.py(), Source::new(keys)?, job.get("protect")?);
        let mut costs = Costs::of(job, self.kind.takes_costs(), source.files())?;
        let is_weighted =
            !job.is_empty() || source.files().into_iter().flatten().any(Files::has_costs);
        let options = self.read(py, |inner| match inner {
            Inner::Seesaw(seesaw) if is_weighted => Some(seesaw.key_options()),
            _ => None,
        });
        let Some(options) = options else {
            if protect.is_some() {
                return Err(PyValueError::new_err(format!("protect needs kind {}", Kind::Seesaw)));
            }
            return self.apply_all(Change::Exclude, call, &mut source).map(drop);
        };

        // The costliest keys are protected, so nothing changes until all have been seen.
        let mut exclusions = Exclusions::new(&options);
        let tally = source.read(call.reader, Purpose::Exclude, &mut |batch| {
            let given = costs.of_rows((0..batch.key_count()).map(|key| batch.row_of(key)))?;
            let costs = given.as_deref().unwrap_or(batch.costs);
            with_keys!(batch, keys => keys.iter().enumerate().try_for_each(|(index, key)| {
                exclusions.insert_with_cost(key, costs.get(index).copied().unwrap_or(1.0))
            }))
            .or_raise()
        })?;
        costs.check_end(tally.rows)?;
        self.warn_of(py, &tally.notices)?;
        self.write(py, |inner| match inner {
            Inner::Seesaw(seesaw) => {
                seesaw.exclude_weighted(&exclusions, protect).map(drop).or_raise()
            }
            _ => unreachable!("a filter keeps its kind"),
        })
    }
}
