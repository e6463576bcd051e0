//! The xor filter, at 2^-8 like its peer.

use anyhow::Result;
use tamis::{Layout, Options, Xor};
use tamis_peers::{Contender, with_keys, xorf_xor8};

use crate::harness::{Bench, Job, M, Metric, target};
use crate::ours;

fn xor(name: &str, options: Options) -> Contender {
    ours::from_members(
        name,
        options,
        1.0 / 256.0,
        |keys, options| with_keys!(keys, keys => Xor::build(keys, options)),
    )
}

pub fn run(bench: &mut Bench) -> Result<()> {
    for keys in bench.settings.usual_sizes() {
        let options = || bench.settings.options();
        let [partitioned, shared, xorf] = bench.race(
            Job::filter(keys),
            [
                xor("xor 2^-8", options()),
                xor("xor 2^-8, shared", options().layout(Layout::Shared)),
                xorf_xor8(),
            ],
        )?;
        bench.judge([&partitioned, &shared].map(|ours| target::times_bound(ours, 1.24).from(M)));
        bench.judge([&partitioned, &shared].map(target::keeps_rate));
        bench.judge([target::faster(&partitioned, [&xorf], Metric::Build, 1.5).from(M)]);
        bench.judge(target::queries_faster(&partitioned, [&xorf], 1.5).map(|t| t.from(M)));
        bench.judge(target::single_key_calls(&partitioned, [&xorf]));
    }
    Ok(())
}
