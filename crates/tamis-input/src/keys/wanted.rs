//! What a caller can do with the entries of a list that are more than a key.

use tamis::AddressRange;
use tamis::lists::Form;

/// What becomes of the rules, exceptions and ranges of a list.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Wanted {
    /// Only keys: a range is all its addresses, and an exception is left out. A wildcard keeps its
    /// form, since it is not about its own name.
    #[default]
    Keys,
    /// The same, but an exception is a key too, and one for a name alone keeps its form.
    Exclusions,
    /// The same, but an exception or a cancellation keeps its form.
    Removals,
    /// Rules as they are, and a range as all its addresses.
    Rules,
    /// Every entry as it is.
    Entries {
        /// A range may have too many addresses to list. If not, such a range is invalid.
        takes_wide_ranges: bool,
    },
}

/// What becomes of one entry.
pub(super) enum Fate {
    Kept(Form),
    Listed(AddressRange),
    LeftOut,
    TooWide,
}

impl Wanted {
    pub(super) fn keeps_rules(self) -> bool {
        matches!(self, Wanted::Rules | Wanted::Entries { .. })
    }

    pub(super) fn fate(self, form: Form) -> Fate {
        let is_key = form.adds_keys() || self == Wanted::Exclusions && form.is_exception();
        match (self, form) {
            (Wanted::Entries { takes_wide_ranges: false }, Form::Range(range))
                if range.is_too_wide_to_list() =>
            {
                Fate::TooWide
            }
            (Wanted::Entries { .. }, _) | (Wanted::Rules, Form::Rule(_) | Form::PassedRange(_)) => {
                Fate::Kept(form)
            }
            (Wanted::Removals, _) if !is_key => Fate::Kept(form),
            _ if !is_key => Fate::LeftOut,
            _ if form.is_wildcard() || self == Wanted::Exclusions && form.spares_subdomains() => {
                Fate::Kept(form)
            }
            (_, Form::Range(range) | Form::PassedRange(range)) if range.is_too_wide_to_list() => {
                Fate::TooWide
            }
            (_, Form::Range(range) | Form::PassedRange(range)) if range.single().is_none() => {
                Fate::Listed(range)
            }
            _ => Fate::Kept(Form::Key),
        }
    }
}
