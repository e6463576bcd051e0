//! `tamis.build`

mod excluding;
mod groups;
#[allow(unsafe_code)]
mod memory;

use pyo3::prelude::*;
use tamis::{Builder, KeyHasher, KeyShape, KeyType, Kind, Planner, RuleReport};
use tamis_input::{Digest, Wanted};

use crate::costs::Costs;
use crate::errors::{ListWarning, OrRaise, warn};
use crate::filter::{Filter, Public, system_time};
use crate::interrupt::Interrupt;
use crate::job::Job;
use crate::keys::{Lines, Notices, Reader, Shapes, Source, Tally, with_keys};
use crate::lists::{self, Files};

/// Warnings are about the line that called `tamis.build`.
const CALLER: i32 = 2;

/// What the steps of one build share.
struct Build<'py> {
    py: Python<'py>,
    interrupt: Interrupt,
    hasher: KeyHasher,
    takes_hashes: bool,
    digest: Option<Digest>,
    wants_addresses: bool,
    has_subdomains: bool,
    is_text_by_default: bool,
    threads: Option<usize>,
}

/// `on_conflicts(count, examples)` is called before the filter is solved, and may raise.
#[pyfunction]
pub fn build<'py>(
    job: Job<'py>,
    keys: &Bound<'py, PyAny>,
    exclude: Option<&Bound<'py, PyAny>>,
    on_conflicts: &Bound<'py, PyAny>,
) -> PyResult<Public> {
    memory::prepare()?;
    let (py, interrupt) = (keys.py(), Interrupt::default());
    let (mut members, mut excluded) = (Source::new(keys)?, exclude.map(Source::new).transpose()?);
    let universe = job.get("universe")?.map(|(start, end)| start..end);
    let (digest, now) = (job.digest()?, job.duration("now")?);
    let mut key_type = job.choice("key_type")?.or(digest.map(|_| KeyType::Hex));
    for source in [&mut members].into_iter().chain(&mut excluded) {
        key_type = key_type.map_or_else(|| source.key_type(), |known| Ok(Some(known)))?;
    }
    let key_type =
        key_type.unwrap_or(if universe.is_some() { KeyType::U64 } else { KeyType::Text });

    let excludes = excluded.is_some() || universe.is_some();
    let planner_for = |key_type| job.planner(&interrupt.watch(job.options(key_type)?), excludes);
    // UUIDs can be text too, which is all that some kinds take.
    let is_guessed_uuid = key_type == KeyType::Uuid && !job.has("key_type")?;
    let takes_uuids = || planner_for(KeyType::Uuid).is_ok_and(|planner| planner.plan(1, 0).is_ok());
    let key_type = if is_guessed_uuid && !takes_uuids() { KeyType::Text } else { key_type };
    let planner = planner_for(key_type)?;
    let planner = universe.into_iter().fold(planner, Planner::universe);
    let kinds = planner.kinds().or_raise()?;
    let takes_costs = kinds.iter().copied().all(Kind::takes_costs);
    let costs = Costs::of(&job, takes_costs, excluded.as_ref().and_then(Source::files))?;

    let mut builder = planner.builder().or_raise()?;
    let build = Build {
        py,
        interrupt,
        digest,
        hasher: builder.hasher(),
        takes_hashes: builder.takes_hashes(),
        wants_addresses: builder.wants_addresses(),
        has_subdomains: job.flag("subdomains")?,
        is_text_by_default: key_type == KeyType::Text && !job.has("key_type")?,
        threads: job.get("threads")?,
    };
    if let Some(lists) = groups::lists_of(&job, &kinds, &mut members, excluded.as_mut())? {
        let options = build.interrupt.watch(job.options(key_type)?);
        let (mut builder, examples) = build.fill_groups(&options, lists)?;
        on_conflicts.call1((builder.conflicts(), examples))?;
        return Ok(tamis::Filter::from(build.interrupt.run(py, || builder.finish())?).into());
    }
    let notices = match members.files() {
        Some(parts) => {
            builder = build.insert_files(builder, parts)?;
            Notices { shapes: build.shapes_of(parts), ..Notices::default() }
        }
        None => build.insert(&mut builder, &mut members)?.notices,
    };
    let (mut built, rules) = if excludes {
        let (mut builder, examples) =
            build.exclude(builder, excluded.as_mut(), costs, notices.shapes)?;
        if excluded.is_some() {
            on_conflicts.call1((builder.conflicts(), examples))?;
        }
        build.interrupt.run(py, move || builder.finish_and_report())?
    } else {
        build.interrupt.run(py, || builder.finish_and_report())?
    };
    warn_of_rules(py, &rules, built.kind())?;
    built.set_time(now.unwrap_or_else(system_time)).or_raise()?;
    let filter = Filter::from(built);
    if notices.newlines.are_found() {
        filter.accept_newlines();
    }
    filter.check_room(py, CALLER).map(|()| Public(filter))
}

