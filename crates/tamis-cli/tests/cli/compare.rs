//! `tamis compare`: its figures, its recommendation and its page.

use serde_json::Value;
use tamis::{Ability, Kind};

use crate::sandbox::{Sandbox, assert_rate, lines};

/// Enough queries for a test that is not about rates.
const COMPARE: &str = "compare --queries 200";

/// 1,000 members, and 1,000 excluded keys of which the first 10 are members.
fn lists() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("members", lines("key", 0..1000));
    sandbox.write("excluded", lines("key", 990..1990));
    sandbox.write("others", lines("key", 1000..1990));
    sandbox
}

fn built(report: &Value) -> Vec<&Value> {
    report["kinds"].as_array().unwrap().iter().filter(|row| row["built"] == true).collect()
}

fn row<'a>(report: &'a Value, kind: &str) -> &'a Value {
    report["kinds"].as_array().unwrap().iter().find(|row| row["kind"] == kind).unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn measured_rates_agree_with_the_predicted_ones_for_every_key_type() {
    let sandbox = Sandbox::new();
    sandbox.write("numbers", lines("", 0..2000));
    sandbox.write("ips", lines("10.0.", (0..2000).map(|n| format!("{}.{}", n / 256, n % 256))));
    sandbox.write("names", lines("ads.example.n", 0..2000) + "localhost\n");
    for list in [
        "numbers --key-type text",
        "numbers --key-type u64",
        "numbers --key-type hex",
        "ips --key-type ip",
        "names --key-type domain",
        "names --key-type domain --subdomains",
    ] {
        let report = sandbox.json(&format!("compare {list} --fpr 5% --queries 10000"));
        assert_eq!(report["kinds"].as_array().unwrap().len(), Kind::ALL.len());
        assert!(built(&report).len() >= 12, "{list}: {report:#}");
        for row in built(&report) {
            assert_eq!((&row["queries"], &row["members_missed"]), (&10_000.into(), &0.into()));
            let matched = row["false_positives"].as_u64().unwrap();
            assert_rate(matched, 10_000, number(&row["expected_fpr"]));
            if row["kind"] == "ranges" {
                continue;
            }
            let bound = -number(&row["expected_fpr"]).log2();
            let over = number(&row["bits_per_key"]) / bound - 1.0;
            assert!((number(&row["over_bound"]) - over).abs() < 1e-9, "{row:#}");
        }
    }
}

#[test]
fn no_match_at_all_still_bounds_the_rate_from_above() {
    let report = lists().json("compare members --fpr 1e-9 --queries 1000");
    let ribbon = row(&report, "ribbon");
    let interval = &ribbon["measured_fpr_interval"];
    assert_eq!((number(&ribbon["measured_fpr"]), number(&interval[0])), (0.0, 0.0));
    assert!((0.0036..0.005).contains(&number(&interval[1])), "{interval}");
}

#[test]
fn costs_weigh_the_wrong_matches() {
    let sandbox = lists();
    sandbox.write("costs", lines("", (990..1990).map(|n| format!("key{n},{n}"))));
    let report =
        sandbox.json(&format!("{COMPARE} members --exclude costs --cost-column 2 --fpr 20%"));
    sandbox.ok("build members --kind bloom --fpr 20% -o f");
    let matching = sandbox.ok("query f others");
    let paid: f64 = matching.text().lines().map(|key| key[3..].parse::<f64>().unwrap()).sum();
    let share = paid / f64::from((1000..1990).sum::<u32>());
    assert!(
        share > 0.1 && (number(&row(&report, "bloom")["cost_weighted_fpr"]) - share).abs() < 1e-12
    );
    assert_eq!(report["recommendation"]["kind"], "exact");
}

#[test]
fn a_key_on_both_lists_counts_for_the_side_that_wins() {
    let sandbox = Sandbox::new();
    sandbox.write("members", "ads.example\ncdn.example\ncdn.example\nx.other.example\n");
    sandbox.write("excluded", "ADS.example\nimg.cdn.example\nbank.example\nbank.example\n");
    let compare = format!("{COMPARE} members --exclude excluded --key-type domain --fpr 1e-6");
    for (flags, conflicts, excluded, wrong) in [
        ("", 1, 2, 0),
        ("--on-conflict exclude", 1, 3, 1),
        ("--subdomains", 1, 2, 1),
        ("--subdomains --on-conflict member", 2, 1, 0),
        ("--subdomains --on-conflict exclude", 2, 3, 2),
    ] {
        let report = sandbox.json(&format!("{compare} {flags}"));
        assert_eq!(
            [&report["keys"], &report["conflicts"], &report["excluded"]],
            [3, conflicts, excluded]
        );
        let matched =
            ["ribbon", "exact", "guarded"].map(|kind| &row(&report, kind)["excluded_matched"]);
        assert_eq!(matched, [wrong, 0, 0], "{flags}");
        assert!(built(&report).iter().all(|row| row["members_missed"] == 0), "{flags}");
    }
    sandbox.run(&format!("{compare} --on-conflict error")).fails(&["1 conflict", "ADS.example"]);
}

