//! The peers as a [worker](tamis_race::worker), which `scripts/bench --page` compiles for this CPU.

use std::process::ExitCode;

use anyhow::{Result, bail};
use tamis_race::{Contender, groups, worker};

fn main() -> ExitCode {
    worker::main(run)
}

fn run(arguments: &[&str]) -> Result<()> {
    match *arguments {
        ["grow", keys, rate] => {
            let sizes = tamis_peers::qfilter_growth(keys.parse()?, rate.parse()?)?;
            println!("{} {}", sizes.mean, sizes.worst);
        }
        ["groups", keys] => {
            println!("{}", tamis_peers::clubcard_in_groups(&groups::groups(keys.parse()?)));
        }
        [name, ref data @ ..] => worker::serve(contender(name)?, data)?,
        [] => bail!("scripts/bench --page runs this program"),
    }
    Ok(())
}

fn contender(name: &str) -> Result<Contender> {
    Ok(match name {
        "sbbf" => tamis_peers::sbbf(),
        "fastbloom" => tamis_peers::fastbloom(0.01),
        "qfilter" => tamis_peers::qfilter(0.01),
        "cuckoofilter" => tamis_peers::cuckoofilter(),
        "xorf" => tamis_peers::xorf_fuse8(),
        "xorf Xor8" => tamis_peers::xorf_xor8(),
        "sux" => tamis_peers::sux_vfilter(),
        "pleat" => tamis_peers::pleat_standard(),
        "pleat homogeneous" => tamis_peers::pleat_homogeneous(),
        "clubcard" => tamis_peers::clubcard(),
        "adblock" => tamis_peers::adblock(),
        "HashSet" => tamis_peers::hash_set(),
        _ => bail!("there is no such peer"),
    })
}
