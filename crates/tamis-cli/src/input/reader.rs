//! Reads lists into batches of hashed keys.

use std::num::NonZeroUsize;
use std::{io, mem, thread};

use anyhow::{Context, Result, bail};
use tamis::KeyHasher;

use super::batch::{Batch, Parsed};
use super::blocks::{BLOCK_BYTES, Block, BlockReader};
use super::decode::decode;
use super::notes::{Notes, Survey};
use super::pipeline::{self, Flow};
use super::source::Source;
use crate::report::Progress;

/// One thread at a time copies from the file, which is a fifth or more of the work. More threads
/// than this would only hold more buffers.
const MAX_THREADS: usize = 8;

/// What to do with a line that does not parse as the key type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnInvalid {
    /// Fail, naming the file, the line and the cause.
    Stop,
    /// List it in [`Batch::invalid`] and count it in the notes.
    Count,
}

pub struct Reader<'a> {
    hasher: KeyHasher,
    threads: usize,
    on_invalid: OnInvalid,
    progress: &'a Progress,
    pub notes: Notes,
}

struct Worker<S> {
    state: S,
    parsed: Parsed,
    survey: Survey,
    prepared: Result<()>,
}

impl<'a> Reader<'a> {
    /// `threads` defaults to one for each core.
    pub fn new(
        hasher: KeyHasher,
        threads: Option<NonZeroUsize>,
        on_invalid: OnInvalid,
        progress: &'a Progress,
    ) -> Self {
        let threads = threads.or_else(|| thread::available_parallelism().ok());
        Reader {
            hasher,
            threads: threads.map_or(1, NonZeroUsize::get).min(MAX_THREADS),
            on_invalid,
            progress,
            notes: Notes::default(),
        }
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
        let new_worker = |_| {
            Ok(Worker {
                state: new_state()?,
                parsed: Parsed::default(),
                survey: Survey::default(),
                prepared: Ok(()),
            })
        };
        let mut workers = (0..self.threads).map(new_worker).collect::<Result<Vec<_>>>()?;
        self.progress.start_reading(activity, sources.iter().map(Source::size).sum());
        for source in sources {
            let flow = self.read_source(source, &mut workers, &prepare, &mut finish)?;
            if flow.is_break() {
                break;
            }
        }
        Ok(workers.into_iter().map(|worker| worker.state).collect())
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

    fn read_source<S: Send>(
        &mut self,
        source: &Source,
        workers: &mut [Worker<S>],
        prepare: impl Fn(&mut S, &Batch) -> Result<()> + Sync,
        mut finish: impl FnMut(&mut S, &Batch) -> Result<Flow> + Send,
    ) -> Result<Flow> {
        let cannot_read = || format!("cannot read {source}");
        let opened = source.open().with_context(cannot_read)?;
        let bytes: Box<dyn io::Read + Send> = match source {
            Source::Stdin | Source::Path(_) => {
                decode(Box::new(self.progress.count(opened.bytes))).with_context(cannot_read)?
            }
            Source::Arguments(..) | Source::Copy(_) => Box::new(self.progress.count(opened.bytes)),
        };
        let (hasher, key_type, on_invalid) = (self.hasher, self.hasher.key_type(), self.on_invalid);

        let prepare_block = |worker: &mut Worker<S>, block: &Block| {
            worker.parsed.parse(block.text(), &hasher, on_invalid);
            let batch = worker.parsed.batch(block, key_type);
            worker.survey = Survey::of(&batch, key_type);
            worker.prepared = prepare(&mut worker.state, &batch);
        };

        let mut lines_read = 0;
        let place = |lines_before: u64| format!("{source}, line {}", lines_before + 1);
        let finish_block = |worker: &mut Worker<S>, block: io::Result<&Block>| {
            let block = block.with_context(|| place(lines_read))?;
            let parsed = &worker.parsed;
            mem::replace(&mut worker.prepared, Ok(()))?;
            self.notes.add(&worker.survey, block.text(), &hasher, |line| {
                place(lines_read + parsed.lines_before(line))
            });
            lines_read += parsed.line_count();
            let flow = finish(&mut worker.state, &parsed.batch(block, key_type))?;
            match &parsed.fault {
                Some(fault) if flow.is_continue() => bail!("{}: {fault}", place(lines_read)),
                _ => Ok(flow),
            }
        };

        let is_small = source.size().is_some_and(|size| size <= BLOCK_BYTES as u64);
        let workers = if is_small { &mut workers[..1] } else { workers };
        let blocks = BlockReader::new(bytes, BLOCK_BYTES);
        pipeline::run(blocks, opened.waker, workers, prepare_block, finish_block)
    }
}
