//! What `tamis verify` says, and whether all is well.

use std::path::Path;

use anyhow::Result;
use tamis::Info;

use super::{List, Outcome, Scan, Weights};
use crate::misses;
use crate::report::{self, counted, grouped, show_path};

pub struct Findings {
    pub info: Info,
    pub members: List,
    pub excluded: List,
    pub weights: Option<Weights>,
    pub scan: Option<Scan>,
    pub conflicts: u64,
    pub overruled: u64,
}

impl Findings {
    pub fn report(self, file: &Path) -> Result<Outcome> {
        let Self { info, members, excluded, weights, scan, conflicts, overruled } = self;
        let has_both = members.is_given() && excluded.is_given();
        for (list, flag) in [(&members, "--members"), (&excluded, "--exclude")] {
            if list.is_given() && list.asked == 0 {
                report::warn(format_args!("the {flag} list has no keys, so it checks nothing"));
            }
        }

        let mut result = format!("{}: checksum ok\n", show_path(file));
        let mut members_right = members.wrong.is_empty();
        if info.kind.can_miss() && members.is_given() {
            let (missed, tpr) = (members.wrong_lines, info.expected_tpr);
            let line;
            (members_right, line) = misses::judge(missed, members.asked, tpr);
            let examples = (!members_right).then(|| format!(", {}", members.examples));
            result += &format!("{line}{}\n", examples.unwrap_or_default());
        } else {
            result += &members.describe(
                "members",
                if members.has_wrong_exception { "not as listed" } else { "not matching" },
            );
        }
        result += &if info.excluded_may_match && excluded.is_given() {
            allowed("excluded", excluded.asked, excluded.wrong.len() as u64)
        } else {
            excluded.describe("excluded", "matching")
        };
        result.extend(weights.map(|weights| weights.describe(&excluded.wrong)));
        result.extend(scan.iter().map(|scan| match info.excluded_may_match {
            true => allowed("universe", scan.asked, scan.wrong),
            false => scan.to_string(),
        }));
        if conflicts > 0 {
            let conflicts = grouped(conflicts);
            result += &format!("conflicts: {conflicts} on both lists, not counted as wrong\n");
        }
        if overruled > 0 {
            let overruled = grouped(overruled);
            result += &format!(
                "overruled: {overruled} by other entries of the lists, not counted as wrong\n"
            );
        }
        report::print_last(result)?;
        let all_right = members_right && (excluded.wrong.is_empty() || info.excluded_may_match);
        if !all_right && !has_both && info.kind.can(tamis::Ability::Exclude) {
            report::note("give both --members and --exclude to set aside keys that are on both");
        }
        Ok(Outcome::yes_if(
            all_right && scan.is_none_or(|scan| scan.wrong == 0 || info.excluded_may_match),
        ))
    }
}

fn allowed(name: &str, asked: u64, matching: u64) -> String {
    format!(
        "{name}: {} asked, {} matching, as this filter allows\n",
        counted(asked, "key"),
        grouped(matching)
    )
}
