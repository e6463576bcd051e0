//! The two forms of help. `--help` has every flag, the everyday ones first. `-h` fits on one screen:
//! it has the first sentence of each everyday flag, and one example.

mod layout;

use std::ffi::OsString;

use clap::builder::StyledStr;
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, Command};

use layout::{COMMANDS, EVERYDAY, FIRST_RARE_COMMAND, HEADINGS, OTHER};
pub use layout::{KEYS, SAME_LINES, SETTINGS};

const SCREEN_WIDTH: usize = 80;

/// The help that these words ask for. It is laid out only now, so that no other run pays for that.
pub fn asked_for(command: Command, words: &[OsString]) -> Option<clap::Error> {
    let command = arranged(command, "");
    // The short form knows only `-h`, so any other way to ask is an error there.
    let forms = [short(command.clone(), "tamis"), with_help_flags(command)];
    let mut refusals = forms.into_iter().filter_map(|form| form.try_get_matches_from(words).err());
    refusals.find(|refusal| refusal.kind() == ErrorKind::DisplayHelp)
}

/// The command as `--help`, the man pages and completions describe it.
pub fn full(command: Command) -> Command {
    with_help_flags(arranged(command, ""))
}

fn place_in(names: &str, name: &str) -> Option<usize> {
    names.split_whitespace().position(|listed| listed == name)
}

/// Gives each flag its heading and its place. `path` is the command's name after `tamis`.
fn arranged(mut command: Command, path: &str) -> Command {
    let flags = command.get_arguments().filter(|flag| !flag.is_positional());
    let mut places: Vec<_> =
        flags.map(|flag| (place_of(flag, path), flag.get_id().clone())).collect();
    places.sort_by_key(|(place, _)| *place);
    // Clap shows headings in the order of their first flags, and `mut_arg` moves a flag to the end.
    for (order, ((section, _), id)) in places.into_iter().enumerate() {
        let heading = section.map_or(EVERYDAY, |section| HEADINGS[section].0);
        command = command.mut_arg(id, |flag| {
            // A global flag follows those of the subcommand that inherits it.
            let order = order + if flag.is_global_set() { 100 } else { 0 };
            flag.help_heading(heading).display_order(order)
        });
    }
    command.mut_subcommands(|inner| {
        let name = inner.get_name().to_owned();
        let inner = match place_in(COMMANDS, &name) {
            Some(place) if path.is_empty() => inner.display_order(place),
            _ => inner,
        };
        arranged(inner, format!("{path} {name}").trim_start())
    })
}

/// The index of its heading, which an everyday flag lacks, and its rank there.
fn place_of(flag: &Arg, path: &str) -> (Option<usize>, usize) {
    let name = flag.get_long().unwrap_or_default();
    if let Some(rank) = layout::everyday_flags(path).map_or(Some(0), |flags| place_in(flags, name))
    {
        return (None, rank);
    }
    let mut sections = HEADINGS.iter().enumerate();
    let named =
        sections.find_map(|(index, (_, flags))| Some((Some(index), place_in(flags, name)?)));
    named.unwrap_or_else(|| {
        let find = |wanted| HEADINGS.iter().position(|(heading, _)| *heading == wanted);
        (flag.get_help_heading().and_then(find).or(find(OTHER)), usize::MAX)
    })
}

/// Clap's own would come before the everyday flags.
fn with_help_flags(command: Command) -> Command {
    let flag = |id, action, help| {
        Arg::new(id).action(action).help(help).help_heading(OTHER).display_order(200)
    };
    let version =
        flag("version", ArgAction::Version, "Print the version").short('V').long("version");
    let version = command.get_version().map(|_| version);
    let settings = command.get_arguments().filter(|flag| flag.get_help_heading() == Some(SETTINGS));
    let settings: Vec<_> = settings.map(|flag| flag.get_id().clone()).collect();
    let command = (command.disable_help_flag(true).disable_version_flag(true))
        .arg(
            flag("help", ArgAction::Help, "Print this help; -h prints one screen")
                .short('h')
                .long("help"),
        )
        .args(version)
        .mut_subcommands(with_help_flags);
    // They stay last, even where `OTHER` had no flag so far.
    settings.into_iter().fold(command, |command, id| command.mut_arg(id, |flag| flag))
}

fn short(command: Command, name: &str) -> Command {
    let is_rare = |inner: &Command| {
        place_in(COMMANDS, inner.get_name()) >= place_in(COMMANDS, FIRST_RARE_COMMAND)
            && name == "tamis"
    };
    let notes = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let examples = notes.lines().skip_while(|line| !line.starts_with("Example")).skip(1);
    let mut examples = examples.filter(|example| example.len() <= SCREEN_WIDTH);
    let example = examples.next().map(|example| format!("Example:\n{example}\n\n"));
    let rest = if name == "tamis" { ", with more commands" } else { "" };
    let about = first_sentence(command.get_about());
    (command.about(about).max_term_width(SCREEN_WIDTH))
        .after_help(format!("{}`{name} --help` has the rest{rest}.", example.unwrap_or_default()))
        .disable_help_flag(true)
        .disable_version_flag(true)
        .disable_help_subcommand(true)
        .mut_args(|flag| {
            let is_shown = flag.is_positional() || flag.get_help_heading() == Some(EVERYDAY);
            let help = first_sentence(flag.get_help());
            flag.hide(!is_shown).help(help)
        })
        .arg(Arg::new("help").short('h').action(ArgAction::Help).hide(true))
        .mut_subcommands(|inner| {
            let (name, is_rare) = (format!("{name} {}", inner.get_name()), is_rare(&inner));
            short(inner.hide(is_rare), &name)
        })
}

fn first_sentence(text: Option<&StyledStr>) -> String {
    let text = text.map(ToString::to_string).unwrap_or_default();
    text.split(". ").next().unwrap_or_default().to_owned()
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    fn check(parsed: &Command, shown: &Command, path: &str) {
        let visible = |command: &Command| -> Vec<String> {
            let flags = command.get_arguments().filter(|flag| !flag.is_hide_set());
            flags.filter_map(Arg::get_long).map(str::to_owned).collect()
        };
        let shown_flags = visible(shown);
        let everyday = layout::everyday_flags(path).unwrap_or_default().split_whitespace();
        for flag in parsed.get_arguments().filter_map(Arg::get_long).chain(everyday) {
            assert!(shown_flags.iter().any(|shown| shown == flag), "{path} lacks --{flag}");
        }
        for inner in parsed.get_subcommands() {
            let name = inner.get_name();
            assert!(!path.is_empty() || place_in(COMMANDS, name).is_some(), "{name} has no place");
            check(inner, shown.find_subcommand(name).unwrap(), format!("{path} {name}").trim());
        }
    }

    #[test]
    fn the_full_help_has_every_flag_that_is_parsed_or_called_everyday() {
        let command = crate::Cli::command();
        full(command.clone()).debug_assert();
        check(&command, &full(command.clone()), "");
    }
}
