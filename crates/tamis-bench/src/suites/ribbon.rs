//! The bumped ribbon filter. Speeds are compared at 2^-8, the rate of pleat's standard ribbon.

use anyhow::Result;
use tamis_peers::{pleat_homogeneous, pleat_standard};
use tamis_caller as ours;

use crate::harness::{Bench, Job};

pub fn run(bench: &Bench) -> Result<()> {
    for keys in bench.settings.usual_sizes() {
        let options = || bench.settings.options();
        bench.race(
            Job::filter(keys),
            [
                ours::ribbon("ribbon 1%", options(), 0.01),
                ours::ribbon("ribbon 2^-7", options(), 1.0 / 128.0),
                ours::ribbon("ribbon 2^-8", options(), 1.0 / 256.0),
                pleat_standard(),
                pleat_homogeneous(),
            ],
        )?;
    }
    Ok(())
}
