//! Changing filters with exclusions: their builds, `exclude`, and costs.

use crate::sandbox::{Run, Sandbox, lines};

const SEESAW: &str = "members --kind seesaw --bits-per-key 20 --exclude excluded";

fn lists() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("members", lines("key", 0..20_000));
    sandbox.write("excluded", lines("other", 1..=20_000));
    sandbox
}

/// In percent.
fn weighted_rate(run: Run) -> f64 {
    let (_, rate) = run.text().split_once("cost-weighted rate: ").unwrap();
    rate.lines().next().unwrap().trim_end_matches('%').parse().unwrap()
}

#[test]
fn deletes_with_exclusions_never_match_an_excluded_key() {
    let sandbox = lists();
    sandbox.write("both", "key7\n");
    sandbox.write("more", lines("more", 0..5000));
    sandbox.write("late", lines("late", 0..20_000) + "key1\n");
    let build = "build members --deletes --capacity 25000 --exclude excluded --exclude both -o f";
    sandbox.ok(build).says(&["guarded", "1 conflict", "key7", "20,000 excluded"]);
    sandbox.ok("add f more");
    sandbox.ok("verify f --members members --members more --exclude excluded");

    assert!(sandbox.count("f late") > 1);
    sandbox.ok("exclude f late").says(&["excluded 20,001 keys"]);
    assert_eq!((sandbox.count("f late"), sandbox.count("f members")), (0, 19_999));
    sandbox.pipe("key1\n", "add f").exits(0);
    sandbox.ok("remove f more");
    sandbox.ok("verify f --members members --exclude excluded");

    sandbox.ok(&format!("{build} --on-conflict exclude"));
    assert_eq!(sandbox.count("f both"), 0);
    sandbox.assert_build_fails("members --deletes --exclude both --on-conflict error", &["key7"]);
}

#[test]
fn a_job_too_tight_for_guarded_is_an_error_and_not_a_weaker_kind() {
    let sandbox = lists();
    let job = "members --exclude excluded --deletes";
    sandbox.assert_build_fails(&format!("{job} --size 3000"), &["guarded", "at least"]);
    sandbox.assert_build_fails(&format!("{job} --fpr 1e-12"), &["1e-12"]);
    sandbox.assert_build_fails(&format!("{job} --closed-universe"), &["static kinds"]);
    sandbox.ok(&format!("build -o f {job} --kind seesaw")).says(&["can still match"]);
}

#[test]
fn repeats_do_not_make_autoscaling_miss_the_other_members() {
    let sandbox = Sandbox::new();
    sandbox.write("once", lines("key", 0..1000));
    sandbox.write("often", lines("key", 0..1000) + &lines("key", 0..100).repeat(100));
    sandbox.ok("build often --min-tpr 0.9 --size 64K --hashes 20 -o f");
    assert!(sandbox.count("f once") >= 900);
}

#[test]
fn a_kind_that_cannot_exclude_later_says_which_can() {
    let sandbox = lists();
    sandbox.ok("build members --exclude excluded -o f");
    sandbox.run("exclude f members").fails(&["exact", "--grow"]);
}

#[test]
fn verify_weighs_the_matches_by_their_costs() {
    let sandbox = Sandbox::with_filter("text", "a\nb\n");
    sandbox.write("costs", "key,cost\na,1\nb,6\nc,3\n");
    sandbox.write("ranked", "c\na\n");
    sandbox.write("b", "b\n");
    let rate = |flags: &str| weighted_rate(sandbox.run(&format!("verify f {flags}")).exits(1));
    assert_eq!(rate("--exclude costs --cost-column cost"), 70.0);
    assert_eq!(rate("--exclude costs --cost-column cost --members b"), 25.0);
    assert_eq!(rate("--exclude ranked --zipf 2"), 20.0);
}

#[test]
fn seesaw_protects_the_costly_keys_however_their_costs_are_written() {
    let sandbox = lists();
    sandbox.ok(&format!("build {SEESAW} --zipf 2 -o f"));
    let verify = |flags| {
        weighted_rate(sandbox.ok(&format!("verify f --members members --exclude excluded {flags}")))
    };
    assert!(verify("--zipf 2") < verify("") / 20.0);
    assert_eq!(sandbox.info("f")["excluded_may_match"], true);

    let table = |header: &str, row: fn(u64, f64) -> String| {
        let rows = (1..=20_000).map(|rank| row(rank, tamis::zipf_cost(rank, 2.0)));
        header.to_owned() + &rows.collect::<String>()
    };
    for (table, flags) in [
        (table("", |rank, cost| format!("other{rank},{cost}\n")), "--cost-column 2"),
        (table("", |rank, cost| format!("{cost}, other{rank}\n")), "--cost-column 1"),
        (table("key,cost,\n", |rank, cost| format!("other{rank},{cost},\n")), "--cost-column 2"),
        (table("key,cost\n", |rank, cost| format!("other{rank},{cost}\n")), "--cost-column 2"),
        (
            table("\u{feff}Cost;Key\r\n;\r\n", |rank, cost| {
                format!("{cost:e};\"other{rank}\"\r\n")
            }),
            "--cost-column cost",
        ),
        (
            table("id\tname\tw\n", |rank, cost| format!("{rank}\tother{rank}\t{cost}\n")),
            "--cost-column w --exclude-column name",
        ),
    ] {
        sandbox.write("excluded", table);
        sandbox.ok(&format!("build {SEESAW} -o g {flags}"));
        assert!(sandbox.read("g") == sandbox.read("f"), "{flags}");
    }
}

