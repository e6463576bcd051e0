//! `add`, `remove` and `merge`.

use crate::sandbox::{Sandbox, lines};

const TAKE_ADDS: [&str; 5] = ["blocked", "bloom", "scalable", "counting", "cuckoo"];
const TAKE_REMOVES: [&str; 2] = ["counting", "cuckoo"];

fn lists() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("first", lines("key", 0..3000));
    sandbox.write("second", lines("key", 3000..5000));
    sandbox
}

/// Asserts that a command fails and leaves the file `f` as it was.
#[track_caller]
fn assert_fails(sandbox: &Sandbox, arguments: &str, causes: &[&str]) {
    let before = sandbox.read("f");
    sandbox.run(arguments).fails(causes);
    assert!(sandbox.read("f") == before);
}

#[test]
fn added_keys_match() {
    let sandbox = lists();
    for kind in TAKE_ADDS {
        sandbox.ok(&format!("build first -o f --kind {kind} --capacity 5000 --fpr 1e-7"));
        sandbox
            .pipe(sandbox.read("second"), "add f")
            .exits(0)
            .says_lines(1)
            .says(&["added 2,000 keys", "now 5,000 keys"]);
        sandbox.ok("verify f --members first --members second");
    }
}

#[test]
fn the_stored_key_type_applies_to_changes() {
    let sandbox = Sandbox::new();
    sandbox.pipe("", "build -o f --deletes --capacity 10 --key-type domain --fpr 1e-6").exits(0);
    sandbox.pipe("A.Example. # ads\nb.example\n", "add f").exits(0);
    sandbox.pipe("B.EXAMPLE\n", "remove f").exits(0);
    sandbox.ok("query f -k a.example -k b.example").prints("a.example\n");
    sandbox.write("bad", "a.example\nnot a name\n");
    assert_fails(&sandbox, "add f bad", &["f is unchanged", "bad, line 2"]);
    assert_fails(&sandbox, "remove f bad", &["f is unchanged", "bad, line 2"]);
}

#[test]
fn remove_skips_and_counts_what_does_not_match() {
    let sandbox = lists();
    sandbox.write("gone", lines("key", 2000..3500));
    sandbox.write("kept", lines("key", 0..2000));
    for kind in TAKE_REMOVES {
        sandbox.ok(&format!("build first -o f --kind {kind} --fpr 1e-7"));
        sandbox.ok("remove f gone").says(&[
            "removed 1,000 keys",
            "now 2,000 keys",
            "skipped 500 keys",
        ]);
        assert_eq!((sandbox.count("f kept"), sandbox.count("f gone")), (2000, 0), "{kind}");
    }
}

#[test]
fn a_list_removed_twice_says_about_how_many_members_are_lost() {
    let sandbox = Sandbox::new();
    sandbox.write("kept", lines("kept", 0..20_000));
    sandbox.write("gone", lines("gone", 0..20_000));
    for kind in ["cuckoo", "counting", "guarded", "seesaw"] {
        sandbox.ok(&format!("build kept gone -o f --kind {kind} --deletes --fpr 0.1"));
        sandbox.ok("remove f gone --strict").says_lines(1);
        let once = sandbox.read("f");
        sandbox.run("remove f gone --strict").fails(&["f is unchanged", "does not match"]);
        assert!(sandbox.read("f") == once);

        let said = sandbox.ok("remove f gone").says(&["warning", "--strict"]).stderr;
        let said = said.split("so about ").nth(1).and_then(|rest| rest.split(' ').next()).unwrap();
        let said: f64 = said.replace(',', "").parse().unwrap();
        let lost = (20_000 - sandbox.count("f kept")) as f64;
        assert!((0.8..1.25).contains(&(said / lost)), "{kind}: said {said}, lost {lost}");
    }
}

#[test]
fn a_strict_removal_applies_all_or_nothing() {
    let sandbox = Sandbox::new();
    sandbox.pipe("1\n2\n3\n", "build -o f --key-type u64 --deletes --fpr 1e-7").exits(0);
    let before = sandbox.read("f");
    for (list, cause) in [("1\n4\n", "4"), ("1\nx\n", "line 2"), ("1\n1\n", "more often")] {
        sandbox.pipe(list, "remove f --strict").fails(&["f is unchanged", cause]);
        assert!(sandbox.read("f") == before);
    }
    sandbox.run("remove f --strict --skip-invalid").exits(2).says(&["--skip-invalid"]);
    sandbox.pipe("4\n", "remove f").exits(0).says(&["no member is lost"]);
    sandbox.pipe("1\n2\n", "remove f --strict").exits(0).says(&["removed 2 keys"]);
}

