//! The flags that say how the keys of selected lines are shown.

use std::env;
use std::io::{self, IsTerminal};

use clap::{Args, ValueEnum};

#[derive(Args, Clone, Copy)]
pub struct MarkingFlags {
    /// Print the selected keys, one a line, and not their lines
    #[arg(short, long)]
    only_matching: bool,

    /// Colour the selected keys of a log; `auto` does on a terminal, unless NO_COLOR is set
    #[arg(
        long,
        alias = "colour",
        value_name = "WHEN",
        default_value = "auto",
        hide_default_value = true
    )]
    color: When,
}

#[derive(Clone, Copy, ValueEnum)]
enum When {
    Auto,
    Always,
    Never,
}

#[derive(Clone, Copy, Default)]
pub struct Marking {
    pub only_keys: bool,
    pub has_colour: bool,
}

impl MarkingFlags {
    pub fn settle(self) -> Marking {
        let has_colour = match self.color {
            When::Always => true,
            When::Never => false,
            When::Auto => {
                io::stdout().is_terminal()
                    && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
                    && env::var_os("TERM").is_none_or(|name| name != "dumb")
            }
        };
        Marking { only_keys: self.only_matching, has_colour }
    }
}

impl Marking {
    pub fn write_key(self, key: &[u8], output: &mut Vec<u8>) {
        let (before, after): (&[u8], &[u8]) =
            if self.has_colour { (b"\x1b[1;31m", b"\x1b[0m") } else { (b"", b"") };
        [before, key, after].iter().for_each(|part| output.extend_from_slice(part));
    }
}
