//! Names against a public list of advertising domains, each of which covers its subdomains.

use std::fs;

use anyhow::{Result, ensure};
use tamis_race::M;
use tamis_race::keys::scramble;

use super::programs::{Folder, best_seconds, less_start, printed, public_list};
use crate::Bench;
use crate::rows::{PROGRAMS, Row, SIZES};
use crate::workers::Race;

const RATE: &str = "1e-4";
const LABELS: [&str; 8] = ["www", "cdn", "api", "m", "static", "eu-west-1", "img3", "telemetry"];

/// A folder with the `list`, and so many names that are `asked`.
fn folder(count: usize) -> Result<Folder> {
    let texts = [public_list("blocklists/ads.plain.txt")?, public_list("popular/top-10k.txt")?];
    let is_name = |line: &&str| line.contains('.') && !line.starts_with('#');
    let [list, popular] =
        texts.each_ref().map(|text| text.lines().filter(is_name).collect::<Vec<_>>());
    let mut asked = String::new();
    for index in 0..count as u64 {
        let draw = |what: u64, choices: usize| scramble(8 * index + what + 1) as usize % choices;
        let start = asked.len();
        for label in 0..draw(0, 3) as u64 {
            asked.extend([LABELS[draw(1 + label, LABELS.len())], "."]);
        }
        let source = if draw(3, 4) == 0 { &list } else { &popular };
        asked.extend([source[draw(4, source.len())], "\n"]);
        if draw(5, 32) == 0 {
            asked[start..].make_ascii_uppercase();
        }
    }
    let folder = Folder::new()?;
    folder.write("list", list.join("\n") + "\n")?;
    folder.write("asked", asked)?;
    Ok(folder)
}

pub fn library(bench: &Bench) -> Result<Vec<Row>> {
    let folder = folder(bench.or_quick(M / 2, M / 20))?;
    let [list, asked] = ["list", "asked"].map(|name| folder.path(name).display().to_string());
    let (ours, peers) = (&*format!("subdomains at {RATE}"), ["adblock", "HashSet"]);
    let race = Race {
        ours: &[ours],
        peers: &peers,
        data: ["names".to_owned(), list, asked],
        timed: &["single", "batch"],
        facts: &["bytes"],
        starts: bench.or_quick(4, 1),
        rounds: bench.or_quick(4, 1),
    };
    let best = race.run()?;
    let rows = |peer| {
        let [theirs, bytes] = [best.peer(peer, "bytes"), best.ours(ours, "bytes")[0]];
        [
            best.row("Names, single query", ours, peer, "single"),
            best.row("Names, batch", ours, peer, "batch"),
            Row::cost(SIZES, "Names: KB", peer, theirs / 1e3, bytes / 1e3),
        ]
    };
    Ok(peers.into_iter().flat_map(rows).collect())
}

/// grep finds only the listed names themselves. The time in which it reads the list is taken off.
pub fn command(bench: &Bench) -> Result<Vec<Row>> {
    let lines = bench.or_quick(3 * M, 2 * M);
    let folder = folder(lines)?;
    folder.write(
        "one",
        fs::read_to_string(folder.path("list"))?.lines().next().unwrap_or_default(),
    )?;
    printed(
        &mut folder
            .tamis(&format!("build list --key-type domain --subdomains --fpr {RATE} -o filter"))?,
    )?;
    let mut commands = [
        folder.command("grep", "-cFxf list one"),
        folder.command("grep", "-cFxf list asked"),
        folder.tamis("query filter asked -c --threads 1")?,
    ];
    let mut matches =
        |at: usize| Ok::<usize, anyhow::Error>(printed(&mut commands[at])?.trim().parse()?);
    ensure!(matches(1)? <= matches(2)?, "grep finds more names");
    let [start, theirs, ours] =
        best_seconds(commands, bench.or_quick(5, 1))?.map(|seconds| seconds * 1e9 / lines as f64);
    Ok(vec![Row::cost(
        PROGRAMS,
        "Names with `--subdomains`: ns per line",
        "`grep -cFxf`",
        less_start(theirs, start)?,
        ours,
    )])
}
