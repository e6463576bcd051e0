//! `tamis import`

mod parquet_file;

use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::Args;
use flate2::read::MultiGzDecoder;
use tamis::{Detail, Error, Filter, Info, KeyType, Kind, Options, Planner, Stored, ValueType};
use tamis_input::Source;

use super::Outcome;
use crate::report::{self, counted, show_path, show_rate};
use crate::{args, destination, filter_file};

const EXAMPLES: &str = "\
Only a .parquet file says what its keys are. For any other, members are missed unless --key-type or
--value-type says what the other system added.

Examples:
  tamis import hashlookup.bloom.gz --from dcso -o known.tamis
  tamis import orders.parquet --from parquet --column customer -o customers.tamis
  tamis import ids.bloom --from guava --value-type int64 -o ids.tamis";

/// Make a filter file of another system's filter
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Import {
    /// The other system's file, which may be gzipped; `-` is standard input
    file: PathBuf,

    /// Its format
    #[arg(long, value_name = "FORMAT", value_parser = args::one_of(&formats(), Kind::name))]
    from: Kind,

    /// The filter file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// The column of a .parquet file, by name or number. The default is the only one with filters
    #[arg(long, value_name = "C")]
    column: Option<String>,

    /// What the keys are. The default is text, or hex for binary values. The file remembers it
    #[arg(long, value_name = "TYPE", value_parser = args::one_of(KeyType::ALL, KeyType::name))]
    key_type: Option<KeyType>,

    /// What the other system added [default: the column's type, or else as the key type suggests]
    #[arg(long, value_name = "TYPE", value_parser = args::one_of(ValueType::ALL, ValueType::name))]
    value_type: Option<ValueType>,
}

fn formats() -> Vec<Kind> {
    Kind::ALL.iter().copied().filter(|kind| kind.can_import()).collect()
}

impl Import {
    pub fn run(self) -> Result<Outcome> {
        let source = Source::named(std::slice::from_ref(&self.file));
        Source::check_all(&source)?;
        destination::check(&self.output, &source)?;
        let is_stdin = matches!(source[0], Source::Stdin);
        let filter = self.read(is_stdin).with_context(|| format!("cannot import {}", source[0]))?;
        filter_file::save(&filter, &self.output)?;

        let info = filter.info();
        report::warn_if_overfull(&info);
        if info.key_type == KeyType::Domain {
            report::note("only names that were added in lower case and punycode will be found");
        }
        if has_binary_values(&info) {
            report::note(
                "keys are hex digits, and stand for the bytes that they spell; to ask for the \
                 values as text, import with --value-type string and no --key-type",
            );
        }
        report::say(format_args!("{}: {}", show_path(&self.output), summary(&info)));
        Ok(Outcome::Yes)
    }

    fn read(&self, is_stdin: bool) -> Result<Filter<'static>> {
        let mut input: Box<dyn Read> =
            if is_stdin { Box::new(io::stdin()) } else { Box::new(File::open(&self.file)?) };
        let mut mark = Vec::new();
        input.by_ref().take(4).read_to_end(&mut mark)?;
        let input = mark.chain(input);
        let filter = match &mark[..] {
            b"PAR1" | b"PARE" if self.from != Kind::Parquet => {
                bail!("it is a Parquet file; use --from parquet")
            }
            b"PARE" => bail!("it is an encrypted Parquet file"),
            b"PAR1" if is_stdin || !self.file.is_file() => {
                bail!("a Parquet file is read from its end, so it cannot come through a pipe")
            }
            b"PAR1" => return parquet_file::import(self),
            _ if self.column.is_some() => bail!("--column is for a whole Parquet file"),
            [0x1f, 0x8b, ..] => {
                self.read_native(MultiGzDecoder::new(input), "its gzip compression cannot be read")?
            }
            _ => self.read_native(input, "it cannot be read")?,
        };
        self.note_assumed_values();
        Ok(filter)
    }

    /// Reads no more than the bytes so far call for, since a small gzip file can unpack to any size.
    fn read_native(&self, mut input: impl Read, failure: &'static str) -> Result<Filter<'static>> {
        /// More than any format's header.
        const FIRST_BYTES: u64 = 512;
        let options = self.options(self.value_type);
        let (mut bytes, mut wanted) = (Vec::new(), FIRST_BYTES);
        loop {
            let mut more = input.by_ref().take(wanted - bytes.len() as u64);
            more.read_to_end(&mut bytes).context(failure)?;
            let has_ended = more.limit() > 0;
            wanted = match Filter::import(self.from, &bytes, &options) {
                outcome if has_ended => return Ok(outcome?),
                // One byte more shows whether the file ends there.
                Err(Error::Import { needed: Some(needed), .. }) => needed.saturating_add(1),
                Err(error) => return Err(error.into()),
                // More layers of a cascade may follow, or more of DCSO's trailing data.
                Ok(_) => 2 * wanted,
            };
        }
    }

    fn options(&self, value_type: Option<ValueType>) -> Options {
        let is_binary = value_type == Some(ValueType::Binary);
        let usual = if is_binary { KeyType::Hex } else { KeyType::Text };
        value_type
            .into_iter()
            .fold(Options::new(self.key_type.unwrap_or(usual)), Options::value_type)
    }

    fn note_assumed_values(&self) {
        let integers = Options::new(KeyType::Text).value_type(ValueType::Int64);
        let has_numbers = Planner::new(&integers).only(self.from).kinds().is_ok();
        match (self.key_type, self.value_type) {
            (None, None) if has_numbers => report::note(
                "the file does not say what its keys are, so they are taken to be strings; \
                 for numbers, give --value-type",
            ),
            (Some(KeyType::U64), None) => report::note(
                "keys are taken to be integers of 8 bytes; for negative or 4-byte ones, \
                 give --value-type in place of --key-type",
            ),
            _ => {}
        }
    }
}

pub(super) fn has_binary_values(info: &Info) -> bool {
    info.detail("value_type") == Some(Detail::Text(ValueType::Binary.name()))
}

/// What `import` and `export` say of a filter.
pub(super) fn summary(info: &Info) -> String {
    let noun = info.detail("value_type").map_or("key".to_owned(), |name| format!("{name} value"));
    let about = if info.capacity.is_none() { "about " } else { "" };
    let keys = match info.known_keys() {
        Some(keys) => format!("{about}{}", counted(keys, &noun)),
        None => format!("an unknown number of {noun}s"),
    };
    let rate = show_rate(info.expected_fpr);
    let scope = if info.closed_universe { " for keys that its producer did not list" } else { "" };
    format!("{} filter of {keys}, false-positive rate {rate}{scope}", info.kind)
}
