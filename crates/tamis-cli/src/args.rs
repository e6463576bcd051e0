//! Parsers for the values of flags, and clap's errors as one line.

use std::any::TypeId;
use std::io;
use std::num::NonZeroUsize;
use std::str::FromStr;

use anyhow::{Context, Result, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Arg, ArgAction, Command};
use tamis_input::Column;

use crate::report::show_text;

/// `0.01`, `1%` or `1e-6`.
pub fn rate(text: &str) -> Result<f64, &'static str> {
    let number = match text.strip_suffix('%') {
        // Dividing would round twice, and `0.7%` would not build the same file as `0.007`.
        Some(percent) => (format!("{percent}e-2").parse())
            .or_else(|_| percent.parse().map(|percent: f64| percent / 100.0)),
        None => text.parse(),
    };
    let rate = number.ok().filter(|&rate| rate > 0.0 && rate < 1.0);
    rate.ok_or("a rate is a number above 0 and below 1, such as 0.01, 1% or 1e-6")
}

pub fn whole_number(text: &str) -> Result<u64, &'static str> {
    text.parse().map_err(|_| "expected a whole number in plain digits, below 2^64")
}

pub fn small_number(text: &str) -> Result<u32, &'static str> {
    text.parse().map_err(|_| "expected a whole number in plain digits, below 2^32")
}

/// Its range is left to the library.
pub fn number(text: &str) -> Result<f64, &'static str> {
    text.parse().map_err(|_| "expected a number such as 12, 0.5 or 1e-3")
}

/// A whole number, also as `1e9` or `2.5e6`.
pub fn count(text: &str) -> Result<u64, &'static str> {
    // Up to here every whole number is exact as a float.
    let is_count = |number: &f64| number.fract() == 0.0 && (0.0..=1e15).contains(number);
    let scientific = || text.parse().ok().filter(is_count).map(|number| number as u64);
    let count = text.parse().ok().or_else(scientific);
    count.ok_or("expected a whole number: plain digits below 2^64, or a form like 2.5e6 up to 1e15")
}

/// Bytes, with the units of coreutils: `K` and `KiB` are 1024, and `kB` is 1000.
pub fn size(text: &str) -> Result<u64, &'static str> {
    let lower = text.to_ascii_lowercase();
    let number = lower.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let unit = &lower[number.len()..];
    let factor = match unit.split_at_checked(1) {
        None | Some(("b", "")) => Some(1.0),
        Some((prefix, rest)) => "kmgt".find(prefix).and_then(|power| match rest {
            "" | "ib" => Some(1024f64.powi(power as i32 + 1)),
            "b" => Some(1000f64.powi(power as i32 + 1)),
            _ => None,
        }),
    };
    let bytes =
        factor.zip(number.trim_end().parse::<f64>().ok()).map(|(factor, number)| factor * number);
    let bytes = bytes.filter(|bytes| (1.0..=1e18).contains(bytes));
    bytes
        .map(|bytes| bytes.round() as u64)
        .ok_or("expected a size such as 50000, 64K, 2MB or 1.5GiB")
}

/// Far more than any machine has cores, yet few enough to start.
const MAX_THREADS: usize = 1024;

pub fn threads(text: &str) -> Result<NonZeroUsize, String> {
    let threads = text.parse::<NonZeroUsize>().ok();
    let threads = threads.filter(|threads| threads.get() <= MAX_THREADS);
    threads.ok_or_else(|| format!("expected a number from 1 to {MAX_THREADS}"))
}

/// One of the library's named values, which `--help` then lists.
pub fn one_of<T>(choices: &[T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = tamis::Error> + Copy + Send + Sync + 'static,
{
    let names = choices.iter().map(|&choice| name(choice));
    PossibleValuesParser::new(names).try_map(|name| name.parse())
}

/// Lets the value of any numeric flag start with `-`, so that `--fpr -1%` is refused as a rate and
/// not as an unknown flag.
pub fn with_signed_values(command: Command) -> Command {
    let numbers = [
        TypeId::of::<u32>(),
        TypeId::of::<u64>(),
        TypeId::of::<f64>(),
        TypeId::of::<NonZeroUsize>(),
    ];
    let is_number = |arg: &Arg| numbers.iter().any(|id| arg.get_value_parser().type_id() == *id);
    command
        .mut_args(|arg| if is_number(&arg) { arg.allow_hyphen_values(true) } else { arg })
        .mut_subcommands(with_signed_values)
}

/// Lets the last use of a flag decide, as an alias needs. Not so for a column: whoever names two
/// expects the keys of both.
pub fn with_repeats(command: Command) -> Command {
    let repeat = |arg: Arg| {
        let is_single = matches!(arg.get_action(), ArgAction::Set | ArgAction::SetTrue);
        let is_column = arg.get_value_parser().type_id() == TypeId::of::<Column>();
        let id = arg.get_id().clone();
        if is_single && !is_column && !arg.is_positional() { arg.overrides_with(id) } else { arg }
    };
    command.mut_args(repeat).mut_subcommands(with_repeats)
}

/// Clap hands back requests for help and real errors alike.
pub fn print_help_or_fail(refusal: clap::Error) -> Result<()> {
    match refusal.kind() {
        ErrorKind::DisplayHelp | ErrorKind::DisplayVersion => match refusal.print() {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            printed => printed.context("cannot write to standard output"),
        },
        ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => {
            bail!("no command given; `tamis --help` lists them")
        }
        _ => bail!(one_line(refusal)),
    }
}

fn one_line(mut error: clap::Error) -> String {
    use ContextKind::{InvalidArg, InvalidSubcommand, InvalidValue};
    for echoed in [InvalidArg, InvalidSubcommand, InvalidValue] {
        if let Some(ContextValue::String(text)) = error.get(echoed) {
            error.insert(echoed, ContextValue::String(show_text(text)));
        }
    }
    // These tips repeat the argument at full length.
    error.remove(ContextKind::Suggested);
    error.remove(ContextKind::Usage);

    let rendered = error.render().to_string();
    let paragraphs: Vec<String> = (rendered.trim_start_matches("error: ").split("\n\n"))
        .filter(|paragraph| !paragraph.starts_with("For more information"))
        .map(|paragraph| paragraph.lines().map(str::trim).collect::<Vec<_>>().join(" "))
        .collect();
    paragraphs.join("; ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_have_the_units_of_coreutils() {
        let sizes = ["7", "7B", "64K", "64kB", "2 MB", "1.5GiB", "1e6", "4.1MB"].map(size);
        assert_eq!(sizes, [7, 7, 65_536, 64_000, 2_000_000, 3 << 29, 1_000_000, 4_100_000].map(Ok));
        for text in ["", "0", "-1", "K", "1X", "1KX", "inf", "NaN", "1,000", "1é"] {
            assert!(size(text).is_err(), "{text:?}");
        }
    }

    #[test]
    fn counts_may_be_scientific() {
        assert_eq!(["0", "1e9", "2.5e6"].map(count), [0, 1_000_000_000, 2_500_000].map(Ok));
        assert!(["1.5", "-1", "1e18", "NaN", "1M"].iter().all(|text| count(text).is_err()));
    }
}
