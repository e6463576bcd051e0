//! The flags that say what a filter is for, which `build` and `plan` share.

use std::time::Duration;

use anyhow::{Result, bail};
use clap::Args;
use tamis::{Ability, Error, Kind, Options, Planner, Prefer};

use super::settings::{Settings, with};
use crate::args;

/// An ability that the job needs, and the flag that asks for it.
pub type Need = (Ability, &'static str);

#[derive(Args)]
pub struct Job {
    /// The kind of filter [default: the planner's pick; see `tamis plan`]. A kind refuses any flag
    /// that it cannot honour
    #[arg(long, value_parser = args::one_of(Kind::ALL, Kind::name))]
    kind: Option<Kind>,

    /// The rate at which unknown keys match [default: 0.01]. Write it as 0.01, 1% or 1e-6, down to
    /// 1e-18. For a cascade it is the rate of the excluded keys, before the checklist
    #[arg(long, group = "goal", value_name = "RATE", value_parser = args::rate)]
    fpr: Option<f64>,

    /// Fit in B bits for each key, in place of --fpr. The rate is then the lowest that fits
    #[arg(long, group = "goal", value_name = "B", value_parser = args::number)]
    bits_per_key: Option<f64>,

    /// Fit in this size, such as 2MB, in place of --fpr. The rate is then the lowest at which the
    /// whole file fits
    #[arg(long, group = "goal", value_name = "BYTES", value_parser = args::size)]
    size: Option<u64>,

    /// Only members and excluded keys will ever be asked. The file is much smaller, and the answer
    /// for any other key is arbitrary. It needs excluded keys, and takes no rate or size
    #[arg(long)]
    closed_universe: bool,

    /// Keys will be removed later
    #[arg(long)]
    pub deletes: bool,

    /// Any number of keys will be added later
    #[arg(long)]
    pub grow: bool,

    /// Forget each key this long after its last add. Write it as 90s, 15m, 1h30m or 7d. The
    /// capacity is then the most distinct keys in any one window
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub window: Option<Duration>,

    /// What the planner looks for [default: size]
    #[arg(long, value_name = "GOAL", value_parser = args::one_of(Prefer::ALL, Prefer::name))]
    prefer: Option<Prefer>,

    /// Keep the build within this memory, such as 2G, by holding hashes in temporary files
    /// [default: what is free]. A growing or scalable filter also never grows beyond it
    #[arg(long, value_name = "SIZE", value_parser = args::size)]
    max_memory: Option<u64>,

    #[command(flatten)]
    settings: Settings,
}

/// The value of a flag such as `--window`.
pub fn duration(text: &str) -> Result<Duration, String> {
    tamis::parse_duration(text).map_err(|error| error.to_string())
}

impl Job {
    pub fn apply(&self, options: Options) -> Result<Options> {
        let mut options = options.closed_universe(self.closed_universe);
        options = with(options, self.fpr, Options::fpr);
        options = with(options, self.bits_per_key, Options::bits_per_key);
        options = with(options, self.size, Options::size);
        options = with(options, self.max_memory, Options::max_memory);
        options = with(options, self.window, Options::window);
        options = self.settings.apply(options)?;
        options.validate()?;
        Ok(options)
    }

    /// Narrows a planner to the job, and gives the kinds that are left. Every error here can be
    /// found before a key is read.
    pub fn shortlist(
        &self,
        planner: Planner,
        mut needs: Vec<Need>,
    ) -> Result<(Planner, Vec<Kind>)> {
        if self.closed_universe
            && (self.fpr.is_some() || self.bits_per_key.is_some() || self.size.is_some())
        {
            bail!(
                "--closed-universe gives the smallest file and promises no rate; \
                 leave out either it or --fpr, --bits-per-key and --size"
            );
        }
        if self.kind == Some(Kind::Expiring) && self.window.is_none() {
            bail!("--kind expiring needs --window, the time for which it keeps a key, such as 1h");
        }
        needs.extend(self.deletes.then_some((Ability::Remove, "--deletes")));
        needs.extend(self.grow.then_some((Ability::Grow, "--grow")));
        if self.window.is_some()
            && let Some((_, flag)) = needs.iter().find(|need| !Kind::Expiring.can(need.0))
        {
            bail!("a filter with a --window cannot honour {flag}; leave out one of them");
        }
        let planner =
            planner.closed_universe(self.closed_universe).prefer(self.prefer.unwrap_or_default());
        let planner = needs.iter().fold(planner, |planner, need| planner.need(need.0));
        let named = self.kind.into_iter().fold(planner.clone(), Planner::only);
        match named.kinds() {
            Err(Error::Unable { kind, .. }) => {
                let lacked = needs.iter().filter(|need| !kind.can(need.0));
                let flags: Vec<&str> = lacked.map(|need| need.1).collect();
                let works = |kind: &Kind| planner.clone().only(*kind).kinds().is_ok();
                let able = planner.kinds()?.into_iter().filter(works).take(2);
                bail!(
                    "--kind {kind} cannot honour {}; leave out --kind, or use --kind {}",
                    flags.join(" or "),
                    able.map(Kind::name).collect::<Vec<_>>().join(" or "),
                )
            }
            kinds => Ok((named, kinds?)),
        }
    }

    /// The need for exclusions, if `flag` was given. A closed universe cannot do without.
    pub fn exclusions(&self, flag: &'static str, is_given: bool) -> Result<Option<Need>> {
        if self.closed_universe && !is_given {
            bail!("--closed-universe needs {flag}, with every other key that will be asked");
        }
        Ok(is_given.then_some((Ability::Exclude, flag)))
    }
}
