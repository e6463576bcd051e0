//! The peers that no other suite runs.

use anyhow::Result;
use tamis_peers::{cuckoofilter, qfilter, sux_vfilter, xorf_fuse8, xorf_xor8};

use crate::harness::{Bench, Job};

pub fn run(bench: &mut Bench) -> Result<()> {
    for keys in bench.settings.usual_sizes() {
        let peers = [
            xorf_xor8(),
            xorf_fuse8(),
            sux_vfilter(),
            qfilter(0.01),
            cuckoofilter(),
        ];
        bench.race(Job::filter(keys), peers)?;
    }
    Ok(())
}
