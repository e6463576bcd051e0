//! Inputs that have broken other filter tools.

use crate::sandbox::{KINDS, Sandbox, assert_rate, lines};

#[test]
fn sequential_keys_get_the_rate_asked_for() {
    let sandbox = Sandbox::new();
    for (key_type, prefix) in [("u64", ""), ("text", "key")] {
        sandbox.write("others", lines(prefix, 100_000..300_000));
        for (kind, count) in KINDS.into_iter().flat_map(|kind| [(kind, 1000), (kind, 100_000)]) {
            sandbox.write("members", lines(prefix, 0..count));
            sandbox.ok(&format!("build members -o f --kind {kind} --key-type {key_type}"));
            let rate = sandbox.info("f")["expected_fpr"].as_f64().unwrap();
            // A scalable filter saves most of its rate for the stages to come.
            let least = if kind == "scalable" { 0.0 } else { 0.005 };
            assert!((least..=0.01).contains(&rate), "{kind} of {count}: {rate}");
            assert_rate(sandbox.count("f others"), 200_000, rate);
        }
    }
}

#[test]
fn tiny_sets_build_at_extreme_rates() {
    let sandbox = Sandbox::new();
    for kind in KINDS {
        for (count, rate) in [(1, "0.5"), (1, "1e-6"), (5, "0.5"), (5, "1e-6"), (3, "0.99")] {
            sandbox.write("members", lines("key", 0..count));
            sandbox.ok(&format!("build members -o f --kind {kind} --fpr {rate}"));
            assert_eq!(sandbox.count("f members"), count);
        }
    }
}

#[test]
fn no_keys_give_a_warning_and_a_filter_that_matches_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("others", lines("key", 0..10_000));
    let kinds = KINDS.map(|kind| format!("--kind {kind}"));
    for flags in kinds.iter().map(String::as_str).chain(["--capacity 9", "--exclude others"]) {
        sandbox.ok(&format!("build -o f {flags}")).says(&["warning: there are no keys"]);
        assert_eq!(sandbox.count("f others"), 0);
    }
}

#[test]
fn repeats_build_as_the_distinct_keys_do() {
    let sandbox = Sandbox::new();
    let once = lines("key", 0..40_000);
    sandbox.write("once", &once);
    sandbox.write("repeated", once.repeat(2) + &"key7\n".repeat(1000));
    // The kinds that can remove keys count repeats instead.
    for kind in KINDS.into_iter().filter(|kind| !["counting", "cuckoo"].contains(kind)) {
        sandbox.ok(&format!("build once -o f --kind {kind}"));
        sandbox.ok(&format!("build repeated -o g --kind {kind}")).says(&["40,000 members"]);
        assert!(sandbox.read("f") == sandbox.read("g"), "{kind}");
    }
}

#[test]
fn ten_times_the_capacity_gives_a_warning_with_the_real_rate() {
    let sandbox = Sandbox::new();
    sandbox.write("members", lines("key", 0..10_000));
    sandbox.write("others", lines("other", 0..50_000));
    let run = sandbox.ok("build members --capacity 1000 -o f");
    let rate = sandbox.info("f")["expected_fpr"].as_f64().unwrap();
    let warning = run.stderr.lines().next().unwrap();
    assert!(warning.contains("10,000 keys for a capacity of 1,000"), "{warning}");
    let percent = warning.split_once("rate is ").unwrap().1.split_once('%').unwrap().0;
    assert!((percent.parse::<f64>().unwrap() / 100.0 - rate).abs() < 0.001, "{warning}");
    assert_rate(sandbox.count("f others"), 50_000, rate);
    assert_eq!(sandbox.count("f members"), 10_000);
}

#[test]
fn a_filter_with_every_bit_set_is_called_saturated() {
    let sandbox = Sandbox::new();
    sandbox.pipe(lines("key", 0..50_000), "build --capacity 1 -o f").says(&["saturated"]);
    assert!(sandbox.ok("info f").text().contains("100% (saturated)"));
    assert_eq!(sandbox.info("f")["saturated"], true);
}

#[test]
fn a_long_line_is_one_key() {
    let members = format!("a\n{}\nb\n", "x".repeat(70_000));
    let sandbox = Sandbox::with_filter("text", &members);
    assert_eq!(sandbox.info("f")["keys"], 3);
    sandbox.ok("query f members").prints(&members);
    sandbox.pipe("x".repeat(69_999), "query f").exits(1);
}

#[test]
fn a_line_that_is_not_utf8_is_a_key_of_those_bytes() {
    let sandbox = Sandbox::new();
    let run = sandbox.pipe(b"a\ncaf\xe9\n\xff\n", "build -o f --fpr 1e-9").exits(0);
    run.says_lines(2).says(&["2 lines not in UTF-8", "line 2", r"caf\xe9", "3 members"]);
    let run = sandbox.pipe(b"caf\xe8\ncaf\xe9\ncaf\xef\xbf\xbd\n", "query f");
    assert_eq!(run.says_lines(1).stdout, b"caf\xe9\n");
}
