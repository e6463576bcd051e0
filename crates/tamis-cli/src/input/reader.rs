//! Reads lists into batches of hashed keys.

use std::sync::{Mutex, PoisonError};
use std::{io, mem};

use anyhow::{Context, Result, bail};
use tamis::KeyHasher;
use tamis::lists::Dialect;

use super::batch::Batch;
use super::blocks::{BLOCK_BYTES, Block, BlockReader};
use super::flags::{Column, InputFlags, Settings};
use super::layout::{Layout, Start};
use super::lines;
use super::notes::{Notes, Oddity, Remark};
use super::parser::{Parser, Setup};
use super::pipeline::{self, Flow};
use super::records::Records;
use super::second_look::SecondLook;
use super::source::Source;
use super::wanted::Wanted;
use crate::report::Progress;
use crate::threads::Threads;

/// One thread at a time copies from the file, which is a fifth or more of the work. More threads
/// than this would only hold more buffers.
const MAX_THREADS: usize = 8;

/// What to do with a line that does not parse as the key type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnInvalid {
    /// Fail, naming the file, the line and the cause, unless `--skip-invalid` is given.
    Stop,
    /// List it in [`Batch::keyless`] and count it in the notes.
    Count,
}

pub struct Reader<'a> {
    hasher: KeyHasher,
    threads: usize,
    on_invalid: OnInvalid,
    progress: &'a Progress,
    settings: Settings,
    wanted: Wanted,
    block_bytes: usize,
    pub notes: Notes,
}

/// One thread's state, on cache lines of its own.
#[repr(align(128))]
struct State<S>(Mutex<S>);

struct Worker {
    /// The index of its [`State`].
    state: usize,
    parser: Parser,
    prepared: Result<()>,
}

impl<'a> Reader<'a> {
    pub fn new(
        hasher: KeyHasher,
        threads: Threads,
        on_invalid: OnInvalid,
        progress: &'a Progress,
    ) -> Self {
        let mut notes = Notes::default();
        notes.is_query = on_invalid == OnInvalid::Count;
        Reader {
            hasher,
            threads: threads.count().min(MAX_THREADS),
            on_invalid,
            progress,
            settings: Settings::default(),
            wanted: Wanted::default(),
            block_bytes: BLOCK_BYTES,
            notes,
        }
    }

    pub fn with_flags(mut self, flags: &InputFlags) -> Self {
        self.settings.flags = flags.clone();
        self
    }

    pub fn wanting(self, wanted: Wanted) -> Self {
        Reader { wanted, ..self }
    }

    /// Reads keys to store in a filter that matches subdomains, or does not.
    pub fn storing(mut self, has_subdomains: bool) -> Self {
        self.notes.lacks_subdomains = !has_subdomains;
        self
    }

    /// The same for a new filter, whose key type may be the wrong one.
    pub fn building(mut self, has_subdomains: bool) -> Self {
        self.settings.is_building = true;
        self.storing(has_subdomains)
    }

    /// Reads excluded keys, whose columns take the place of `--column`.
    pub fn for_exclusions(mut self, keys: Option<Column>, costs: Option<Column>) -> Self {
        (self.settings.flags.column, self.settings.cost) = (keys, costs);
        self.settings.is_exclusions = true;
        self
    }

    /// Never waits for more input than it takes to read the next line.
    pub fn live(mut self, is_live: bool) -> Self {
        self.settings.is_live = is_live;
        self
    }

    /// Reads every column of a Parquet file, and not only the keys.
    pub fn with_whole_rows(mut self, whole_rows: bool) -> Self {
        self.settings.whole_rows = whole_rows;
        self
    }

    /// The keys are the same for any size, which fuzzing checks.
    pub fn with_block_bytes(self, block_bytes: usize) -> Self {
        Reader { block_bytes, ..self }
    }

