//! `tamis.build`

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use tamis::{ExclusionBuilder, KeyHash, KeyType, Kind, Planner, RuleReport, zipf_cost};

use crate::errors::{ListWarning, OrRaise, warn};
use crate::filter::{Filter, Public};
use crate::interrupt::Interrupt;
use crate::job::Job;
use crate::keys::{Cell, Keys, Lines, Reader, Source, with_keys};

const MOST_EXAMPLES: usize = 3;

/// `on_conflicts(count, examples)` is called before the filter is solved, and may raise.
#[pyfunction]
pub fn build<'py>(
    job: Job<'py>,
    keys: &Bound<'py, PyAny>,
    exclude: Option<&Bound<'py, PyAny>>,
    on_conflicts: &Bound<'py, PyAny>,
) -> PyResult<Public> {
    let (py, interrupt) = (keys.py(), Interrupt::default());
    let (mut members, mut excluded) = (Source::new(keys)?, exclude.map(Source::new).transpose()?);
    let universe = job.get("universe")?.map(|(start, end)| start..end);
    let mut key_type = job.choice("key_type")?;
    for source in [&mut members].into_iter().chain(&mut excluded) {
        key_type = key_type.map_or_else(|| source.key_type(), |known| Ok(Some(known)))?;
    }
    let key_type =
        key_type.unwrap_or(if universe.is_some() { KeyType::U64 } else { KeyType::Text });

    let excludes = excluded.is_some() || universe.is_some();
    let planner = job.planner(&interrupt.watch(job.options(key_type)?), excludes)?;
    let planner = universe.into_iter().fold(planner, Planner::universe);
    let costs = Costs::of(&job, planner.kinds().or_raise()?.into_iter().all(Kind::takes_costs))?;

    let mut builder = planner.builder().or_raise()?;
    let reader = Reader::new(builder.hasher(), builder.takes_hashes());
    let (wants_addresses, has_subdomains) = (builder.wants_addresses(), job.flag("subdomains")?);
    let is_text_by_default = key_type == KeyType::Text && !job.has("key_type")?;
    let new_lines = || Lines::new(reader.hasher, wants_addresses, is_text_by_default);
    let warn_of = |lines: Lines, name| {
        lines
            .warnings(name, has_subdomains)
            .iter()
            .try_for_each(|text| warn::<ListWarning>(py, text, 2))
    };
    let (_, lines) = members.read_lines(reader, new_lines(), &mut |batch| {
        with_keys!(batch, keys => builder.insert_many(keys)).or_raise()?;
        builder.insert_entries(batch.entries.0).or_raise()
    })?;
    warn_of(lines, "keys")?;
    if !excludes {
        return checked(py, interrupt.run(py, || builder.finish_and_report())?);
    }

    let mut counted = None;
    if let Some(excluded) = excluded.as_mut().filter(|_| builder.needs_excluded_count()) {
        excluded.hold()?;
        let count = counted.insert(0);
        excluded.read_lines(reader, new_lines(), &mut |batch| {
            *count += batch.key_count() as u64
                + batch.entries.0.iter().map(|entry| entry.form.excluded_keys()).sum::<u64>();
            Ok(())
        })?;
    }
    let count = counted.unwrap_or(0);
    let mut builder = interrupt.run(py, move || builder.excluding(count))?;
    if let Some(excluded) = &mut excluded {
        let (examples, lines) =
            exclude_all(&mut builder, excluded, (reader, new_lines()), &costs, counted)?;
        warn_of(lines, "exclude")?;
        on_conflicts.call1((builder.conflicts(), examples))?;
    }
    checked(py, interrupt.run(py, move || builder.finish_and_report())?)
}

