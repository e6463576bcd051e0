//! What it costs to remove keys that were never added.

use libm::{expm1, log1p, pow};

use crate::{Detail, Info};

impl Info {
    /// About how many members no longer match, after a list of which `removed` keys matched and were
    /// removed, and `skipped` keys did not. `self` is from before that, and `after` from afterwards.
    ///
    /// The skipped keys show how many of the list were no members, and those matched at the
    /// filter's rate.
    pub fn members_lost(&self, after: &Info, removed: u64, skipped: u64) -> f64 {
        let rate = (self.expected_fpr + after.expected_fpr) / 2.0;
        if removed == 0 || skipped == 0 || rate == 0.0 {
            return 0.0;
        }
        let strangers = (skipped as f64 * rate / (1.0 - rate)).min(removed as f64);
        let members = after.keys as f64 + strangers;
        let Some(Detail::Count(hashes)) = self.detail("hashes") else {
            // Each took one member's fingerprint.
            return strangers;
        };
        // A counter that held only one member is now zero, and a member may have had several such.
        let fill = pow(rate, 1.0 / hashes as f64).min(1.0 - f64::EPSILON);
        let share_of_ones = -log1p(-fill) * (1.0 - fill) / fill;
        -members * expm1(-strangers * hashes as f64 * share_of_ones / members)
    }
}