#[test]
fn the_recommendation_does_the_whole_job() {
    let sandbox = lists();
    sandbox.write("members", lines("key", 0..5000));
    for (flags, kind) in [
        ("", "ribbon"),
        ("--bits-per-key 12", "ribbon"),
        ("--exclude excluded", "exact"),
        ("--exclude excluded --deletes", "guarded"),
        ("--deletes --min-tpr 90%", "cuckoo"),
        ("--capacity 9000 --fpr 1e-6", "bloom"),
        ("--capacity 100", "scalable"),
    ] {
        let report = sandbox.json(&format!("{COMPARE} members {flags}"));
        assert_eq!(report["recommendation"]["kind"], kind, "{flags}");
    }
    let report = sandbox.json(&format!("{COMPARE} members --prefer speed"));
    let time = |row: &Value| number(&row["query_nanoseconds"]);
    assert!(built(&report).is_sorted_by(|a, b| time(a) <= time(b)));
}

#[test]
fn a_kind_that_cannot_be_built_says_why() {
    let sandbox = lists();
    let report = sandbox.json(&format!("{COMPARE} members --deletes --fpr 1e-12"));
    let reason = |kind: &str| row(&report, kind)["reason"].as_str().unwrap().to_owned();
    for kind in Kind::ALL.iter().filter(|kind| !kind.can(Ability::Remove)) {
        assert!(reason(kind.name()).contains("--deletes"));
    }
    assert!(reason("autoscaling").contains("--min-tpr") && reason("cuckoo").contains("rate"));

    let run = sandbox.run(&format!("{COMPARE} members --size 8 --html page")).exits(1);
    assert_eq!(run.text().matches("not built: ").count(), Kind::ALL.len());
    assert!(run.text().ends_with("No kind that was built does the whole job.\n"));
}

#[test]
fn missed_members_are_counted() {
    let sandbox = lists();
    let flags = "members --min-tpr 50% --bits-per-key 6";
    let report = sandbox.json(&format!("{COMPARE} {flags}"));
    sandbox.ok(&format!("build {flags} -o f"));
    let missed = 1000 - sandbox.count("f members");
    assert!(missed > 0 && row(&report, "autoscaling")["members_missed"] == missed);
}

#[test]
fn the_table_has_a_row_for_each_kind_and_fits_a_terminal() {
    let run = lists().ok(&format!("{COMPARE} members --exclude excluded")).says(&["10 conflicts"]);
    assert!(run.text().starts_with("1,000 members and 990 excluded keys"));
    for kind in Kind::ALL {
        assert!(run.text().contains(&format!("\n{kind} ")), "{kind}");
    }
    let mut rows = run.text().lines().filter(|line| !line.contains("not built"));
    assert!(rows.all(|line| line.len() <= 120), "{}", run.text());
    assert!(
        run.text()
            .ends_with("tamis build members --exclude excluded --kind exact -o filter.tamis\n")
    );
}

#[test]
fn bad_requests_fail_before_any_work_and_destroy_nothing() {
    let sandbox = lists();
    sandbox.write("empty", "");
    for (arguments, cause) in [
        ("empty", "no members"),
        ("missing", "cannot read missing"),
        ("members --html members", "give --html another name"),
        ("members --html no/page", "does not exist"),
        ("members --queries 0", "at least one"),
        ("members --zipf 1", "--zipf needs --exclude"),
        ("members --fpr 0.1 --size 1M", "cannot be used with"),
        ("members --kind bloom", "--kind"),
        ("members --exclude excluded --closed-universe --deletes", "only static kinds"),
        ("members --exclude excluded others", "repeat --exclude"),
        ("members --key-type u64", "members, line 1"),
        ("- --exclude -", "only once"),
    ] {
        sandbox.run(&format!("compare {arguments}")).fails(&[cause]);
    }
    assert_eq!(sandbox.read("members"), lines("key", 0..1000).as_bytes());
}

#[cfg(unix)]
mod on_unix {
    use std::ffi::OsStr;
    use std::fs::{self, File};
    use std::os::unix::ffi::OsStrExt;
    use std::path::Path;
    use std::process::Command;

    use super::*;
    use crate::sandbox::Run;

    /// Runs a printed command with `members` on its standard input, and moves its filter to `f`.
    fn run_in_shell(sandbox: &Sandbox, command: &Value) -> Value {
        let directory = Path::new(env!("CARGO_BIN_EXE_tamis")).parent().unwrap();
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", command.as_str().unwrap()]).env("PATH", directory);
        shell.current_dir(sandbox.path("")).stdin(File::open(sandbox.path("members")).unwrap());
        Run::of(&mut shell).exits(0);
        fs::rename(sandbox.path("filter.tamis"), sandbox.path("f")).unwrap();
        sandbox.info("f")
    }

