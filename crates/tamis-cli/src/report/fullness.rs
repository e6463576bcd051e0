//! What is said of a filter that holds too many keys for its size.

use tamis::{Info, Kind, Setting};

use super::{counted, grouped, show_rate, warn};

/// For an import that does not say what it was made for. No producer's default is above 5%.
const HIGH_RATE: f64 = 0.1;

/// A filter past its capacity still finds its members, but not at the rate that was asked for.
pub fn warn_if_overfull(info: &Info) {
    if info.kind.can_miss() {
        // It is made to be overloaded, and pays for that in misses.
        return crate::misses::warn(info);
    }
    if info.kind == Kind::Expiring && info.is_overfull() {
        return warn(format_args!(
            "the filter is over capacity: its window has had more than {}, and it will soon refuse \
             new ones; build it with a larger --capacity",
            counted(info.capacity.unwrap_or(0), "key"),
        ));
    }
    let rate = show_rate(info.expected_fpr);
    if info.kind.can_export() && (info.capacity.is_none() || info.target_fpr.is_none()) {
        if info.expected_fpr > info.target_fpr.unwrap_or(HIGH_RATE) {
            let state = if info.is_saturated() { "saturated" } else { "crowded" };
            warn(format_args!(
                "the filter is {state}: its false-positive rate is {rate}; it cannot grow, so \
                 build a new one from its keys, with enough --capacity"
            ));
        }
        return;
    }
    let Some(capacity) = info.capacity.filter(|_| info.target_fpr < Some(info.expected_fpr)) else {
        return;
    };
    let keys = counted(info.keys, "key");
    // A filter does not record whether its matrices were given, in which case they alone set its
    // size and nobody asked for a rate.
    let has_matrices = info.kind.accepts(Setting::Matrices);
    let advice = match has_matrices {
        true => "build it with a larger y: that of its --matrices, or else by a larger --capacity",
        false => "build it with a larger --capacity",
    };
    if info.is_overfull() {
        let state = if info.is_saturated() { "saturated" } else { "over capacity" };
        warn(format_args!(
            "the filter is {state}: {keys} for a capacity of {}, so its false-positive rate is \
             {rate}; {advice}",
            grouped(capacity),
        ));
    } else if has_matrices {
        warn(format_args!(
            "the tables are too small for {keys}, so the false-positive rate is {rate}; {advice}"
        ));
    } else {
        let advice = match info.kind.can_import() {
            // A lower --fpr adds hashes, which can make a small array worse.
            true => format!("its own system sizes it so; {advice}"),
            false if info.kind == Kind::Growing => {
                "merges add up the rates, so build the parts with the --capacity of the whole"
                    .to_owned()
            }
            false => "build with more room, or with another --seed".to_owned(),
        };
        warn(format_args!("the false-positive rate is {rate}, above the one asked for; {advice}"));
    }
}
