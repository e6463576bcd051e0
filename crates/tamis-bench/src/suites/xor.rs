//! The xor filter, at 2^-8 like its peer.

use anyhow::Result;
use tamis::{Layout, Options, Xor};
use tamis_peers::xorf_xor8;
use tamis_caller as ours;
use tamis_race::{Contender, with_keys};

use crate::harness::{Bench, Job};

fn xor(name: &str, options: Options) -> Contender {
    ours::from_members(
        name,
        options,
        1.0 / 256.0,
        |keys, options| with_keys!(keys, keys => Xor::build(keys, options)),
    )
}

pub fn run(bench: &Bench) -> Result<()> {
    for keys in bench.settings.usual_sizes() {
        let options = || bench.settings.options();
        bench.race(
            Job::filter(keys),
            [
                xor("xor 2^-8", options()),
                xor("xor 2^-8, shared", options().layout(Layout::Shared)),
                xorf_xor8(),
            ],
        )?;
    }
    Ok(())
}
