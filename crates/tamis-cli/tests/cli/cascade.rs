//! The cascade, universes and IP addresses.

use crate::sandbox::{Sandbox, assert_rate, lines};

fn with_lists() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("members", lines("key", 0..20_000));
    sandbox.write("excluded", lines("key", 20_000..60_000));
    sandbox.write("unknown", lines("key", 60_000..100_000));
    sandbox
}

#[test]
fn both_rates_are_told_and_true() {
    let sandbox = with_lists();
    let build = "build members --exclude excluded -o f";
    sandbox.ok(build).says_lines(1);
    assert_eq!(sandbox.info("f")["kind"], "exact");

    let run = sandbox.ok(&format!("{build} --kind cascade"));
    run.says(&["for its excluded keys only: none of them match", "of unknown keys do"]);
    sandbox.ok("verify f --members members --exclude excluded");
    assert_eq!(sandbox.info("f")["details"]["excluded_fpr"], 0.0);

    sandbox.ok(&format!("{build} --kind cascade --no-checklist --fpr 0.2%")).says(&["% of them"]);
    let (info, errors) = (sandbox.info("f"), sandbox.count("f excluded"));
    assert!((1..=80).contains(&errors), "{errors}");
    assert_eq!(info["details"]["excluded_fpr"], errors as f64 / 40_000.0);
    let unknown_rate = info["expected_fpr"].as_f64().unwrap();
    assert!(unknown_rate > 0.05);
    assert_rate(sandbox.count("f unknown"), 40_000, unknown_rate);
    assert_eq!(sandbox.count("f members"), 20_000);
}

#[test]
fn a_pipe_of_exclusions_builds_the_same_file_and_warns_once() {
    let sandbox = with_lists();
    let text = lines("key", (19_998..60_000).rev()).replace('\n', "\r\n");
    let piped = [text.as_bytes(), b"caf\xe9"].concat();
    sandbox.write("excluded", &piped);
    sandbox.write("more", "other\n");
    sandbox.ok("build members --exclude more --exclude excluded --kind cascade -o f --threads 1");
    (sandbox.pipe(piped, "build members --exclude - --exclude more --kind cascade -o g").exits(0))
        .says(&[
            "2 conflicts",
            "\"key19999\"",
            "1 line not in UTF-8",
            "standard input, line 40003",
        ]);
    assert!(sandbox.read("f") == sandbox.read("g"));
    assert_eq!(sandbox.info("g")["excluded"], 40_002);
}

#[test]
fn conflicts_follow_the_policy() {
    let sandbox = with_lists();
    sandbox.write("excluded", lines("key", 19_000..30_000));
    let flags = "members --exclude excluded --kind cascade --no-checklist --fpr 0.2";
    sandbox.assert_build_fails(&format!("{flags} --on-conflict error"), &["1,000 conflicts"]);
    sandbox.write("both", lines("key", 19_000..20_000));
    for (policy, matching) in [("member", 1000), ("exclude", 0)] {
        sandbox
            .ok(&format!("build -o f {flags} --on-conflict {policy}"))
            .says(&["1,000 conflicts"]);
        assert_eq!(sandbox.count("f both"), matching);
    }
}

#[test]
fn a_universe_leaves_only_the_members() {
    let sandbox = Sandbox::new();
    sandbox.write("members", lines("", (0..70_000).step_by(100)));
    sandbox.write("all", lines("", 0..65_536));
    for flags in ["", "--closed-universe", "--kind cascade"] {
        let run = sandbox.ok(&format!("build members --key-type u64 --universe u16 -o f {flags}"));
        run.says(&["700 members, 64,880 excluded, 0 conflicts"]);
        assert_eq!(sandbox.count("f all"), 656);
        let run = sandbox.pipe(sandbox.read("members"), "verify f --members - --universe u16");
        assert!(run.exits(0).text().ends_with("universe: 65,536 keys asked, 0 wrong\n"));
    }
}

#[test]
fn a_scan_counts_and_names_the_wrong_answers() {
    let sandbox = Sandbox::with_filter("ip", "0.0.0.0\n0.0.1.7\n0.0.128.0\n0.0.255.255\n::1\n");
    sandbox.write("fewer", "0.0.1.7\n");
    let run = sandbox.run("verify f --members fewer --universe u16 --threads 3").exits(1);
    let expected = r#"3 wrong (matching), e.g. "0.0.0.0", "0.0.128.0", "0.0.255.255""#;
    assert!(run.text().contains(expected), "{}", run.text());
}