impl Build<'_> {
    fn reader(&self, takes_hashes: bool) -> PyResult<Reader> {
        Reader::new(self.hasher, takes_hashes).with_digest(self.digest)
    }

    fn new_lines(&self) -> Lines {
        Lines::new(self.hasher, self.wants_addresses, self.is_text_by_default)
    }

    /// The numbers of columns that the keys of these files have.
    fn shapes_of(&self, parts: &[Files]) -> Shapes {
        let mut shapes = Shapes::default();
        if self.hasher.key_type() == KeyType::Text {
            parts.iter().for_each(|files| shapes.note(KeyShape::Columns(files.parts())));
        }
        shapes
    }

    /// Warns of what was odd in the argument `name`.
    fn warn_of(&self, name: &str, tally: &Tally, lines: &Lines) -> PyResult<()> {
        let mut warnings = lines.warnings(name, self.has_subdomains);
        warnings.extend(tally.notices.newlines.warning());
        warnings.extend(tally.notices.shapes.mixture());
        warnings.iter().try_for_each(|text| warn::<ListWarning>(self.py, text, CALLER))
    }

    fn insert(&self, builder: &mut Builder, members: &mut Source) -> PyResult<Tally> {
        let reader = self.reader(self.takes_hashes)?;
        let (tally, lines) = members.read_lines(reader, self.new_lines(), &mut |batch| {
            with_keys!(batch, keys => builder.insert_many(keys)).or_raise()?;
            builder.insert_entries(batch.entries.0).or_raise()
        })?;
        tally.notices.shapes.iter().for_each(|shape| builder.note_shape(shape));
        self.warn_of("keys", &tally, &lines).map(|()| tally)
    }

    fn insert_files(&self, mut builder: Builder, parts: &[Files]) -> PyResult<Builder> {
        for files in parts {
            let wanted = Wanted::Entries { takes_wide_ranges: builder.takes_wide_ranges() };
            let reader =
                files.with_digest(self.digest).reader(self.hasher, self.threads)?.wanting(wanted);
            let reader = reader.building(self.has_subdomains);
            let sources = files.sources().into();
            let (filled, messages) = lists::fold(
                self.py,
                &self.interrupt,
                reader,
                sources,
                builder,
                |builder, batch| batch.insert_into(builder),
            )?;
            lists::warn_of(self.py, &messages, CALLER)?;
            builder = filled;
        }
        Ok(builder)
    }
}

fn warn_of_rules(py: Python<'_>, rules: &RuleReport, kind: Kind) -> PyResult<()> {
    if rules.matching_exceptions > 0 {
        let count = rules.matching_exceptions;
        let problem = format!(
            "allowed names that kind {kind} cannot rule out: {count}; give subdomains=True, or let the kind be exact"
        );
        warn::<ListWarning>(py, &problem, CALLER)?;
    }
    if rules.suffixes_may_match {
        let problem = "that size has no room to rule out public suffixes such as co.uk, so one may match by chance; give a larger one, or fpr";
        warn::<ListWarning>(py, problem, CALLER)?;
    }
    Ok(())
}