    /// Hands every batch first to `prepare`, on any thread and in any order, and then to `finish`,
    /// one at a time and in the order of the input. Both get the state of that thread, and the
    /// states are returned.
    ///
    /// The keys before a bad line are handed over before the error is returned, so the outcome
    /// does not depend on where blocks happen to end.
    pub fn read<S: Send>(
        &mut self,
        activity: &'static str,
        sources: &[Source],
        new_state: impl Fn() -> Result<S>,
        prepare: impl Fn(&mut S, &Batch) -> Result<()> + Sync,
        mut finish: impl FnMut(&mut S, &Batch) -> Result<Flow> + Send,
    ) -> Result<Vec<S>> {
        let mut states = Vec::new();
        for _ in 0..self.threads {
            states.push(State(Mutex::new(new_state()?)));
        }
        let state = |index: usize| states[index].0.lock().unwrap_or_else(PoisonError::into_inner);
        self.read_sources(
            activity,
            sources,
            &|index, batch| prepare(&mut state(index), batch),
            &mut |index, batch| finish(&mut state(index), batch),
        )?;
        let unlocked =
            |State(state)| Mutex::into_inner(state).unwrap_or_else(PoisonError::into_inner);
        Ok(states.into_iter().map(unlocked).collect())
    }

    /// Not generic, so that the pipeline is not compiled again for every command.
    fn read_sources(
        &mut self,
        activity: &'static str,
        sources: &[Source],
        prepare: &(dyn Fn(usize, &Batch) -> Result<()> + Sync),
        finish: &mut (dyn FnMut(usize, &Batch) -> Result<Flow> + Send),
    ) -> Result<()> {
        let new_worker = |state| Worker { state, parser: Parser::default(), prepared: Ok(()) };
        let mut workers: Vec<_> = (0..self.threads).map(new_worker).collect();
        self.progress.start_reading(activity, sources.iter().map(Source::size).sum());
        for source in sources {
            if self.read_source(source, &mut workers, prepare, finish)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    /// Hands over batches in order; only the splitting and hashing run in parallel.
    pub fn read_in_order(
        &mut self,
        activity: &'static str,
        sources: &[Source],
        mut each: impl FnMut(&Batch) -> Result<Flow> + Send,
    ) -> Result<()> {
        self.read(activity, sources, || Ok(()), |(), _| Ok(()), |(), batch| each(batch))?;
        Ok(())
    }

    /// The number of keys, repeats included.
    pub fn count(&mut self, activity: &'static str, sources: &[Source]) -> Result<u64> {
        let mut keys = 0;
        self.read_in_order(activity, sources, |batch| {
            keys += batch.hashes.len() as u64;
            Ok(Flow::Continue(()))
        })?;
        Ok(keys)
    }

    fn read_source(
        &mut self,
        source: &Source,
        workers: &mut [Worker],
        prepare: &(dyn Fn(usize, &Batch) -> Result<()> + Sync),
        finish: &mut (dyn FnMut(usize, &Batch) -> Result<Flow> + Send),
    ) -> Result<Flow> {
        let cannot_read = || format!("cannot read {source}");
        let is_small = source.size().is_some_and(|size| size <= BLOCK_BYTES as u64);
        let Records { text, start, preamble, settings, waker, seems_utf8 } =
            Records::open(source, &self.settings, &self.hasher, self.progress)
                .with_context(cannot_read)?;
        let Start { layout, header, mut remarks, is_provisional, .. } = start;
        let mut lines_read = lines::count(&preamble);
        let mut second_look = is_provisional
            .then(|| SecondLook::new(&preamble, source.path(), self.hasher.key_type()));
        let mut look_again = |records: Option<&[u8]>| {
            if let Some(look) = &mut second_look
                && let Some(said) =
                    look.take(records, &layout, &settings).with_context(cannot_read)?
            {
                (second_look, remarks) = (None, said);
            }
            anyhow::Ok(())
        };
        if !header.is_empty() {
            let batch = Batch { header: &header, ..Batch::default() };
            prepare(workers[0].state, &batch)?;
            if finish(workers[0].state, &batch)?.is_break() {
                return Ok(Flow::Break(()));
            }
        }

        let setup = Setup {
            hasher: self.hasher,
            layout: &layout,
            wanted: self.wanted,
            lacks_subdomains: self.notes.lacks_subdomains,
            stops_at_invalid: self.on_invalid == OnInvalid::Stop
                && !self.settings.flags.skip_invalid,
            asks_empty: matches!(source, Source::Arguments(..)),
            column_flag: self.settings.column_flag(),
        };
        let prepare_block = |worker: &mut Worker, block: &Block| {
            worker.parser.start(block.text(), &setup);
            worker.prepared = prepare(worker.state, &worker.parser.batch(block, &setup));
        };

        let place = |before: u64| format!("{source}, {} {}", layout.unit(), before + 1);
        let (mut lacked_field, mut had_field) = (false, false);
        let (mut had_key, mut first_invalid) = (false, None);
        let finish_block = |worker: &mut Worker, block: io::Result<&Block>| {
            let block = block.with_context(|| place(lines_read))?;
            look_again(Some(block.text()))?;
            let Worker { state, parser, prepared } = worker;
            let at = |parser: &Parser, offset| {
                place(lines_read + parser.lines_before(block.text(), offset, &layout))
            };
            mem::replace(prepared, Ok(()))?;
            loop {
                let batch = parser.batch(block, &setup);
                self.notes.add(&parser.odd_lines, |line| at(parser, line.start as usize));
                lacked_field |= parser.odd_lines.has(Oddity::MissingField);
                had_field |= !batch.hashes.is_empty() || parser.odd_lines.has(Oddity::EmptyCell);
                had_key |= !batch.hashes.is_empty();
                if first_invalid.is_none()
                    && let Some((line, why)) = parser.odd_lines.first(Oddity::Invalid)
                {
                    first_invalid = Some(format!("{}: {why}", at(parser, line.start as usize)));
                }
                if finish(*state, &batch)?.is_break() {
                    return Ok(Flow::Break(()));
                }
                if !parser.resume(block.text(), &setup) {
                    break;
                }
                prepare(*state, &parser.batch(block, &setup))?;
            }
            if let Some((offset, fault)) = &parser.fault {
                bail!("{}: {fault}", at(parser, *offset));
            }
            lines_read += parser.line_count;
            Ok(Flow::Continue(()))
        };

        // A zone's lines depend on each other.
        let is_in_order = layout.list_dialect() == Dialect::Zone;
        let workers = if is_small || is_in_order { &mut workers[..1] } else { workers };
        workers.iter_mut().for_each(|worker| worker.parser.start_input());
        let mut blocks = BlockReader::new(text, layout.ending(), self.block_bytes);
        blocks.after_cr = header.ends_with(b"\r");
        blocks.max_line_bytes = layout.max_record_bytes();
        let flow = pipeline::run(blocks, waker, workers, prepare_block, finish_block)?;

        if flow.is_continue() {
            look_again(None)?;
        }
        if let (Layout::Json(json), true) =
            (&layout, lacked_field && !had_field && flow.is_continue())
        {
            return Err(json.no_such_field().context(cannot_read()));
        }
        let is_all_lost = !had_key && flow.is_continue() && self.on_invalid == OnInvalid::Stop;
        if let Some(first) = first_invalid.filter(|_| is_all_lost) {
            bail!("{first}; --skip-invalid would leave no key of this list");
        }
        if seems_utf8.get() == Some(&true) {
            let warning = "it seems to be UTF-8, but was read as --encoding says".to_owned();
            remarks.push(Remark::Warning(warning));
        }
        remarks.into_iter().for_each(|remark| self.notes.remark(source.to_string(), remark));
        Ok(flow)
    }
}
