//! The main job on public lists. `TAMIS_TEST_DATA` names a directory that holds
//! the folders `blocklists` and `popular`.

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::PathBuf;
use std::{env, fs};

use crate::sandbox::{Sandbox, assert_rate, lines};

const BUILD: &str = "build ads --exclude popular --key-type domain -o f";

/// The value of a variable that says where some data or tool is.
pub fn outside(variable: &str) -> Option<PathBuf> {
    let path = env::var_os(variable).map(PathBuf::from);
    if path.is_none() {
        let in_ci = env::var("CI").is_ok_and(|value| value == "true");
        let is_optional =
            variable == "TAMIS_TEST_DATA" && env::var_os("TAMIS_REQUIRE_DATA").is_none();
        assert!(!in_ci || is_optional, "{variable} is not set");
        // `eprintln!` would be captured, and shown only on failure.
        io::stderr().write_all(format!("skipped: a test needs {variable}\n").as_bytes()).unwrap();
    }
    path
}

/// A sandbox with the lists `ads` and `popular`, and `safe`: the popular names that are not ads.
fn real_lists() -> Option<Sandbox> {
    let data = outside("TAMIS_TEST_DATA")?;
    let ads = fs::read_to_string(data.join("blocklists/ads.plain.txt")).unwrap();
    let popular = fs::read_to_string(data.join("popular/top-10k.txt")).unwrap();
    let blocked: HashSet<&str> = ads.lines().collect();
    let safe: Vec<&str> = popular.lines().filter(|name| !blocked.contains(name)).collect();
    assert_eq!(safe.len(), 8236);

    let sandbox = Sandbox::new();
    sandbox.write("ads", &ads);
    sandbox.write("popular", &popular);
    sandbox.write("safe", lines("", safe));
    Some(sandbox)
}

#[track_caller]
fn assert_exact(sandbox: &Sandbox, flags: &str, max_bytes: usize) {
    let run = sandbox.ok(&format!("{BUILD} {flags}"));
    run.says(&["154,364 members, 8,236 excluded, 1,764 conflicts"]);
    let bytes = sandbox.read("f").len();
    assert!(bytes <= max_bytes, "{bytes} bytes");
    assert_eq!(sandbox.count("f ads"), 154_364);
    assert_eq!(sandbox.count("f safe"), 0);
    sandbox.ok("verify f --members ads --exclude popular");
}

#[test]
fn an_ad_list_spares_the_popular_domains() {
    let Some(sandbox) = real_lists() else { return };
    assert_exact(&sandbox, "", 133_500);

    let rate = sandbox.info("f")["expected_fpr"].as_f64().unwrap();
    assert!(rate <= 0.01, "{rate}");
    sandbox.write("unknown", lines("unknown.example.n", 0..1_000_000));
    assert_rate(sandbox.count("f unknown"), 1_000_000, rate);
}

#[test]
fn a_closed_universe_is_far_smaller() {
    let Some(sandbox) = real_lists() else { return };
    assert_exact(&sandbox, "--closed-universe", 7000);
}

#[test]
fn adblock_and_hosts_files_give_the_filters_of_their_plain_names() {
    let Some(data) = outside("TAMIS_TEST_DATA") else { return };
    let read = |name: &str| fs::read_to_string(data.join("blocklists").join(name)).unwrap();
    let names_of = |hosts: &str| {
        let entries = hosts.lines().filter(|line| !line.starts_with('#'));
        let names = entries.filter_map(|line| line.split_whitespace().nth(1));
        lines("", names.filter(|&name| name != "localhost"))
    };
    let (adaway, tracking) = (read("adaway.hosts.txt"), read("tracking-small.hosts.txt"));
    for (plain, other, members) in [
        (read("ads.plain.txt"), read("ads.adblock.txt"), "154,364 members"),
        (names_of(&tracking), tracking.clone(), "15,053 members"),
        (names_of(&adaway), adaway.clone(), "6,540 members"),
    ] {
        let sandbox = Sandbox::with_filter("domain", plain);
        let run = sandbox.pipe(&other, "build -o g --fpr 1e-9 --key-type domain");
        run.exits(0).says_lines(1 + usize::from(other.contains("||"))).says(&[members]);
        assert!(sandbox.read("g") == sandbox.read("f"));
        assert_eq!(sandbox.count("g -k localhost -k 127.0.0.1 -k 0.0.0.0"), 0);
    }
}
