//! `tamis dedup`

use std::borrow::Cow;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use tamis::lists::Form;
use tamis::{KeyHash, KeyType, Options, Scalable};
use tamis_input::{Batch, Source, Wanted};

use super::Outcome;
use crate::args;
use crate::input_flags::InputFlags;
use crate::report::{self, MarkingFlags, Printer, Selection, grouped};
use crate::threads::Threads;

const EXAMPLES: &str = "\
A repeat is never printed. A new line is taken for a repeat, and dropped, at the filter's rate: at
most one in a million by default. Use `sort -u` or awk where every line must be kept.

Memory grows with the distinct lines, by about 5 bytes each at the default rate. At --max-memory the
command stops with an error, and does not drop more lines.

Examples:
  tamis dedup urls.txt > distinct.txt
  tail -f urls.log | tamis dedup --fpr 1e-9";

/// Print each line the first time it is seen, in bounded memory
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Dedup {
    /// Files of lines; `-` or none is standard input
    keys: Vec<PathBuf>,

    /// The highest rate at which a new line is dropped
    #[arg(long, value_name = "RATE", default_value = "1e-6", value_parser = args::rate)]
    fpr: f64,

    /// The distinct lines to make room for at the start; a good guess saves time and memory
    #[arg(long, value_name = "N", default_value = "1e6", value_parser = args::count)]
    capacity: u64,

    /// The size that the filter never grows beyond
    #[arg(long, value_name = "SIZE", default_value = "1G", value_parser = args::size)]
    max_memory: u64,

    /// How a line is read, and so which lines are the same; `domain` also drops comments
    #[arg(long, value_name = "TYPE", default_value = "text", value_parser = args::one_of(KeyType::ALL, KeyType::name))]
    key_type: KeyType,

    /// The seed of the hash; another seed drops other lines
    #[arg(long, value_name = "N", default_value = "0", value_parser = args::whole_number)]
    seed: u64,

    #[command(flatten)]
    marking: MarkingFlags,

    #[command(flatten)]
    threads: Threads,

    #[command(flatten)]
    input: InputFlags,
}

impl Dedup {
    pub fn run(self) -> Result<Outcome> {
        let sources = Source::named_or_stdin(&self.keys);
        Source::check_all(&sources)?;
        let options =
            Options::new(self.key_type).fpr(self.fpr).seed(self.seed).max_memory(self.max_memory);
        let mut seen = Scalable::with_capacity(self.capacity, &options)?;

        let progress = report::progress_beside_lines(&sources)?;
        let mut reader = self
            .input
            .never_refusing_tables()
            .reader(options.hasher(), self.threads, &progress)
            .wanting(Wanted::Rules)
            .live(true)
            .with_whole_rows(true);
        let (mut printer, mut seen_blank) = (Printer::default(), false);
        let marking = self.marking.settle();
        let print_new = |selection: &mut Selection, batch: &Batch| {
            selection.answers.resize(batch.hashes.len(), false);
            let inserted = seen.insert_new_into(&identities(batch), &mut selection.answers);
            let mut end = batch.text.len();
            if let Err(tamis::Error::Full { accepted, .. }) = inserted {
                selection.answers[accepted..].fill(false);
                end = batch.keys[accepted].start as usize;
            }
            selection.select(batch, false);
            // A blank line is no key, but it is a line.
            if !seen_blank
                && (batch.shares_lines || batch.lines.len() > batch.keys.len())
                && let Some(&blank) = batch.lines.iter().find(|line| line.of(batch.text).is_empty())
                && (blank.start as usize) < end
            {
                selection.add(&[blank]);
                seen_blank = true;
            }
            selection.write(batch, marking);
            let flow = printer.print(selection, batch)?;
            match inserted {
                Err(tamis::Error::Full { keys, .. }) if flow.is_continue() => bail!(
                    "the memory limit of {} bytes is reached after {} distinct lines, and the \
                     output stops there; raise --max-memory or --fpr",
                    grouped(self.max_memory),
                    grouped(keys),
                ),
                Err(error) if flow.is_continue() => Err(error.into()),
                _ => Ok(flow),
            }
        };
        reader.read("reading", &sources, || Ok(Selection::default()), |_, _| Ok(()), print_new)?;

        drop(progress);
        if !printer.is_closed {
            report::messages(&reader.messages());
        }
        Ok(Outcome::Yes)
    }
}

/// A hash for each entry, which differs between two that say different things of one key.
fn identities<'a>(batch: &Batch<'a>) -> Cow<'a, [KeyHash]> {
    if batch.forms.iter().all(|&form| form == Form::Key) {
        return batch.hashes.into();
    }
    let identity = |(&hash, &form): (&KeyHash, &Form)| {
        let mut salt = DefaultHasher::new();
        match form {
            Form::Rule(rule) => rule.hash(&mut salt),
            Form::PassedRange(range) => (range.first(), range.last()).hash(&mut salt),
            _ => return hash,
        }
        let salt = u128::from(salt.finish());
        KeyHash::from_bits(hash.to_bits() ^ (salt << 64 | salt))
    };
    batch.hashes.iter().zip(batch.forms).map(identity).collect()
}