#[test]
fn addresses_are_read_in_any_spelling() {
    let sandbox = Sandbox::with_filter("ip", "# seen today\n192.0.2.1 # twice\n2001:db8::1\n");
    let same = "::ffff:192.0.2.1\n3221225985\n2001:0DB8:0:0::1\n";
    sandbox.pipe(format!("{same}192.0.2.2\n"), "query f").prints(same);
    sandbox.write("ranges", "192.0.2.1\n16.0.0.0/4\n");
    sandbox.assert_build_fails("ranges --key-type ip --kind cascade", &["line 2", "range"]);
}

#[test]
fn flags_that_cannot_work_say_why() {
    let sandbox = with_lists();
    for (flags, cause) in [
        ("--universe u32", "--key-type u64 or ip"),
        ("--universe u64 --key-type u64", "u32"),
        ("--universe u32 --key-type ip --kind ribbon", "cannot honour --universe"),
        ("--exclude excluded --no-checklist", "--kind"),
        ("--exclude excluded --no-checklist --kind exact", "cascade"),
        ("--exclude excluded --kind cascade --trials 0", "from 1 to 1024"),
        ("--exclude excluded --kind cascade --size 1K", "needs at least"),
    ] {
        sandbox.assert_build_fails(&format!("members {flags}"), &[cause]);
    }
    sandbox.ok("build members -o f");
    sandbox.run("verify f --universe u32").fails(&["--members"]);
    sandbox.run("verify f --universe u32 --members members").fails(&["not text"]);
}

#[test]
fn the_model_gives_the_papers_figures() {
    let sandbox = Sandbox::new();
    let figures = sandbox.json("model cascade --bits-per-key 23 --ratio 4294");
    assert_eq!([&figures["alpha"], &figures["beta"]], [0.89, 0.09]);
    assert!((figures["fpr"].as_f64().unwrap().log10() + 11.53).abs() < 0.005);
    let figures = sandbox.json("model cascade --fpr 3.47e-3 --ratio 0.925891");
    assert!((figures["bits_per_key"].as_f64().unwrap() - 4.6437).abs() < 0.001);
    sandbox.run("model cascade --bits-per-key NaN --ratio 1").fails(&["NaN"]);
    sandbox.run("model cascade --ratio -1").fails(&["-1"]);
    sandbox.ok("model cascade --bits-per-key 1000 --ratio 1e-15");
}

#[test]
fn the_model_takes_shares_and_either_target_of_algorithm_1() {
    let sandbox = with_lists();
    let model = |flags: &str, figure: &str| {
        sandbox.json(&format!("model cascade {flags}"))[figure].as_f64().unwrap()
    };
    let shalla = "--ratio 0.925891 --alpha 0.43 --beta 0.41";
    assert!((model(&format!("{shalla} --bits-per-key 4.6437"), "fpr") - 3.47e-3).abs() < 1e-5);
    assert!((model(&format!("{shalla} --fpr 3.47e-3"), "bits_per_key") - 4.6437).abs() < 1e-3);
    assert_eq!(model("--ratio 4294 --bits-per-key 23 --alpha 0.89", "beta"), 0.09);
    // 10^-6.73 of a Bloom filter's rate.
    assert!((model("--ratio 4294 --normalized-fpr 1.862e-7", "bits_per_key") - 23.0).abs() < 0.01);
    sandbox.run("model cascade --ratio 1 --alpha 0.6 --beta 0.4").fails(&["less than 1"]);

    let job = "--alpha 0.7 --beta 0.2";
    let build = "build members --exclude excluded -o f --kind cascade --no-checklist --trials 1";
    sandbox.ok(&format!("{build} {job} --bits-per-key 6"));
    assert!((14_800..=15_000).contains(&sandbox.read("f").len()));
    let bits = sandbox.info("f")["details"]["layer_1_bits"].as_f64().unwrap() / 0.7 / 20_000.0;
    let expected = model(&format!("--ratio 2 {job} --bits-per-key {bits}"), "whole_k_fpr");
    let measured = sandbox.count("f excluded") as f64 / 40_000.0;
    assert!((0.7..1.4).contains(&(measured / expected)), "{measured} {expected}");
}
