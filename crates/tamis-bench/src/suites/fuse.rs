//! The binary fuse filter. Speeds are compared at 2^-8, the rate of the peers.

use anyhow::Result;
use tamis::{Fuse, Options};
use tamis_peers::{sux_vfilter, xorf_fuse8};
use tamis_caller as ours;
use tamis_race::{Contender, with_keys};

use crate::harness::{Bench, Job};

fn fuse(name: &str, options: Options, bits: i32) -> Contender {
    ours::from_members(
        name,
        options,
        0.5f64.powi(bits),
        |keys, options| with_keys!(keys, keys => Fuse::build(keys, options)),
    )
}

pub fn run(bench: &Bench) -> Result<()> {
    for keys in bench.settings.usual_sizes() {
        let options = || bench.settings.options();
        bench.race(
            Job::filter(keys),
            [
                fuse("fuse 2^-8", options(), 8),
                fuse("fuse 2^-7", options(), 7),
                fuse("fuse 2^-8, 4-wise", options().hashes(4), 8),
                xorf_fuse8(),
                sux_vfilter(),
            ],
        )?;
    }
    Ok(())
}
