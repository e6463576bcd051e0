//! The command's build against poppy's, and its patch against one by zstd.

use std::ops::Range;

use anyhow::Result;
use tamis_race::M;
use tamis_race::keys::Group;

use super::programs::{Folder, best_seconds, printed};
use crate::rows::{PROGRAMS, Row, SIZES, count};
use crate::{Bench, path_from};

fn lines(indices: Range<usize>) -> Vec<u8> {
    indices.flat_map(|index| Group::Members.text(index).into_iter().chain(*b"\n")).collect()
}

/// Neither is told the number of keys. poppy shares work out by input file, so it has one thread.
pub fn poppy(bench: &Bench) -> Result<Vec<Row>> {
    let (folder, keys) = (Folder::new()?, bench.or_quick(5 * M, M / 5));
    folder.write("list", lines(0..keys))?;
    // Its level 2 is the one for speed.
    let theirs = folder.command(path_from("TAMIS_BENCH_POPPY")?, "create -p 0.01 -O 2 theirs list");
    let ours =
        |threads| folder.tamis(&format!("build list -o ours --kind blocked --threads {threads}"));
    let [theirs, one, two] = best_seconds([theirs, ours(1)?, ours(2)?], bench.or_quick(7, 2))?;
    printed(&mut folder.tamis("verify ours --members list")?)?;
    let job = format!("Build `blocked` from {} lines, no `--capacity`: ms", count(keys));
    let rows = [(&*job, one), ("The same on two threads", two)];
    Ok(rows.map(|(job, ours)| Row::cost(PROGRAMS, job, "poppy", 1e3 * theirs, 1e3 * ours)).into())
}

/// zstd is given the filters of both lists.
pub fn patch(bench: &Bench) -> Result<Vec<Row>> {
    let (folder, names) = (Folder::new()?, bench.or_quick(400_000, 40_000));
    // A thousandth of the names go, and as many come.
    folder.write("old", lines(0..names))?;
    folder.write("new", lines(names / 1000..names + names / 1000))?;
    for arguments in [
        "build old --key-type domain --subdomains -o base",
        "build new --key-type domain --subdomains -o fresh",
        "diff base --old old --new new -o ours",
        "patch base ours -o patched",
        "verify patched --members new",
    ] {
        printed(&mut folder.tamis(arguments)?)?;
    }
    printed(&mut folder.command("zstd", "-19 --patch-from base fresh -o theirs"))?;
    let job = format!("Patch after 0.2% of {} names change: bytes", count(names));
    Ok(vec![Row::cost(
        SIZES,
        &job,
        "`zstd --patch-from`",
        folder.bytes("theirs")?,
        folder.bytes("ours")?,
    )])
}
