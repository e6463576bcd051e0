//! `tamis h3`, and builds with H3 hashes.

use serde_json::json;

use crate::sandbox::{Sandbox, lines};

const ERRATUM: &str =
    r#"{"w": 4, "y": 2, "matrices": [["1", "2", "0", "3"], ["1", "0", "2", "2"]]}"#;

#[test]
fn analyze_gives_both_rates_in_any_encoding() {
    let sandbox = Sandbox::new();
    let marked = format!("\u{feff}{ERRATUM}\r\n");
    let utf16 = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for file in [ERRATUM.into(), marked.into_bytes(), utf16] {
        sandbox.write("m", file);
        let rates = sandbox.json("h3 analyze m --keys 3");
        assert!((rates["fpr"].as_f64().unwrap() - 99.0 / 455.0).abs() < 1e-12);
        assert!((rates["legacy_fpr"].as_f64().unwrap() - 1369.0 / 4096.0).abs() < 1e-12);
    }
    assert!(sandbox.pipe(ERRATUM, "h3 analyze - --keys 3").text().contains("2.175824e-1"));
    sandbox.run("h3 analyze m --keys 16").fails(&["at most 15"]);
}

#[test]
fn analyze_names_the_flaws_that_generate_put_in() {
    let sandbox = Sandbox::new();
    sandbox.ok("h3 generate -w 64 -y 20 -k 3 --dependence 1,2=15 --dependence H3=6 -o m");
    let run = sandbox.ok("h3 analyze m --keys 10539");
    for words in [
        "H3 is not uniform: with rank 14 of 20, it reaches 1/64 of its table",
        "H1 and H2 are not independent: they share 15 output bits, so keys pass them all 4.0785",
    ] {
        assert!(run.text().contains(words), "{}", run.text());
    }
    sandbox.ok("h3 generate -w 32 -y 10 -k 5 -o m").says(&["groups of more than 3", "exact rate"]);
    let analysis = sandbox.json("h3 analyze m --keys 700");
    assert_eq!((&analysis["not_uniform"], &analysis["dependent_groups"]), (&json!([]), &json!(5)));
    assert_eq!(analysis["not_independent"][0]["hashes"], json!([1, 2, 3, 4]));
}

