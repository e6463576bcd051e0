//! The cuckoo filter, against each peer at that peer's rate.

use anyhow::Result;
use tamis::Cuckoo;
use tamis_peers::{cuckoofilter, qfilter};

use crate::harness::target::{Goal, Target};
use crate::harness::{Bench, Job, M, Metric, target};
use crate::ours;

/// Asked for 1%, qfilter rounds its table up to a power of two, and has 0.37% at a million keys.
const RATE: f64 = 0.004;

/// The rate of cuckoofilter's 8-bit fingerprints.
const COARSE_RATE: f64 = 0.03;

pub fn run(bench: &mut Bench) -> Result<()> {
    for keys in bench.settings.usual_sizes() {
        let options = bench.settings.options();
        let ours =
            |name, rate| ours::from_inserts(name, options.clone(), rate, Cuckoo::with_capacity);
        let [fine, qfilter, coarse, cuckoofilter] = bench.race(
            Job::filter(keys),
            [
                ours("cuckoo", RATE),
                qfilter(0.01),
                ours("cuckoo at 3%", COARSE_RATE),
                cuckoofilter(),
            ],
        )?;
        let load =
            Cuckoo::with_capacity(keys as u64, &options.fpr(RATE))?.model().load(keys as u64);
        bench.judge([
            Target::new("cuckoo: load", keys, load, Goal::AtLeast(0.95)).from(10_000),
            target::faster(&fine, [&qfilter], Metric::Build, 1.5).at(100 * M),
        ]);
        for (ours, peer) in [(&fine, &qfilter), (&coarse, &cuckoofilter)] {
            bench.judge([target::keeps_rate(ours)]);
            bench.judge(target::queries_faster(ours, [peer], 3.0));
            bench.judge(target::single_key_calls(ours, [peer]));
        }
    }
    Ok(())
}
