//! What a kind can do besides answering queries.

use crate::base::names::named_choices;

/// Something that only some kinds can do: see [`Kind::can`](crate::Kind::can) and
/// [`Planner::need`](crate::Planner::need). Those that change a filter have a trait of their name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Ability {
    /// Takes keys after the build, through [`Insert`](crate::Insert).
    Insert,
    /// Gives keys up again, through [`Remove`](crate::Remove).
    Remove,
    /// Takes in the keys of a like filter, through [`Merge`](crate::Merge).
    Merge,
    /// Can be told, at its build, keys that should not match.
    Exclude,
    /// Can be told more such keys after the build, through [`ExcludeLater`](crate::ExcludeLater).
    ExcludeLater,
    /// Keeps its rate beyond the capacity that it started with.
    Grow,
}

named_choices!(Ability, "ability", {
    Insert => "add",
    Remove => "remove",
    Merge => "merge",
    Exclude => "exclude",
    ExcludeLater => "exclude-later",
    Grow => "grow",
});

impl Ability {
    /// Completes "this kind cannot ...".
    pub(crate) fn phrase(self) -> &'static str {
        match self {
            Self::Insert => "take keys after its build",
            Self::Remove => "remove keys",
            Self::Merge => "be merged",
            Self::Exclude => "exclude keys",
            Self::ExcludeLater => "exclude keys after its build",
            Self::Grow => "grow",
        }
    }
}