#[test]
fn a_bad_cost_names_its_line() {
    let sandbox = lists();
    for row in ["c,-1", "c,NaN", "c,1e308", "c,", "c", "c,lots", "c,1,5", ",4"] {
        sandbox.write("excluded", format!("a,1\n\n{row}\nd,1\n"));
        sandbox.assert_build_fails(&format!("{SEESAW} --cost-column 2"), &["excluded, line 3"]);
    }
    sandbox.write("excluded", "a,n/a\nb,1\n");
    sandbox.assert_build_fails(&format!("{SEESAW} --cost-column 2"), &["line 1", "n/a"]);
    sandbox.write("excluded", "rank,key,cost\n1,a,2\n");
    sandbox.assert_build_fails(&format!("{SEESAW} --cost-column cost"), &["--exclude-column"]);
    sandbox.write("excluded", "a,NaN\n");
    sandbox.assert_build_fails(&format!("{SEESAW} --cost-column 2"), &["line 1", "NaN"]);
    sandbox.assert_build_fails(&format!("{SEESAW} --cost-column price"), &["no column", "price"]);
    sandbox.assert_build_fails(&format!("{SEESAW} --zipf -1"), &["-1"]);
    sandbox.assert_build_fails("members --exclude excluded --zipf 1", &["--kind seesaw"]);
    sandbox.assert_build_fails("members --kind seesaw --zipf 1", &["needs --exclude"]);
    sandbox
        .assert_build_fails("members --deletes --key-type u64 --universe u16", &["static kinds"]);
}

#[test]
fn a_key_that_may_be_a_row_of_totals_is_kept_with_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("members", "a\n");
    sandbox.write("keys", "alpha\nbeta\ntotal\n");
    sandbox.write("costs", "alpha,1\nbeta,2\ntotal,3\n");
    sandbox.ok("build members --kind exact --exclude keys -o f");
    let run = sandbox.ok("build members --kind exact --exclude costs --cost-column 2 -o g");
    run.says(&["warning: 1 row that may be totals", "line 3", "3 excluded"]);
    assert!(sandbox.read("g") == sandbox.read("f"));

    let sandbox = Sandbox::with_filter("text", "a\n");
    let run = sandbox.pipe("key,cost\na,1\nb,3\nTotal,4\n", "verify f --exclude - --cost-column 2");
    assert_eq!(weighted_rate(run.says(&["may be totals", "line 4"])), 12.5);
}

#[test]
fn a_row_of_totals_without_a_key_is_skipped_with_a_note() {
    let sandbox = Sandbox::with_filter("u64", "1\n");
    let verify = |table: &str| {
        sandbox.pipe(table, "verify f --exclude - --exclude-column id --cost-column cost")
    };
    for table in ["id,cost\n1,1\n2,3\nTotal,4\n", "what,id,cost\na,1,1\nb,2,3\nTotal,,4\n"] {
        assert_eq!(weighted_rate(verify(table).says(&["totals skipped", "line 4"])), 25.0);
    }
    verify("what,id,cost\na,1,1\nTotal,2x,1\n").fails(&["line 3", "2x"]);
}

#[test]
fn a_long_table_of_costs_is_read_alike_on_any_number_of_threads() {
    let sandbox = lists();
    let rows = (1..=60_000).map(|rank| format!("other{rank},{}", 60_000 / rank));
    sandbox.write("excluded", lines("", rows));
    sandbox.ok(&format!("build {SEESAW} --cost-column 2 --threads 1 -o f"));
    sandbox.ok(&format!("build {SEESAW} --cost-column 2 --threads 3 -o g"));
    assert!(sandbox.read("g") == sandbox.read("f"));
}

#[test]
fn a_cost_may_have_a_decimal_comma_or_be_in_json() {
    let sandbox = Sandbox::with_filter("text", "a\n");
    let verify = "verify f --exclude - --cost-column cost";
    assert_eq!(weighted_rate(sandbox.pipe("key;cost\na;1,5\nb;3,50\n", verify)), 30.0);
    sandbox.pipe("key;cost\na;1,500\n", verify).fails(&["line 2", "no cost"]);
    let json = "{\"key\":\"a\",\"cost\":1}\n{\"cost\":\"4\",\"key\":\"b\"}\n";
    assert_eq!(weighted_rate(sandbox.pipe(json, verify)), 20.0);
}

#[test]
fn a_point_that_may_mark_thousands_draws_a_warning() {
    let sandbox = Sandbox::with_filter("text", "a\n");
    let verify = |table: &str| sandbox.pipe(table, "verify f --exclude - --cost-column 2").exits(0);
    verify("x;1,5\ny;1.200\nz;120.000\n").says(&["2 costs", "line 2", "may mark thousands"]);
    verify("x;0.125\ny;1.25\nz;1200.000\nw;1.2e3\n").says_lines(0);
    verify("x,1.200\n").says_lines(0);
}
