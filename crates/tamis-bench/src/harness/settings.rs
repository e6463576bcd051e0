//! The command line.

use anyhow::{Context, Result, ensure};
use lexopt::prelude::*;
use tamis::{Kernel, Options};
use tamis_race::M;
use tamis_race::keys::KeyType;

use crate::suites::{self, Suite};

const OPTIONS: &str = "
Options:
  --page             In place of the suites, measure and write docs/benchmarks.md: see --page --help
  --quick            Small sizes and two rounds
  --kernel K         portable, avx2 or avx512 (default: the best this CPU has)
  --keys u64|text    Random integers (default) or 20 bytes of text
  --sizes 1M,100M    Key counts, in place of each suite's own; `exact` keeps its two sets
  --rounds N         Build and query N times, however long it takes, and keep the best

Environment:
  TAMIS_BENCH_LTO    fat (default), or thin, which builds sooner
  TAMIS_BENCH_CLI    A tamis binary, in place of building one
  TAMIS_BENCH_POPPY  A poppy binary, in place of installing one
";

#[derive(Clone)]
pub struct Settings {
    pub suites: Vec<&'static Suite>,
    pub kernel: Kernel,
    pub key_type: KeyType,
    /// Set only in the processes that the `memory` suite starts.
    pub memory_child: Option<String>,
    quick: bool,
    sizes: Option<Vec<usize>>,
    rounds: Option<usize>,
}

impl Settings {
    /// `None` if help was asked for.
    pub fn parse(mut parser: lexopt::Parser) -> Result<Option<Self>> {
        let mut settings = Settings {
            suites: Vec::new(),
            kernel: Kernel::from_env()?,
            key_type: KeyType::U64,
            memory_child: None,
            quick: false,
            sizes: None,
            rounds: None,
        };
        while let Some(argument) = parser.next()? {
            match argument {
                Value(name) => settings.suites.push(suites::named(&name.string()?)?),
                Long("quick") => settings.quick = true,
                Long("kernel") => settings.kernel = parser.value()?.string()?.parse()?,
                Long("keys") => settings.key_type = KeyType::named(&parser.value()?.string()?)?,
                Long("sizes") => {
                    let list = parser.value()?.string()?;
                    settings.sizes = Some(list.split(',').map(parse_count).collect::<Result<_>>()?);
                }
                Long("rounds") => settings.rounds = Some(parse_count(&parser.value()?.string()?)?),
                Long("memory-child") => settings.memory_child = Some(parser.value()?.string()?),
                Short('h') | Long("help") => return Ok(None),
                _ => return Err(argument.unexpected().into()),
            }
        }
        settings.options().validate()?;
        if settings.suites.is_empty() {
            settings.suites.extend(suites::ALL);
        }
        Ok(Some(settings))
    }

    pub fn help() -> String {
        let mut help =
            "Usage: scripts/bench [SUITE...] [OPTIONS]\n\nSuites (default: all):\n".to_owned();
        for suite in suites::ALL {
            help += &format!("  {:<19}{}\n", suite.name, suite.about);
        }
        help + OPTIONS
    }

    /// The key counts to run: those asked for, or else the suite's own.
    pub fn sizes(&self, full: &[usize], quick: &[usize]) -> Vec<usize> {
        let default = if self.quick { quick } else { full };
        self.sizes.as_deref().unwrap_or(default).to_vec()
    }

    /// A table that fits in the caches and one that does not.
    pub fn usual_sizes(&self) -> Vec<usize> {
        self.sizes(&[M, 100 * M], &[M])
    }

    pub fn rounds(&self, full: usize) -> usize {
        self.rounds.unwrap_or(if self.quick { 2 } else { full })
    }

    pub fn rounds_were_asked_for(&self) -> bool {
        self.rounds.is_some()
    }

    /// Options for Tamis on one thread.
    pub fn options(&self) -> Options {
        let key_type = match self.key_type {
            KeyType::U64 => tamis::KeyType::U64,
            KeyType::Text => tamis::KeyType::Text,
        };
        Options::new(key_type).kernel(self.kernel).threads(1)
    }
}

/// The keys to make for a filter with these options.
pub fn key_type_of(options: &Options) -> KeyType {
    match options.hasher().key_type() {
        tamis::KeyType::U64 => KeyType::U64,
        _ => KeyType::Text,
    }
}

fn parse_count(text: &str) -> Result<usize> {
    let (digits, unit) = [(['k', 'K'], 1000), (['m', 'M'], M)]
        .into_iter()
        .find_map(|(suffix, unit)| Some((text.strip_suffix(suffix)?, unit)))
        .unwrap_or((text, 1));
    let count = digits.parse::<usize>().ok().and_then(|n| n.checked_mul(unit));
    let count = count.with_context(|| format!("'{text}' is not a count such as 5, 100k or 10M"))?;
    ensure!(count > 0, "a count must be at least 1");
    Ok(count)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_take_a_unit() {
        assert_eq!(parse_count("5").unwrap(), 5);
        assert_eq!(parse_count("926k").unwrap(), 926_000);
        assert_eq!(parse_count("100M").unwrap(), 100_000_000);
        for bad in ["", "0", "M", "1G", "-1", "99999999999999999M"] {
            assert!(parse_count(bad).is_err(), "{bad}");
        }
    }
}
