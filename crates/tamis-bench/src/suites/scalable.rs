//! The scalable filter, grown from nothing and sized for its keys.

use anyhow::Result;
use tamis::Scalable;
use tamis_caller::from_inserts;

use crate::harness::{Bench, Job};

pub fn run(bench: &Bench) -> Result<()> {
    for keys in bench.settings.usual_sizes() {
        for rate in [0.01, 1e-6] {
            let options = || bench.settings.options();
            let name = |name| format!("{name} at {rate:e}");
            bench.race(
                Job::filter(keys),
                [
                    from_inserts(&name("scalable, grown"), options(), rate, |_, options| {
                        Scalable::with_capacity(0, options)
                    }),
                    from_inserts(&name("scalable, one stage"), options(), rate, Scalable::with_capacity),
                ],
            )?;
        }
    }
    Ok(())
}
