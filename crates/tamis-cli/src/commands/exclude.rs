//! `tamis exclude`

use anyhow::{Result, bail};
use clap::Args;
use tamis::lists::Form;
use tamis::{ExcludeLater as _, Exclusions, Filter};
use tamis_input::{Batch, Reader, Wanted};

use super::Outcome;
use super::change::{self, Action, Change};
use crate::args;
use crate::costs::{Costs, Ranks};
use crate::input_flags::InputFlags;
use crate::report::{self, counted};

const EXAMPLES: &str = "\
In a guarded filter an excluded key never matches, even if it is a member, until it is added again.
In a seesaw filter it only becomes less likely to match as members come and go, and a member stays.
Given costs, a seesaw filter protects as many of the costliest keys as pays, and not all of them.

Examples:
  tamis build blocklist.txt --exclude allowlist.txt --key-type domain --deletes -o live.tamis
  tamis exclude live.tamis complaints.txt
  tamis exclude seesaw.tamis false-positives.csv --cost-column hits";

/// Tell a filter more keys that should not match. Its kind must be growing, guarded or seesaw
#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("exclude_column", |flag| flag.conflicts_with("column")))]
pub struct Exclude {
    /// How many of the costliest keys a seesaw filter protects [default: all, or with costs the best number]
    #[arg(long, value_name = "N", value_parser = args::count)]
    protect: Option<u64>,

    #[command(flatten)]
    change: Change,

    #[command(flatten)]
    costs: Costs,
}

struct Excluding<'a> {
    flags: &'a Exclude,
    ranks: Ranks,
    /// The keys that wait to be ranked by cost.
    held: Option<Exclusions>,
    remark: Option<String>,
}

impl Exclude {
    pub fn run(self) -> Result<Outcome> {
        let ranks = self.costs.ranks();
        let mut action = Excluding { flags: &self, ranks, held: None, remark: None };
        self.change.run_action("excluded", "excluding", Wanted::Exclusions, &mut action)?;
        action.remark.into_iter().for_each(report::note);
        Ok(Outcome::Yes)
    }
}

impl Action for Excluding<'_> {
    fn adapt(&self, reader: Reader, input: &InputFlags) -> Reader {
        self.flags.costs.apply_beside(reader, input.columns())
    }

    fn apply(&mut self, filter: &mut Filter<'static>, batch: &Batch) -> Result<usize> {
        check_forms(filter, batch)?;
        let Exclude { protect, costs, .. } = self.flags;
        match filter {
            Filter::Seesaw(seesaw) if protect.is_some() || costs.flag().is_some() => {
                let held = self.held.get_or_insert_with(|| Exclusions::new(&seesaw.key_options()));
                let costs = self.ranks.costs_of(batch);
                for (index, &hash) in batch.hashes.iter().enumerate() {
                    held.insert_with_cost(hash, costs.map_or(1.0, |costs| costs[index]))?;
                }
                Ok(0)
            }
            _ if protect.is_some() && filter.kind().takes_costs() => {
                bail!("kind {} rules out every excluded key; leave out --protect", filter.kind())
            }
            _ => Ok(filter.exclude_many(batch.hashes).map(|()| batch.hashes.len())?),
        }
    }

    fn finish(&mut self, filter: &mut Filter<'static>) -> Result<usize> {
        let (Filter::Seesaw(seesaw), Some(held)) = (filter, &self.held) else { return Ok(0) };
        let protected = seesaw.exclude_weighted(held, self.flags.protect)?;
        self.remark = Some(format!(
            "{} newly protected, the costliest first, and {} in all; the protection grows as \
             members come and go",
            counted(protected, "key"),
            report::grouped(seesaw.model().protected()),
        ));
        Ok(held.len())
    }
}

fn check_forms(filter: &Filter, batch: &Batch) -> Result<()> {
    if let Some(line) = change::first_line(batch, Form::is_wildcard) {
        bail!(
            "{line} is only about the names under a name, and excluding it would stop that name \
             from matching too; list it among the members of a build"
        );
    }
    let has_subdomains = !filter.takes_hashes();
    let narrow = change::first_line(batch, Form::spares_subdomains);
    if let Some(line) = narrow.filter(|_| has_subdomains) {
        bail!(
            "{line} is about one name alone, and excluding it would stop the names under it from \
             matching too; list it among the members of a build"
        );
    }
    Ok(())
}
