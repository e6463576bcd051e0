//! The main job on public lists. `TAMIS_TEST_DATA` names a directory that holds
//! `blocklists/ads.plain.txt` and `popular/top-10k.txt`.

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::PathBuf;
use std::{env, fs};

use crate::sandbox::{Sandbox, assert_rate, lines};

const BUILD: &str = "build ads --exclude popular --key-type domain -o f";

/// A sandbox with the lists `ads` and `popular`, and `safe`: the popular names that are not ads.
fn real_lists() -> Option<Sandbox> {
    let Some(data) = env::var_os("TAMIS_TEST_DATA").map(PathBuf::from) else {
        let in_ci = env::var("CI").is_ok_and(|value| value == "true");
        let required = in_ci && env::var_os("TAMIS_REQUIRE_DATA").is_some();
        assert!(!required, "TAMIS_REQUIRE_DATA is set but TAMIS_TEST_DATA is not");
        // `eprintln!` would be captured, and shown only on failure.
        let notice = b"skipped: a test on real lists needs TAMIS_TEST_DATA\n";
        io::stderr().write_all(notice).unwrap();
        return None;
    };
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
