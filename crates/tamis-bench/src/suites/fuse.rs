//! The binary fuse filter. Speeds are compared at 2^-8, the rate of the peers.

use anyhow::Result;
use tamis::{Fuse, Options};
use tamis_peers::{Contender, sux_vfilter, with_keys, xorf_fuse8};

use crate::harness::{Bench, Job, M, Metric, target};
use crate::ours;

fn fuse(name: &str, options: Options, bits: i32) -> Contender {
    ours::from_members(
        name,
        options,
        0.5f64.powi(bits),
        |keys, options| with_keys!(keys, keys => Fuse::build(keys, options)),
    )
}

pub fn run(bench: &mut Bench) -> Result<()> {
    for keys in bench.settings.usual_sizes() {
        let options = || bench.settings.options();
        let [eight, seven, four_wise, xorf, sux] = bench.race(
            Job::filter(keys),
            [
                fuse("fuse 2^-8", options(), 8),
                fuse("fuse 2^-7", options(), 7),
                fuse("fuse 2^-8, 4-wise", options().hashes(4), 8),
                xorf_fuse8(),
                sux_vfilter(),
            ],
        )?;
        bench.judge([&eight, &seven].map(|ours| target::times_bound(ours, 1.13).from(M)));
        bench.judge([&eight, &seven, &four_wise].map(target::keeps_rate));
        bench.judge([target::faster(&eight, [&xorf], Metric::Build, 1.5).from(M)]);
        let (size, least) = if keys <= M { (M, 1.5) } else { (100 * M, 2.5) };
        bench.judge(target::queries_faster(&eight, [&xorf, &sux], least).map(|t| t.at(size)));
        bench.judge(target::single_key_calls(&eight, [&xorf, &sux]));
    }
    Ok(())
}