#[test]
fn a_malformed_file_names_the_matrix_and_the_row() {
    let sandbox = Sandbox::new();
    let many = json!({ "w": 1, "y": 1, "matrices": vec![["1"]; 21] }).to_string();
    for (file, cause) in [
        (ERRATUM.replace(r#""2", "2""#, r#""2", "x""#), "matrix 2, row 3"),
        (ERRATUM.replace(r#""3""#, r#""4""#), "matrix 1, row 3"),
        (ERRATUM.replace(r#""0", "2""#, r#"0, "2""#), "matrix 2, row 1"),
        (ERRATUM.replace(r#", "3""#, ""), "matrix 1, row 3"),
        (ERRATUM.replace(r#"["1", "0", "2", "2"]"#, "7"), "matrix 2 must be a list"),
        (ERRATUM.replace('4', "4.5"), "\"w\" must be"),
        (ERRATUM.replace('y', "z"), "no \"y\""),
        (ERRATUM.replace('}', ""), "not JSON"),
        (many, "from 1 to 20, not 21"),
    ] {
        sandbox.write("m", file);
        sandbox.run("h3 analyze m --keys 1").fails(&[cause]);
    }
}

#[test]
fn simulate_measures_random_members_or_the_users_own() {
    let sandbox = Sandbox::new();
    sandbox.ok("h3 generate -w 32 -y 10 -k 2 --dependence 1,2=8 -o m");
    let random = sandbox.json("h3 simulate m --keys 200 --queries 3e5 --confidence 99.9%");
    let [exact, legacy] = ["fpr", "legacy_fpr"].map(|name| random[name].as_f64().unwrap());
    let [low, high] = [0, 1].map(|end| random["measured_fpr_interval"][end].as_f64().unwrap());
    assert!(legacy < low && low < exact && exact < high, "{random}");

    sandbox.write("members", lines("", (0..200).map(|key| key * 977)));
    sandbox.write("all", lines("", 0..200_000));
    let own = sandbox.json("h3 simulate m --members members --ask all --key-type u64");
    sandbox.ok("build members --kind h3 --matrices m --key-type u64 -o f");
    assert_eq!(own["false_positives"], sandbox.count("f all") - 200);
    assert_eq!(own["queries"], 199_800);
    sandbox.run("h3 simulate m --members all").fails(&["all, line 10001", "at most 32"]);
    sandbox
        .run("h3 simulate m --members all --ask all --key-type u64")
        .fails(&["no key was asked"]);
}

#[test]
fn a_key_that_is_too_wide_is_named_by_its_line_and_never_matches() {
    let sandbox = Sandbox::new();
    sandbox.write("short", "ant\nbee\n");
    sandbox.write("long", "cat\nbumblebee\n");
    sandbox.assert_build_fails("long --kind h3 --key-bits 64", &["long, line 2", "71 bits"]);
    sandbox.ok("build short --kind h3 --key-bits 64 --capacity 100 -o f");
    sandbox.run("add f long").fails(&["long, line 2", "at most 64"]);
    sandbox.ok("query f short long").prints("ant\nbee\n");

    sandbox.write("ports", "22\n80\n65536\n");
    let cascade = "ports --kind cascade --key-type u64 --universe u16 --key-bits";
    sandbox.assert_build_fails(&format!("{cascade} 16"), &["ports, line 3"]);
    sandbox.assert_build_fails(&format!("{cascade} 65"), &["from 1 to 64"]);
    sandbox.assert_build_fails("short --kind bloom --key-bits 8", &["--kind h3"]);
    sandbox.ok(&format!("build {cascade} 17 -o f"));
    sandbox.ok("verify f --members ports --universe u16");
}

#[test]
fn simulate_reads_a_column_as_it_reads_a_list() {
    let sandbox = Sandbox::new();
    sandbox.ok("h3 generate -w 32 -y 6 -k 2 -o m");
    for (name, end) in [("members", 50), ("asked", 2000)] {
        let keys = (0..end).map(|key| key * key);
        sandbox.write(name, lines("", keys.clone()));
        sandbox.write(&format!("{name}.csv"), "kind,id\n".to_owned() + &lines("tcp,", keys));
    }
    let counts = |lists: &str| {
        let figures = sandbox.json(&format!("h3 simulate m --key-type u64 {lists}"));
        ["keys", "queries", "false_positives"].map(|name| figures[name].as_u64().unwrap())
    };
    let of_lists = counts("--members members --ask asked");
    assert_eq!(of_lists[..2], [50, 1950]);
    assert_eq!(counts("--members members.csv --ask asked.csv --column id"), of_lists);
    sandbox.run("h3 simulate m --keys 5 --column id").fails(&["--keys", "--column"]);
}

#[test]
fn an_interval_for_one_set_of_members_says_so() {
    let sandbox = Sandbox::new();
    sandbox.write("m", ERRATUM);
    sandbox.write("members", "1\n2\n3\n");
    for (set, is_one) in [
        ("--keys 3 --trials 1", true),
        ("--members members --key-type u64", true),
        ("--keys 3", false),
    ] {
        let simulate = format!("h3 simulate m --queries 1e4 {set}");
        let run = sandbox.ok(&simulate);
        let interval = run.text().lines().find(|line| line.starts_with("95% interval")).unwrap();
        assert_eq!(interval.ends_with("for this one set of members"), is_one, "{interval}");
        assert_eq!(sandbox.json(&simulate)["one_member_set"], is_one);
    }
}

#[test]
fn matrices_that_are_too_small_need_a_larger_y() {
    let sandbox = Sandbox::new();
    sandbox.write("members", lines("", 0..1000));
    let build = |y: u32, flags: &str| {
        sandbox.ok(&format!("h3 generate -w 32 -y {y} -k 2 -o m"));
        sandbox.ok(&format!("build members --kind h3 --key-type u64 --matrices m -o f {flags}"))
    };
    for flags in ["", "--capacity 10"] {
        let run = build(4, flags).says(&["warning", "larger y"]);
        assert!(!run.stderr.contains("asked for") && !run.stderr.contains("--seed"));
    }
    build(14, "").says_lines(1);
}

#[test]
fn hashes_for_given_members_make_an_exact_filter() {
    let sandbox = Sandbox::new();
    let key = |index: u32| index.wrapping_pow(3).wrapping_mul(0x9e37_79b9) ^ index << 16;
    sandbox.write("members", lines("", (0..1000).map(key)));
    sandbox.write("others", lines("", (1000..3000).map(key)));
    let generate = "h3 generate -w 32 -k 1 --members members --key-type u64";
    sandbox.ok(&format!("{generate} -o m")).says(&["no two members collide", "1,000 keys"]);
    assert!(sandbox.json("h3 analyze m --keys 1000")["hash_bits"].as_u64().unwrap() <= 16);
    sandbox.run(&format!("{generate} -y 10")).fails(&["at least"]);
    sandbox.run(&format!("{generate} -o members")).fails(&["also an input"]);
    sandbox.run("h3 generate -w 32 -k 1").fails(&["--hash-bits"]);

    let build = "build members --kind h3 --exact --key-type u64";
    sandbox.ok(&format!("{build} --matrices m -o given"));
    sandbox
        .ok(&format!("{build} --key-bits 32 -o f"))
        .says(&["false-positive rate 0"])
        .says_lines(1);
    let [found, given] = ["f", "given"].map(|file| sandbox.read(file));
    assert!(found[128..found.len() - 8] == given[128..given.len() - 8]);
    assert_eq!((sandbox.count("f members"), sandbox.count("f others")), (1000, 0));
    sandbox.run("add given others").fails(&["collide", "unchanged"]);
    sandbox.ok("add f others");
    assert_eq!((sandbox.count("f members"), sandbox.count("f others")), (1000, 2000));

    sandbox.write("many", lines("", 0..40_000));
    sandbox.assert_build_fails("many --kind h3 --exact --key-type u64", &["32768", "cascade"]);
}
