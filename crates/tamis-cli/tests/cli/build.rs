use std::path::Path;

use crate::sandbox::{KINDS, Run, Sandbox, lines};

#[test]
fn every_kind_matches_every_member() {
    let sandbox = Sandbox::new();
    sandbox.write("members", lines("key", 0..50_000));
    for kind in KINDS {
        let run = sandbox.ok(&format!("build members -o f --kind {kind}"));
        run.prints("").says_lines(1).says(&[kind, "50,000 members"]);
        assert_eq!(sandbox.count("f members"), 50_000);
    }
}

#[test]
fn a_rate_has_three_spellings() {
    let sandbox = Sandbox::with_filter("text", lines("key", 0..1000));
    let build = |flags: &str| {
        sandbox.ok(&format!("build members -o f {flags}"));
        sandbox.read("f")
    };
    assert_eq!(build(""), build("--fpr 1%"));
    assert_eq!(build("--fpr 0.007"), build("--fpr 0.7%"));
    assert_eq!(build("--fpr 0.007"), build("--fpr 7e-3"));
    assert_ne!(build(""), build("--fpr 7e-3"));
}

#[test]
fn excluded_keys_never_match_and_the_summary_says_it_all() {
    let sandbox = Sandbox::new();
    sandbox.write("members", lines("key", 0..20_000));
    sandbox.write("first", lines("key", 18_500..60_000));
    sandbox.write("second", lines("key", 60_000..100_000));
    sandbox.write("others", lines("key", 20_000..100_000));
    for flags in ["", "--closed-universe"] {
        let run =
            sandbox.ok(&format!("build members --exclude first --exclude second -o f {flags}"));
        let size = sandbox.read("f").len();
        run.says(&[
            "20,000 members, 80,000 excluded, 1,500 conflicts",
            &format!("{},{:03} bytes", size / 1000, size % 1000),
            &format!("{:.2} bits per key", size as f64 * 8.0 / 20_000.0),
            "false-positive rate",
            r#""key18500", "key18501", "key18502";"#,
        ]);
        assert_eq!(sandbox.count("f members"), 20_000);
        assert_eq!(sandbox.count("f others"), 0);
    }
}

#[test]
fn conflicts_follow_the_policy() {
    let sandbox = Sandbox::new();
    sandbox.write("members", "a\nb\n");
    sandbox.write("excluded", "a\nc\na\nd\n");
    let lists = "members --exclude excluded";
    let policies =
        [("", "a\nb\n"), ("--on-conflict member", "a\nb\n"), ("--on-conflict exclude", "b\n")];
    for (flags, matching) in policies {
        let run = sandbox.ok(&format!("build {lists} -o f {flags}"));
        run.says(&["warning: 1 conflict:", r#"e.g. "a";"#]);
        sandbox.pipe("a\nb\nc\nd\n", "query f").prints(matching);
    }
    sandbox.assert_build_fails(&format!("{lists} --on-conflict error"), &["1 conflict", r#""a""#]);

    let run = sandbox.pipe("c\n", "build members --exclude - --on-conflict error -o f");
    run.exits(0).says_lines(1).says(&["0 conflicts"]);
}

#[test]
fn keys_are_streamed_up_to_the_capacity_without_a_warning() {
    let sandbox = Sandbox::new();
    let members = lines("key", 0..100_000);
    sandbox.pipe(&members, "build --capacity 100000 -o f").exits(0).says_lines(1);
    sandbox.pipe(&members, "query f -c").prints("100000\n");
    assert_eq!(sandbox.info("f")["capacity"], 100_000);
}

#[test]
fn the_examples_work_as_the_help_says() {
    let sandbox = Sandbox::new();
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples");
    let run = |arguments: &str| {
        Run::of(sandbox.command(arguments).arg(sandbox.path("f")).current_dir(&examples))
    };
    let build = run("build blocklist.txt --exclude allowlist.txt --key-type domain -o");
    build.exits(0).says(&["22 members, 11 excluded, 1 conflict;", "cdn.example.com"]);
    Run::of(sandbox.command("query f").arg(examples.join("visits.txt"))).prints(
        "ads.example.com\nbanner.news.example\nTracker.Example.ORG.\npixel.social.example\n",
    );
}

#[test]
fn a_glob_after_exclude_makes_no_members() {
    let sandbox = Sandbox::with_filter("text", "a\n");
    sandbox.write("allow1", "b\n");
    sandbox.write("allow2", "c\n");
    sandbox.assert_build_fails("members --exclude allow1 allow2", &["allow2", "repeat --exclude"]);
    sandbox.ok("build --exclude allow1 members -o g").says_lines(1);
    for arguments in ["--exclude allow1 allow2 members", "--exclude allow1 allow2"] {
        sandbox.ok(&format!("build {arguments} -o g")).says(&["warning: allow2", "as members"]);
    }
}

#[test]
fn a_forgotten_output_costs_no_list() {
    let sandbox = Sandbox::with_filter("text", "a\n");
    for [first, second] in [["list1", "list2"], ["a.txt", "b.txt"]] {
        sandbox.write(first, "b\n");
        sandbox.write(second, "c\n");
        sandbox.run(&format!("build -o {first} {second}")).fails(&[first, "is not a filter"]);
        assert_eq!(sandbox.read(first), b"b\n");
    }
    sandbox.write("empty.txt", "");
    for arguments in ["-o empty.txt b.txt", "-o list1 members", "-o list1 list2", "b.txt -o a.txt"]
    {
        sandbox.ok(&format!("build {arguments}"));
    }
}

#[test]
fn a_repeated_flag_takes_its_last_value_unless_a_column_would_be_lost() {
    let sandbox = Sandbox::new();
    sandbox.write("t", "a,b\n1,2\n");
    sandbox.ok("build t --column a --seed 1 --seed 2 --trim --trim -o f");
    assert_eq!(sandbox.info("f")["seed"], 2);
    sandbox.ok("build t --column a --column b -o f --fpr 1e-9");
    sandbox.ok("query f -k 1\x1f2");
}

#[test]
fn empty_lists_draw_a_warning() {
    let sandbox = Sandbox::with_filter("text", "a\n");
    sandbox.write("empty", "");
    sandbox.ok("build members --exclude empty --closed-universe -o g").says(&["every key matches"]);
    sandbox.ok("verify f --members empty").says(&["--members list has no keys"]);
}

#[test]
fn a_key_that_only_starts_like_utf16_is_its_bytes() {
    let sandbox = Sandbox::new();
    sandbox
        .pipe(b"\xff\xfeab\ncd\n", "build -o f --fpr 1e-9")
        .exits(0)
        .says(&["UTF-8", "2 members"]);
    sandbox.pipe(b"cd\n\xff\xfeab\n", "query f -c -c").prints("2\n");
}
