//! Everything the tool says. Results go to standard output, all else to standard error.

mod examples;
mod format;
mod fullness;
mod kinds;
mod marking;
mod output;
mod progress;
mod selection;

use std::fmt::Display;
use std::io::{self, Write};

use tamis_input::show::escape;
use tamis_input::{Message, Severity};

pub use examples::Examples;
pub use format::{counted_widely, grouped_or_more, grouped_widely, show_rate, table};
pub use fullness::warn_if_overfull;
pub use kinds::{abilities, excluded_fpr, kinds_that};
pub use marking::{Marking, MarkingFlags};
pub use output::{print, print_last};
pub use progress::Progress;
pub use selection::{Printer, Selection, progress_beside_lines};
pub use tamis_input::show::{counted, grouped, show_key, show_path, show_text};

pub fn error(message: impl Display) {
    say(format_args!("tamis: error: {message}"));
}

/// An error with its causes, in which the library's advice names flags.
pub fn explain(error: &anyhow::Error) -> String {
    let causes = error.chain().map(|cause| match cause.downcast_ref::<tamis::Error>() {
        Some(error) => error.message_for(tamis::Interface::Command),
        None => cause.to_string(),
    });
    causes.collect::<Vec<_>>().join(": ")
}

pub fn warn(message: impl Display) {
    say(format_args!("tamis: warning: {message}"));
}

pub fn note(message: impl Display) {
    say(format_args!("tamis: note: {message}"));
}

/// Passes on what a reader has to say.
pub fn messages(messages: &[Message]) {
    for Message { severity, text } in messages {
        match severity {
            Severity::Note => note(text),
            Severity::Warning => warn(text),
        }
    }
}

/// One line on standard error, whatever the message holds.
pub fn say(message: impl Display) {
    let line = escape(message.to_string().as_bytes()) + "\n";
    // If standard error is gone, there is nowhere left to say so.
    let _ = io::stderr().write_all(line.as_bytes());
}

/// With subdomains, a name such as `co.uk` matches every name under it. Only in a changing filter
/// can that be a false positive.
pub fn warn_if_suffix_matches(filter: &tamis::Filter) {
    use tamis::prelude::*;
    const SUFFIXES: &str = "com net org io co info biz gov edu app dev xyz eu us uk de fr nl it es pl \
        ru cn jp in br au ca co.uk org.uk ac.uk gov.uk com.au com.br com.cn com.mx com.tr co.jp co.in \
        co.kr co.nz co.za";
    if filter.takes_hashes() || !filter.kind().takes_hashes() {
        return;
    }
    // A suffix that is shorter than every member is never looked up, which only its children show.
    let matches_all =
        |suffix: &&str| (0..32).all(|child| filter.contains(format!("_{child}.{suffix}")));
    let suffixes: Vec<&str> = SUFFIXES.split(' ').filter(matches_all).take(5).collect();
    if !suffixes.is_empty() {
        let may_be_chance =
            filter.kind().can(tamis::Ability::Insert) || filter.info().closed_universe;
        let advice = match may_be_chance {
            true => {
                "unless that is a member, build with another --seed, or exclude a name under it"
            }
            false => "a list has that suffix, or its parent, as a member",
        };
        warn(format_args!("every name under {} matches; {advice}", suffixes.join(", ")));
    }
}