    #[test]
    fn the_command_of_each_row_builds_the_filter_that_was_measured() {
        let sandbox = lists();
        sandbox.write("costs", lines("", (990..1990).map(|n| format!("{n};x;key{n}"))));
        sandbox.write(
            "pairs",
            "key,cost\n".to_owned() + &lines("key", (990..1990).map(|n| format!("{n},2"))),
        );
        for flags in [
            "--exclude excluded --fpr 20% --seed 7 --ignore-case --trim --zipf 1.5 --min-tpr 0.9",
            "--exclude costs --cost-column 1 --exclude-column 3 --bits-per-key 9",
            "--exclude others --capacity 3000 --deletes --size 9K --on-conflict error",
            "--exclude pairs --cost-column cost --fpr 20% --encoding windows-1252 --skip-invalid",
            "--exclude others --closed-universe --threads 1",
        ] {
            let report = sandbox.json(&format!("{COMPARE} members {flags}"));
            assert!(report["recommendation"].is_object(), "{flags}");
            for row in built(&report) {
                let info = run_in_shell(&sandbox, &row["command"]);
                let written = [&info["kind"], &info["bytes"], &info["expected_fpr"]];
                assert_eq!(written, [&row["kind"], &row["bytes"], &row["expected_fpr"]]);
                assert_eq!(row["excluded_matched"], sandbox.count("f others"), "{row:#}");
            }
        }
    }

    #[test]
    fn the_recommended_command_survives_any_file_name() {
        let sandbox = lists();
        sandbox.ok("build members --exclude excluded -o expected");
        let names = [&b"-x"[..], b"it's a $HOME `id` *\\\"", b"=\xff\x1b[2J\n", "été".as_bytes()];
        for name in names.map(OsStr::from_bytes) {
            let other = [name, "2".as_ref()].join(OsStr::new(""));
            fs::copy(sandbox.path("members"), sandbox.path("").join(name)).unwrap();
            fs::copy(sandbox.path("excluded"), sandbox.path("").join(&other)).unwrap();
            let mut compare = sandbox.command(&format!("{COMPARE} --json"));
            compare.arg(["--exclude".as_ref(), &*other].join(OsStr::new("="))).arg("--").arg(name);
            let report: Value =
                serde_json::from_slice(&Run::of(&mut compare).exits(0).stdout).unwrap();
            let command = &report["recommendation"]["command"];
            assert!(!command.as_str().unwrap().contains('\x1b'));
            run_in_shell(&sandbox, command);
            assert_eq!(sandbox.read("f"), sandbox.read("expected"), "{command}");
        }
    }

    #[test]
    fn a_piped_list_is_read_once_and_asked_for_again() {
        let sandbox = lists();
        sandbox.ok("build members --exclude excluded -o expected");
        for name in ["", "-"] {
            let run = sandbox
                .pipe(sandbox.read("members"), &format!("{COMPARE} {name} --exclude excluded"));
            assert!(run.text().contains("the same keys again, on standard input"));
            run_in_shell(&sandbox, &run.text().lines().last().into());
            assert_eq!(sandbox.read("f"), sandbox.read("expected"));
        }
    }

    #[test]
    fn the_command_reads_the_members_as_they_were_read() {
        let sandbox = lists();
        sandbox.ok("build members -o expected");
        let (table, packed) = (lines("x-key", 0..1000), lines("key", 0..1000).replace('\n', "\0"));
        for (list, flags) in [(table, "--column 2 --delimiter=- --no-header"), (packed, "-0")] {
            sandbox.write("members", list);
            let report = sandbox.json(&format!("{COMPARE} members {flags}"));
            run_in_shell(&sandbox, &report["recommendation"]["command"]);
            assert_eq!(sandbox.read("f"), sandbox.read("expected"), "{flags}");
        }
    }

    #[test]
    fn the_command_overwrites_no_file() {
        let sandbox = lists();
        sandbox.write("filter.tamis", "precious");
        assert!(sandbox.ok(&format!("{COMPARE} members")).text().ends_with("-o filter-2.tamis\n"));
    }

    #[test]
    fn names_and_keys_stay_text_in_a_page_that_loads_nothing() {
        let sandbox = Sandbox::new();
        sandbox.write("<script>x.txt", lines("key", 0..100));
        sandbox.write("<script>&lt;.txt", lines("</dd><script>", 0..100));
        sandbox.ok(&format!(
            "{COMPARE} <script>x.txt --exclude <script>&lt;.txt --fpr 0.5 --html page"
        ));
        let page = String::from_utf8(sandbox.read("page")).unwrap();
        for text in [
            "Filters for &lt;script&gt;x.txt</title>",
            "tamis build '&lt;script&gt;x.txt' --exclude '&lt;script&gt;&amp;lt;.txt'",
            "such as \"&lt;/dd&gt;&lt;script&gt;",
            ">information bound<",
            ">nanoseconds per query<",
        ] {
            assert!(page.contains(text), "{text}");
        }
        let page = page.replace("xmlns=\"http://www.w3.org/2000/svg\"", "");
        for markup in ["<script", "<link", "src=", "href", "url(", "@import", "http:", "https:"] {
            assert!(!page.contains(markup), "{markup}");
        }
    }
}
