//! `tamis.diff`

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use tamis::{DiffList, Differ, KeyType, Options};
use tamis_input::Wanted;

use crate::errors::{ListWarning, OrRaise, warn};
use crate::filter::Filter;
use crate::info::dict;
use crate::interrupt::Interrupt;
use crate::job::{Job, cores};
use crate::keys::{Lines, Reader, Source, with_keys};
use crate::lists;

/// Warnings are about the line that called `tamis.diff`.
const CALLER: i32 = 2;

/// The job has the lists too.
#[pyfunction]
pub fn diff<'py>(py: Python<'py>, base: &Filter, job: Job<'py>) -> PyResult<Bound<'py, PyDict>> {
    let (interrupt, digest, threads) = (Interrupt::default(), job.digest()?, job.get("threads")?);
    let (policy, folder) = (job.choice("on_conflict")?, job.get::<PathBuf>("temp_dir")?);
    let choose = |options: Options| {
        let options =
            options.threads(threads.unwrap_or_else(cores)).on_conflict(policy.unwrap_or_default());
        interrupt.watch(folder.into_iter().fold(options, Options::temp_dir))
    };
    let (mut differ, has_subdomains) = base
        .read(py, |base| {
            Ok((
                Differ::with_options(base, choose)?,
                base.kind().takes_hashes() && !base.takes_hashes(),
            ))
        })
        .or_raise()?;
    if let Some((start, end)) = job.get("universe")? {
        differ.exclude_range(start..end).or_raise()?;
    }

    let hasher = differ.hasher();
    for (list, name) in
        [(DiffList::New, "new"), (DiffList::Excluded, "exclude"), (DiffList::Old, "old")]
    {
        let Some(keys) = job.get::<Bound<PyAny>>(name)? else { continue };
        // Each list's first call builds from the one before, which Ctrl-C must be able to end.
        differ = interrupt.run(py, move || differ.take_entries(list, &[]).map(|()| differ))?;
        // What is odd about the old list was said at its build.
        let (mut source, is_news) = (Source::new(&keys)?, list != DiffList::Old);
        let Some(parts) = source.files() else {
            let reader = Reader::new(hasher, differ.takes_hashes()).with_digest(digest)?;
            let lines = Lines::new(hasher, hasher.key_type() == KeyType::Ip, false);
            let (tally, lines) = source.read_lines(reader, lines, &mut |batch| {
                with_keys!(batch, keys => differ.take_keys(list, keys)).or_raise()?;
                differ.take_entries(list, batch.entries.0).or_raise()
            })?;
            let mut warnings = lines.warnings(name, has_subdomains);
            warnings.extend(tally.notices.newlines.warning());
            warnings.extend(tally.notices.shapes.misfit(&hasher));
            warnings
                .iter()
                .filter(|_| is_news)
                .try_for_each(|text| warn::<ListWarning>(py, text, CALLER))?;
            continue;
        };
        for files in parts.iter().map(|files| files.with_digest(digest)) {
            let reader = match list {
                DiffList::Excluded => files.exclusion_reader(hasher, threads),
                _ => files.reader(hasher, threads),
            }?;
            let wanted = Wanted::Entries { takes_wide_ranges: differ.takes_wide_ranges() };
            let (reader, sources) =
                (reader.wanting(wanted).storing(has_subdomains), files.sources().into());
            let messages;
            (differ, messages) =
                lists::fold(py, &interrupt, reader, sources, differ, move |differ, batch| {
                    batch.diff_into(differ, list)
                })?;
            lists::warn_of(py, if is_news { &messages } else { &[] }, CALLER)?;
        }
    }
    let diff = interrupt.run(py, || differ.finish())?;
    Ok(dict!(py, {
        "patch": PyBytes::new(py, &diff.patch),
        "conflicts": diff.conflicts,
        "lacks_exclusions": diff.lacks_exclusions,
        "fresh_bytes": diff.fresh_bytes,
        "is_outgrown": diff.is_outgrown(),
    }))
}
