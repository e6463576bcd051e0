//! Reads lists into batches of hashed keys.

use std::sync::{Arc, Mutex, PoisonError};
use std::{io, mem};

use anyhow::{Context, Result, bail};
use tamis::lists::Dialect;
use tamis::{Filter, KeyHasher, KeyShape, KeyType};

use super::batch::Batch;
use super::notes::Notes;
use super::oddities::Oddity;
use super::parser::{Parser, Setup};
use super::shapes;
use super::wanted::Wanted;
use crate::bytes::{Progress, Source};
use crate::cells::Records;
use crate::layout::{Layout, SecondLook, Start};
use crate::lines::{self, BLOCK_BYTES, Block, BlockReader, Flow, pipeline};
use crate::message::Message;
use crate::options::{Column, InputOptions, Settings};

/// One thread at a time copies from the file, which is a fifth or more of the work. More threads
/// than this would only hold more buffers.
const MAX_THREADS: usize = 8;

/// What to do with a line that does not parse as the key type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnInvalid {
    /// Fail, naming the file, the line and the cause, unless [`InputOptions::skip_invalid`] is set.
    Stop,
    /// List it in [`Batch::keyless`], and count it in a warning as a line that did not match.
    Count,
}

/// Reads sources into batches of hashed keys, and remembers what there is to say about them.
pub struct Reader {
    hasher: KeyHasher,
    /// That of the members, if it is known.
    shape: Option<KeyShape>,
    settings: Settings,
    threads: usize,
    progress: Option<Arc<dyn Progress>>,
    on_invalid: OnInvalid,
    wanted: Wanted,
    needs_hashes: bool,
    is_storing: bool,
    /// The keys are stored in a filter that does not match subdomains.
    lacks_subdomains: bool,
    block_bytes: usize,
    notes: Notes,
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

impl Reader {
    /// A reader of plain keys on one thread, which stops at an invalid line. `hasher` is that of
    /// the filter or the builder that the keys are for.
    pub fn new(hasher: KeyHasher, options: InputOptions) -> Self {
        Reader {
            hasher,
            shape: hasher.shape(),
            settings: Settings { options, ..Settings::default() },
            threads: 1,
            progress: None,
            on_invalid: OnInvalid::Stop,
            wanted: Wanted::default(),
            needs_hashes: true,
            is_storing: false,
            lacks_subdomains: false,
            block_bytes: BLOCK_BYTES,
            notes: Notes::default(),
        }
    }

    /// Uses at most so many threads. The keys are the same for any number.
    pub fn with_threads(self, threads: usize) -> Self {
        Reader { threads: threads.clamp(1, MAX_THREADS), ..self }
    }

    /// Reports how far each reading is.
    pub fn with_progress(self, progress: impl Progress + 'static) -> Self {
        Reader { progress: Some(Arc::new(progress)), ..self }
    }

    /// Says what an invalid line does.
    pub fn on_invalid(self, on_invalid: OnInvalid) -> Self {
        Reader { on_invalid, ..self }
    }

    /// Says what becomes of rules, exceptions and ranges.
    pub fn wanting(self, wanted: Wanted) -> Self {
        Reader { wanted, ..self }
    }

    /// Reads keys only to [ask](Batch::ask) this filter. Unless that takes hashes, they need not be
    /// worked out, and [`Batch::hashes`] tells only the number of keys.
    pub fn asking(self, filter: &Filter) -> Self {
        Reader { needs_hashes: filter.takes_hashes(), ..self }
    }

    /// Reads keys to store in a filter that matches subdomains, or does not. The messages then
    /// also name keys with something that cannot be seen, such as a space at the end.
    pub fn storing(self, has_subdomains: bool) -> Self {
        Reader { is_storing: true, lacks_subdomains: !has_subdomains, ..self }
    }

    /// The same for a new filter, whose key type may be the wrong one.
    pub fn building(mut self, has_subdomains: bool) -> Self {
        self.settings.is_building = true;
        self.storing(has_subdomains)
    }