#[test]
fn a_key_built_many_times_outlives_fewer_removals() {
    let sandbox = Sandbox::new();
    sandbox.write("often", "a\n".repeat(1000) + &lines("key", 0..50));
    for kind in TAKE_REMOVES {
        for capacity in ["", "--capacity 2000"] {
            sandbox.ok(&format!("build often -o f --kind {kind} {capacity}"));
            sandbox.pipe("a\n".repeat(999), "remove f").exits(0);
            assert_eq!(sandbox.count("f often"), 1050, "{kind} {capacity}");
        }
    }
}

#[test]
fn a_kind_that_cannot_change_says_which_flag_would_help() {
    let sandbox = lists();
    for kind in ["ribbon", "exact", "xor", "fuse"] {
        sandbox.ok(&format!("build first -o f --kind {kind}"));
        assert_fails(&sandbox, "add f second", &[kind, "--capacity N or --grow"]);
        assert_fails(&sandbox, "add f", &[kind]);
        assert_fails(&sandbox, "merge f f -o f", &[kind, "--grow"]);
    }
    sandbox.ok("build first -o f --kind bloom");
    assert_fails(&sandbox, "remove f first", &["bloom", "--deletes"]);
    assert_fails(&sandbox, "add f missing", &["missing"]);
    assert_fails(&sandbox, "add f f", &["cannot also be a list"]);
    sandbox.run("add missing first").fails(&["missing"]);
}

#[test]
fn ten_times_the_capacity_is_never_silent() {
    let sandbox = lists();
    for kind in ["blocked", "bloom", "counting"] {
        sandbox.pipe("", &format!("build -o f --kind {kind} --capacity 300")).exits(0);
        sandbox.ok("add f first").says(&["capacity of 300", "false-positive rate is"]);
        sandbox.ok("verify f --members first");
    }
    sandbox.pipe("", "build -o f --kind cuckoo --capacity 300").exits(0);
    assert_fails(&sandbox, "add f first", &["full", "capacity is 300", "false-positive rate"]);
    sandbox
        .assert_build_fails("first --kind cuckoo --capacity 300", &["full", "false-positive rate"]);

    sandbox.pipe("", "build -o f --kind scalable --capacity 300").exits(0);
    sandbox.ok("add f first").says_lines(1);
    assert!(sandbox.info("f")["expected_fpr"].as_f64().unwrap() <= 0.01);
    sandbox.pipe("", "build -o f --kind scalable --capacity 300 --max-memory 2K").exits(0);
    assert_fails(&sandbox, "add f first", &["full", "memory"]);
}

#[test]
fn like_filters_merge_and_unlike_ones_name_the_difference() {
    let sandbox = lists();
    for kind in ["blocked", "bloom", "counting", "cuckoo"] {
        let build = |arguments: &str| sandbox.ok(&format!("build --kind {kind} {arguments}"));
        build("first -o f --capacity 5000");
        for (flags, difference) in [
            ("--capacity 5000 --seed 1", "seed differs"),
            ("--capacity 5000 --key-type domain", "key type differs"),
            ("--capacity 9000", "differs"),
        ] {
            build(&format!("second -o g {flags}"));
            assert_fails(&sandbox, "merge f g -o f", &["f and g", difference, "same --kind"]);
        }
        sandbox.ok("build second -o g");
        assert_fails(&sandbox, "merge f g -o f", &["ribbon cannot be merged"]);
        sandbox.ok(&format!(
            "build second -o g --kind {}",
            if kind == "bloom" { "blocked" } else { "bloom" }
        ));
        assert_fails(&sandbox, "merge f g -o f", &["kind differs"]);

        build("second -o g --capacity 5000");
        sandbox.ok("merge f g -o f").says(&["merged 2 filters", "5,000 keys"]);
        sandbox.ok("verify f --members first --members second");
    }
}
