//! What a match of each excluded key would cost.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tamis::zipf_cost;

use crate::errors::OrRaise;
use crate::job::Job;
use crate::lists::Files;

pub enum Costs {
    Equal,
    /// `ranked` counts the keys so far.
    Zipf {
        skew: f64,
        ranked: u64,
    },
    Listed(Vec<f64>),
}

impl Costs {
    /// `files` are those of the excluded keys, if they are in files.
    pub fn of(job: &Job, takes_costs: bool, files: Option<&[Files]>) -> PyResult<Self> {
        let refuse = |problem| Err(PyValueError::new_err(problem));
        let costs = match (job.get("costs")?, job.get("zipf")?) {
            (Some(_), _) if files.is_some() => {
                return refuse("the costs of a file's keys must be in it: give cost_column");
            }
            (_, Some(_)) if files.into_iter().flatten().any(Files::has_costs) => {
                return refuse("give either cost_column or zipf");
            }
            (Some(costs), _) => Self::Listed(costs),
            (_, Some(skew)) => {
                tamis::model::zipf_share(0, 0, skew).or_raise()?;
                Self::Zipf { skew, ranked: 0 }
            }
            _ => return Ok(Self::Equal),
        };
        if !takes_costs {
            return refuse("costs need kind seesaw, which weighs its exclusions by them");
        }
        Ok(costs)
    }

    /// The costs of the next so many keys, if their ranks decide them.
    pub fn by_rank(&mut self, keys: usize) -> Option<Vec<f64>> {
        let Self::Zipf { skew, ranked } = self else { return None };
        let first = *ranked + 1;
        *ranked += keys as u64;
        Some((first..=*ranked).map(|rank| zipf_cost(rank, *skew)).collect())
    }

    /// The costs of the next keys, which are in these rows.
    pub fn of_rows(
        &mut self,
        rows: impl ExactSizeIterator<Item = usize>,
    ) -> PyResult<Option<Vec<f64>>> {
        let Self::Listed(costs) = self else { return Ok(self.by_rank(rows.len())) };
        let costs = rows.map(|row| costs.get(row).copied());
        costs.collect::<Option<_>>().map(Some).ok_or_else(unequal_lengths)
    }

    /// Fails if costs are left over after so many rows.
    pub fn check_end(&self, rows: usize) -> PyResult<()> {
        match self {
            Self::Listed(costs) if costs.len() != rows => Err(unequal_lengths()),
            _ => Ok(()),
        }
    }
}

fn unequal_lengths() -> PyErr {
    PyValueError::new_err("costs must have one number for each item of exclude")
}