    /// Reads excluded keys, whose columns take the place of those in the options. They are never a log.
    pub fn for_exclusions(
        mut self,
        keys: impl IntoIterator<Item = Column>,
        costs: Option<Column>,
    ) -> Self {
        let (options, mut keys) = (&mut self.settings.options, keys.into_iter().peekable());
        let members = options.parts();
        self.settings.is_exclusions = true;
        // With groups both lists are tables, and most likely alike.
        if options.group_column.is_some() && keys.peek().is_none() {
            return self;
        }
        (options.column, options.more_columns, options.cost_column) =
            (keys.next(), keys.collect(), costs);
        (options.fields, options.regex, options.find) = (Vec::new(), None, false);
        if self.settings.is_building && members.max(options.parts()) > 1 {
            self.shape = Some(KeyShape::Columns(members));
        }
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
    #[doc(hidden)]
    pub fn with_block_bytes(self, block_bytes: usize) -> Self {
        Reader { block_bytes, ..self }
    }

    /// The notes and warnings about all that was read so far.
    pub fn messages(&self) -> Vec<Message> {
        let fate = if self.on_invalid == OnInvalid::Count { "did not match" } else { "skipped" };
        // A line that is asked can be seen in the output, but a space in a cell is easily overlooked.
        let asks_cells = self.on_invalid == OnInvalid::Count && self.settings.is_table();
        let mut messages = self.notes.messages(fate, self.is_storing || asks_cells);
        // A log has digests of all lengths, and nobody meant each as a key.
        if !self.settings.options.find {
            let is_building = self.settings.is_building;
            messages.extend(shapes::warning(
                &self.notes.lines,
                self.shape,
                &self.hasher,
                is_building,
            ));
        }
        messages
    }

    /// Hands every batch first to `prepare`, on any thread and in any order, and then to `finish`,
    /// one at a time and in the order of the input. Both get the state of that thread, and the
    /// states are returned. `activity` names the reading for [`Progress::start`].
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

    /// Not generic, so that the pipeline is not compiled again for every caller.
    fn read_sources(
        &mut self,
        activity: &'static str,
        sources: &[Source],
        prepare: &(dyn Fn(usize, &Batch) -> Result<()> + Sync),
        finish: &mut (dyn FnMut(usize, &Batch) -> Result<Flow> + Send),
    ) -> Result<()> {
        self.settings.options.check(self.hasher.key_type())?;
        let new_worker = |state| Worker { state, parser: Parser::default(), prepared: Ok(()) };
        let mut workers: Vec<_> = (0..self.threads).map(new_worker).collect();
        if let Some(progress) = &self.progress {
            progress.start(activity, sources.iter().map(Source::size).sum());
        }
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
        let InputOptions { digest, strict, skip_invalid, .. } = self.settings.options;
        let hasher = digest.map_or(self.hasher, |_| KeyHasher::new(KeyType::Text, 0));
        let Records { text, start, preamble, settings, waker, seems_utf8 } =
            Records::open(source, &self.settings, &hasher, self.progress.as_ref())
                .with_context(cannot_read)?;
        let Start { layout, header, mut messages, is_provisional, .. } = start;
        let mut lines_read = lines::count(&preamble);
        let mut second_look =
            is_provisional.then(|| SecondLook::new(&preamble, source.path(), hasher.key_type()));
        let mut look_again = |records: Option<&[u8]>| {
            if let Some(look) = &mut second_look
                && let Some(said) =
                    look.take(records, &layout, &settings).with_context(cannot_read)?
            {
                (second_look, messages) = (None, said);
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

        // An odd line never ends the search of a log.
        let needs_every_line =
            self.on_invalid == OnInvalid::Stop && (self.is_storing || !layout.is_log());
        let setup = Setup {
            hasher,
            digest: digest.map(|digest| (digest, self.hasher)),
            compares_columns: matches!(self.shape, Some(KeyShape::Columns(_))),
            is_strict: strict,
            layout: &layout,
            wanted: self.wanted,
            needs_hashes: self.needs_hashes,
            lacks_subdomains: self.lacks_subdomains,
            stops_at_invalid: needs_every_line && !skip_invalid,
            asks_empty: matches!(source, Source::Keys(..)),
            column_flag: self.settings.column_flag(),
        };
        let prepare_block = |worker: &mut Worker, block: &Block| {
            worker.parser.start(block, &setup);
            worker.prepared = prepare(worker.state, &worker.parser.batch(block, &setup));
        };

        let place = |before: u64| format!("{source}, {} {}", layout.unit(), before + 1);
        let (mut lacked_field, mut had_field) = (false, false);
        let (mut had_key, mut first_invalid, mut had_skipped) = (false, None, false);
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
                self.notes.add_lines(&parser.odd_lines, |line| at(parser, line.start as usize));
                lacked_field |= parser.odd_lines.has(Oddity::MissingField);
                had_field |= !batch.hashes.is_empty() || parser.odd_lines.has(Oddity::EmptyCell);
                had_key |= !batch.hashes.is_empty();
                had_skipped |= parser.odd_lines.has(Oddity::AdblockRule)
                    || parser.odd_lines.has(Oddity::Setting);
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
        let is_all_lost = !had_key && flow.is_continue() && needs_every_line;
        if let Some(first) = first_invalid.filter(|_| is_all_lost) {
            bail!("{first}; --skip-invalid would leave no key of this list");
        }
        if is_all_lost && had_skipped && self.settings.is_building && !self.settings.is_exclusions {
            bail!(
                "{source} has no key: all its rules are skipped, since none is about a whole name \
                 with no condition"
            );
        }
        if seems_utf8.get() == Some(&true) {
            let warning = "it seems to be UTF-8, but was read as --encoding says".to_owned();
            messages.push(Message::warning(warning));
        }
        messages.into_iter().for_each(|message| self.notes.add(source, message));
        Ok(flow)
    }
}
