//! The options that get round an error, as each interface spells them.

use crate::{Ability, Kind, Setting};

/// The interface whose options a [message](crate::Error::message_for) names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Interface {
    /// This library: `Options::deletes`.
    Rust,
    /// The `tamis` command: `--deletes`.
    Command,
    /// The Python package: `deletes=True`.
    Python,
    /// The JavaScript package: `deletes: true`.
    JavaScript,
    /// The C library: `deletes=true`.
    C,
    /// The Redis module: `DELETES`.
    Redis,
}

/// Something that a build can be told.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Choice {
    AnyKind,
    Kind(Kind),
    Capacity,
    Need(Ability),
    Setting(Setting),
}

/// How a build must differ to do what was asked. It is part of an [`Error`](crate::Error)'s message.
#[derive(Clone, Debug)]
pub struct Advice {
    /// Any one of these is enough.
    pub(crate) with: Vec<Choice>,
    /// All of these must go.
    pub(crate) without: Vec<Choice>,
}

impl Advice {
    pub(crate) fn with(choices: impl IntoIterator<Item = Choice>) -> Self {
        Self { with: Vec::from_iter(choices), without: Vec::new() }
    }

    pub(crate) fn without(choices: impl IntoIterator<Item = Choice>) -> Self {
        Self { with: Vec::new(), without: Vec::from_iter(choices) }
    }

    /// What makes the planner pick a kind that has the ability, where it had picked `kind`.
    pub(crate) fn to_gain(ability: Ability, kind: Kind) -> Self {
        let grow = Choice::Need(Ability::Grow);
        let with = match ability {
            Ability::Insert => vec![Choice::Capacity, grow],
            Ability::Remove => vec![Choice::Need(ability)],
            // A growing filter does these whatever its size, and whether or not it has exclusions.
            Ability::Merge | Ability::ExcludeLater | Ability::Grow => vec![grow],
            // Excluded keys were given, so only the kind that was named is in the way.
            Ability::Exclude if kind.is_static() => vec![Choice::Kind(Kind::Exact)],
            Ability::Exclude if kind.can(Ability::Grow) => vec![Choice::Kind(Kind::Growing)],
            Ability::Exclude => vec![Choice::Kind(Kind::Guarded)],
        };
        let named = (ability != Ability::Exclude).then_some(Choice::AnyKind);
        Self { with, without: named.into_iter().chain(settings_that_pick(kind)).collect() }
    }

    /// What gives a static filter, where the planner had picked `kind`.
    #[cfg(feature = "build")]
    pub(crate) fn to_be_static(kind: Kind) -> Self {
        let needs = [Ability::Remove, Ability::Grow].into_iter().filter(|&need| kind.can(need));
        let capacity = (!kind.is_static()).then_some(Choice::Capacity);
        let without = capacity.into_iter().chain(needs.map(Choice::Need));
        let without = without.chain(settings_that_pick(kind)).collect();
        Self { with: vec![Choice::Kind(Kind::Exact)], without }
    }

    pub(crate) fn spelled(&self, interface: Interface) -> String {
        let mut with: Vec<_> = self.with.iter().map(|&choice| interface.given(choice)).collect();
        with.dedup();
        let without: Vec<_> =
            self.without.iter().flat_map(|&choice| interface.names(choice)).collect();
        match (&with[..], &without[..]) {
            ([], _) => format!("leave out {}", without.join(" and ")),
            (_, []) => format!("build it with {}", with.join(" or ")),
            _ => {
                format!("build it with {}, and without {}", with.join(" or "), without.join(" or "))
            }
        }
    }
}

/// The settings that only `kind` has, and that it cannot do without.
fn settings_that_pick(kind: Kind) -> impl Iterator<Item = Choice> {
    let settings = [Setting::Window, Setting::MinTpr].into_iter();
    settings.filter(move |&setting| kind.accepts(setting)).map(Choice::Setting)
}

impl Interface {
    /// The options that make this choice: none if the interface lacks it, and two for a pair.
    pub(crate) fn names(self, choice: Choice) -> Vec<String> {
        use Interface::{C, Command, JavaScript, Python, Redis, Rust};
        let names: &[&str] = match (self, choice) {
            (Rust, choice) => return vec![in_rust(choice)],
            (Redis, Choice::Setting(Setting::Window)) => &["WINDOW"],
            (Redis, _) => &[],
            (Command, Choice::Setting(Setting::Checklist)) => &["no-checklist"],
            (JavaScript, Choice::Setting(Setting::Window)) => &["window-ms"],
            (_, Choice::AnyKind | Choice::Kind(_)) => &["kind"],
            (_, Choice::Capacity) => &["capacity"],
            (_, Choice::Need(Ability::Insert)) => &["adds"],
            (_, Choice::Need(Ability::Remove)) => &["deletes"],
            (_, Choice::Need(ability)) => &[ability.name()],
            (_, Choice::Setting(Setting::ErrorCosts)) => &["miss-cost", "false-positive-cost"],
            (_, Choice::Setting(Setting::Thresholds)) => &["theta", "threshold"],
            (_, Choice::Setting(setting)) => &[setting.name()],
        };
        let spell = |name: &&str| match self {
            Command => format!("--{name}"),
            Python | C => format!("{}=", name.replace('-', "_")),
            JavaScript => format!("the option {}", in_camel_case(name)),
            Rust | Redis => name.to_string(),
        };
        names.iter().map(spell).collect()
    }

    /// The option with its value.
    pub(crate) fn given(self, choice: Choice) -> String {
        use Interface::{C, Command, JavaScript, Python, Redis, Rust};
        let value = match (self, choice) {
            (Rust, choice) => return in_rust(choice),
            // Every filter of that command grows.
            (Redis, Choice::Need(Ability::Remove)) => return "TAMIS.CREATE key DELETES".into(),
            (Redis, _) => return "TAMIS.CREATE".into(),
            (Command | C, Choice::Kind(kind)) => kind.to_string(),
            (_, Choice::Kind(kind)) => format!("\"{kind}\""),
            (Command, Choice::Need(_)) => String::new(),
            (Python, Choice::Need(_)) => "True".into(),
            (_, Choice::Need(_)) => "true".into(),
            _ => "N".into(),
        };
        let name = self.names(choice).concat();
        match self {
            Command => format!("{name} {value}").trim_end().into(),
            JavaScript => format!("{{ {}: {value} }}", name.trim_start_matches("the option ")),
            _ => name + &value,
        }
    }
}

fn in_rust(choice: Choice) -> String {
    match choice {
        Choice::AnyKind => "Planner::only".into(),
        Choice::Kind(kind) => format!("Planner::only(Kind::{kind:?})"),
        Choice::Capacity => "Planner::capacity".into(),
        Choice::Need(Ability::Remove) => "Options::deletes".into(),
        Choice::Need(ability) => format!("Planner::need(Ability::{ability:?})"),
        Choice::Setting(setting) => format!("Options::{}", setting.name().replace('-', "_")),
    }
}

fn in_camel_case(name: &str) -> String {
    let mut words = name.split('-');
    let first = words.next().unwrap_or_default().to_owned();
    words.fold(first, |name, word| name + &word[..1].to_ascii_uppercase() + &word[1..])
}
