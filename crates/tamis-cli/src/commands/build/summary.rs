//! What `tamis build` says when it is done.

use std::fmt;
use std::path::Path;

use tamis::{Detail, Filter, Info, Kind, OnConflict, RuleReport};

use crate::report::{self, Examples, counted, show_path, show_rate};

/// The keys that were on both lists.
pub struct Conflicts {
    pub count: u64,
    pub examples: Examples,
    pub policy: OnConflict,
    pub subdomains: bool,
}

impl fmt::Display for Conflicts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let consequence = match self.policy {
            OnConflict::Member if self.subdomains => {
                "they match (--on-conflict exclude would drop those members, with all their subdomains)"
            }
            OnConflict::Exclude if self.subdomains => {
                "they are excluded, and those members are dropped with all their subdomains"
            }
            OnConflict::Nearest if self.subdomains => {
                "they stay members, unless the allowlist writes them as @@||name^ (--on-conflict exclude would drop them, and any member above an excluded name)"
            }
            OnConflict::Nearest | OnConflict::Member => {
                "they stay members (--on-conflict exclude would drop them)"
            }
            OnConflict::Exclude => "they are excluded, and no longer members",
            _ => "mend the lists, or use --on-conflict nearest, member or exclude",
        };
        let (conflicts, examples) = (counted(self.count, "conflict"), &self.examples);
        let what = match self.subdomains && self.policy != OnConflict::Nearest {
            true => "excluded names that are members or under one",
            false => "keys on both lists",
        };
        write!(f, "{conflicts}: {what}, {examples}; {consequence}")
    }
}

pub fn say_of_rules(rules: &RuleReport) {
    if rules.overruled > 0 {
        let names = counted(rules.overruled, "blocked name");
        report::note(format_args!("{names} left out, as allowed by @@ or cancelled by $badfilter"));
    }
    if rules.void_exceptions > 0 {
        report::note(format_args!(
            "{} without effect, for an $important rule or a block of the same name",
            counted(rules.void_exceptions, "exception")
        ));
    }
    if rules.suffixes_may_match {
        report::warn(
            "that size has no room to rule out public suffixes such as co.uk, so one may match by \
             chance; give a larger one, or --fpr",
        );
    }
    if rules.matching_exceptions > 0 {
        report::warn(format_args!(
            "{} still matching, which this kind cannot rule out; give --subdomains, or let the \
             kind be exact",
            counted(rules.matching_exceptions, "allowed name")
        ));
    }
}

/// `flag` is the one that gave costs. A column of them also tells which column has the keys.
pub fn note_unweighed_costs(flag: Option<&str>, kind: Kind) {
    if let Some(flag @ "--zipf") = flag.filter(|_| !kind.weighs_costs()) {
        report::note(format_args!(
            "{flag} makes no difference to kind {kind}, in which no excluded key matches, whatever \
             it costs"
        ));
    }
}

pub fn say(output: &Path, filter: &Filter, info: &Info, conflicts: Option<&Conflicts>) {
    if let Some(conflicts) = conflicts.filter(|conflicts| conflicts.count > 0) {
        report::warn(conflicts);
    }
    if info.keys == 0 {
        let result = if info.expected_fpr == 0.0 { ", so the filter matches nothing" } else { "" };
        report::warn(format_args!("there are no keys{result}"));
    }
    if info.excluded == 0 && conflicts.is_some_and(|conflicts| conflicts.count == 0) {
        let result = if info.expected_fpr == 1.0 {
            ", so in a closed universe every key matches"
        } else {
            ""
        };
        report::warn(format_args!("there are no excluded keys{result}"));
    }
    report::warn_if_overfull(info);

    let mut keys = match (filter, info.detail("ranges")) {
        (Filter::Ranges(ranges), Some(Detail::Count(count))) if count != info.keys => {
            format!(
                "{} in {}",
                report::counted_widely(ranges.addresses(), "member"),
                counted(count, "range")
            )
        }
        _ => counted(info.keys, "member"),
    };
    if let Some(Detail::Count(groups)) = info.detail("groups") {
        keys += &format!(" in {}", counted(groups, "group"));
    }
    if conflicts.is_some() || info.excluded > 0 {
        keys += &format!(", {} excluded", report::grouped_or_more(info.excluded));
    }
    if info.exceptions > 0 {
        keys += &format!(", {}", counted(info.exceptions, "exception"));
    }
    if let Some(conflicts) = conflicts {
        keys += &format!(", {}", counted(conflicts.count, "conflict"));
    }
    let mut size = counted(info.bytes, "byte");
    if let Some(bits) = info.bits_per_key().filter(|&bits| bits >= 0.005) {
        size += &format!(", {bits:.2} bits per key");
    }
    let mut rate = format!("false-positive rate {}", show_rate(info.expected_fpr));
    if info.closed_universe {
        rate += " outside the closed universe";
    }
    if info.subdomains {
        rate += &format!(
            " ({} for a name of three labels)",
            show_rate(info.expected_fpr_for_labels(3))
        );
    }
    let (output, kind) = (show_path(output), info.kind);
    report::say(format_args!("{output}: {kind} filter of {keys}; {size}, {rate}"));
    note_both_rates(info);
    if info.excluded_may_match && info.excluded > 0 {
        report::note(
            "in this filter an excluded key can still match; `tamis verify` says how many do",
        );
    }
}

/// Tells the two rates of a kind apart, if `--fpr` was the one on its excluded keys.
fn note_both_rates(info: &Info) {
    let was_fitted = info.excluded > 0 || Some(info.expected_fpr) > info.target_fpr;
    if let Some(rate) = report::excluded_fpr(info).filter(|_| was_fitted) {
        let share = if rate == 0.0 { "none".to_owned() } else { show_rate(rate) };
        report::note(format_args!(
            "a {}'s rate holds for its excluded keys only: {share} of them match, but {} of \
             unknown keys do (--kind exact keeps a rate for those too)",
            info.kind,
            show_rate(info.expected_fpr),
        ));
    }
}
