//! The scalable filter, and its stage beside the two other filters that a stage could be.

use anyhow::Result;
use tamis::{Blocked, Bloom, Scalable};

use crate::harness::{Bench, Job, target};
use crate::ours::from_inserts;

pub fn run(bench: &mut Bench) -> Result<()> {
    for keys in bench.settings.usual_sizes() {
        for rate in [0.01, 1e-6] {
            let options = || bench.settings.options();
            let name = |name| format!("{name} at {rate:e}");
            // A first stage gets an eighth of the rate.
            let stage_rate = rate / 8.0;
            let [grown, sized, ..] = bench.race(
                Job::filter(keys),
                [
                    from_inserts(&name("scalable, grown"), options(), rate, |_, options| {
                        Scalable::with_capacity(0, options)
                    }),
                    from_inserts(&name("scalable, one stage"), options(), rate, Scalable::with_capacity),
                    from_inserts("blocked as that stage", options(), stage_rate, Blocked::with_capacity),
                    from_inserts("bloom as that stage", options(), stage_rate, Bloom::with_capacity),
                ],
            )?;
            bench.judge([&grown, &sized].map(target::keeps_rate));
        }
    }
    Ok(())
}