fn checked(
    py: Python<'_>,
    (built, rules): (tamis::Filter<'static>, RuleReport),
) -> PyResult<Public> {
    if rules.matching_exceptions > 0 {
        let (count, kind) = (rules.matching_exceptions, built.kind());
        let problem = format!(
            "allowed names that kind {kind} cannot rule out: {count}; give subdomains=True, or let the kind be exact"
        );
        warn::<ListWarning>(py, &problem, 2)?;
    }
    if rules.suffixes_may_match {
        let problem = "that size has no room to rule out public suffixes such as co.uk, so one may match by chance; give a larger one, or fpr";
        warn::<ListWarning>(py, problem, 2)?;
    }
    let filter = Filter::from(built);
    filter.check_room(py, 2).map(|()| Public(filter))
}

/// Returns a few of the keys that are conflicts. An earlier reading may have `counted` the keys.
fn exclude_all(
    builder: &mut ExclusionBuilder,
    excluded: &mut Source,
    (reader, lines): (Reader, Lines),
    costs: &Costs,
    counted: Option<u64>,
) -> PyResult<(Vec<String>, Lines)> {
    let (mut examples, mut ranked, mut seen): (Vec<(KeyHash, String)>, u64, u64) =
        (Vec::new(), 0, 0);
    let mut offer = |hash, cell: Cell| {
        if examples.len() < MOST_EXAMPLES && examples.iter().all(|seen| seen.0 != hash) {
            examples.push((hash, cell.to_string()));
        }
    };
    // A hash would be no use as an example.
    let whole_keys = Reader::new(reader.hasher, false);
    let (tally, lines) = excluded.read_lines(whole_keys, lines, &mut |batch| {
        let key_costs = costs.of_rows((0..batch.key_count()).map(|key| batch.row_of(key)), &mut ranked)?;
        let on_conflict = |key: usize| {
            let cell = match batch.keys {
                Keys::Integers(keys) => Cell::Integer(keys[key].into()),
                Keys::Text(keys) => Cell::Str(keys[key]),
                Keys::Hashes(_) => Cell::Other("key"),
            };
            offer(with_keys!(batch, keys => reader.hasher.hash(keys[key])), cell);
        };
        with_keys!(batch, keys => builder.exclude_many_with(keys, key_costs.as_deref(), on_conflict))
            .or_raise()?;

        let (entries, rows) = batch.entries;
        seen += batch.key_count() as u64 + counted.map_or(0, |_| entries.iter().map(|entry| entry.form.excluded_keys()).sum());
        let costs = costs.of_rows(rows.iter().copied(), &mut ranked)?;
        let on_conflict = |entry: usize| offer(reader.hasher.hash(entries[entry].text), Cell::Str(entries[entry].text));
        builder.exclude_entries(entries, costs.as_deref(), on_conflict).or_raise()
    })?;
    if let Some(counted) = counted.filter(|&counted| counted != seen) {
        let problem = format!("exclude changed during the build, from {counted} keys to {seen}");
        return Err(PyRuntimeError::new_err(problem));
    }
    match costs {
        Costs::Listed(costs) if costs.len() != tally.rows => Err(unequal_lengths()),
        _ => Ok((examples.into_iter().map(|example| example.1).collect(), lines)),
    }
}

/// What a match of each excluded key would cost.
enum Costs {
    Equal,
    Zipf(f64),
    Listed(Vec<f64>),
}

impl Costs {
    fn of(job: &Job, takes_costs: bool) -> PyResult<Self> {
        let costs = match (job.get("costs")?, job.get("zipf")?) {
            (Some(costs), _) => Self::Listed(costs),
            (_, Some(skew)) => {
                tamis::model::zipf_share(0, 0, skew).or_raise()?;
                Self::Zipf(skew)
            }
            _ => return Ok(Self::Equal),
        };
        let problem = "costs need kind seesaw, which weighs its exclusions by them";
        takes_costs.then_some(costs).ok_or_else(|| PyValueError::new_err(problem))
    }

    /// The costs of the next keys, which are in these rows. `ranked` counts the keys.
    fn of_rows(
        &self,
        rows: impl ExactSizeIterator<Item = usize>,
        ranked: &mut u64,
    ) -> PyResult<Option<Vec<f64>>> {
        let first = *ranked + 1;
        *ranked += rows.len() as u64;
        Ok(Some(match self {
            Self::Equal => return Ok(None),
            Self::Zipf(skew) => (first..=*ranked).map(|rank| zipf_cost(rank, *skew)).collect(),
            Self::Listed(costs) => {
                let costs = rows.map(|row| costs.get(row).copied());
                costs.collect::<Option<_>>().ok_or_else(unequal_lengths)?
            }
        }))
    }
}

fn unequal_lengths() -> PyErr {
    PyValueError::new_err("costs must have one number for each item of exclude")
}
