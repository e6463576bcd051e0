use crate::sandbox::{Sandbox, assert_rate, lines};

const SHAPE: &str = "--counters 10000 --hashes 100";

/// Its filter `f` has the paper's shape and 1,000 members.
fn overloaded() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("members", lines("member", 0..1000));
    sandbox.write("others", lines("other", 0..1000));
    sandbox.ok(&format!("build members -o f {SHAPE} --min-tpr 90%")).says(&["can miss members"]);
    sandbox
}

#[test]
fn the_model_gives_the_figures_of_the_paper() {
    let sandbox = Sandbox::new();
    for (flags, expected) in [
        ("--min-tpr 0.97", [4.0, 65.0, 0.9768, 0.0431, 0.9669]),
        ("--min-tpr 0.97 --theta 1", [1.0, 98.0, 0.9706, 0.2358, 0.8674]),
        ("--theta 0 --threshold 100", [0.0, 100.0, 1.0, 0.5173, 0.7414]),
        ("--min-tpr 1", [0.0, 100.0, 1.0, 0.5173, 0.7414]),
    ] {
        let found = sandbox.json(&format!("model autoscaling {SHAPE} --keys 500 {flags}"));
        for (field, value) in ["theta", "threshold", "tpr", "fpr", "accuracy"].iter().zip(expected)
        {
            assert!((found[field].as_f64().unwrap() - value).abs() < 1e-4, "{flags}: {found}");
        }
    }
    let model = format!("model autoscaling {SHAPE} --keys 5000");
    assert!(
        sandbox.json(&format!("{model} --min-tpr 0.5 --miss-cost 50"))["tpr"].as_f64() > Some(0.99)
    );
    sandbox.run(&model).fails(&["--min-tpr"]);
    sandbox
        .run(&format!("{model} --min-tpr 0.9 --counter-bits 4 --theta 48"))
        .fails(&["at most 14"]);
}

#[test]
fn nobody_gets_it_without_a_floor() {
    let sandbox = overloaded();
    for flags in ["--kind autoscaling", "--counters 100", "--miss-cost 2"] {
        sandbox.assert_build_fails(&format!("members {flags}"), &["--min-tpr", "can miss"]);
    }
    sandbox.assert_build_fails("members --min-tpr 0.9 --kind bloom", &["min-tpr", "autoscaling"]);
    sandbox.assert_build_fails("members --min-tpr 0.9 --exclude others", &["min-tpr"]);
    sandbox.assert_build_fails("members --min-tpr 0.9 --miss-cost -1", &["cost of a miss"]);
    sandbox.assert_build_fails("members --min-tpr 1.5", &["at most 1"]);
    assert!(!sandbox.ok("plan --keys 1000 --deletes").text().contains("autoscaling"));
    assert_eq!(sandbox.json("plan --keys 1000 --min-tpr 0.9")["pick"], "autoscaling");
}

#[test]
fn info_says_how_many_members_it_misses() {
    let sandbox = overloaded();
    let info = sandbox.info("f");
    assert_eq!((&info["can_miss"], &info["details"]["theta"]), (&true.into(), &9.into()));
    crate::sandbox::assert_rate(
        sandbox.count("f members"),
        1000,
        info["expected_tpr"].as_f64().unwrap(),
    );
    let table = sandbox.ok("info f");
    assert!(table.text().contains("can miss members") && table.text().contains("expected tpr"));

    sandbox.pipe(lines("member", 500..1000), "remove f").exits(0).says(&["removed 500 keys"]);
    assert!(sandbox.info("f")["details"]["theta"].as_u64() < Some(6));
}

#[test]
fn verify_holds_misses_against_the_expected_rate() {
    let sandbox = overloaded();
    assert!(sandbox.ok("verify f --members members").text().contains("in line with"));
    let run = sandbox.run("verify f --members members --members others").exits(1);
    assert!(run.text().contains("too many"), "{}", run.text());

    sandbox.ok("build members -o sure --fpr 1e-6 --min-tpr 1");
    sandbox.ok("verify sure --members members");
    sandbox.pipe("stranger\n", "verify sure --members members --members -").exits(1);
}

#[test]
fn a_frozen_copy_answers_alike_and_cannot_change() {
    let sandbox = overloaded();
    sandbox.ok("freeze f -o cold").says(&["can miss members"]);
    assert_eq!(sandbox.read("cold").len(), 136 + 1256);
    let matching = sandbox.ok("query f members others");
    sandbox.ok("query cold members others").prints(matching.text());
    assert_eq!(sandbox.info("cold")["abilities"], serde_json::json!([]));
    for command in ["add", "remove"] {
        sandbox.run(&format!("{command} cold others")).fails(&["frozen", "unchanged"]);
    }
    sandbox.run("freeze f -o f").fails(&["also an input"]);
    sandbox.ok("build members -o plain");
    sandbox.run("freeze plain -o cold").fails(&["ribbon", "autoscaling"]);
}

#[test]
fn a_retuned_filter_measures_as_its_info_says() {
    let sandbox = Sandbox::new();
    sandbox.write("members", lines("member", 0..500));
    sandbox.write("others", lines("other", 0..50_000));
    sandbox.ok(&format!("build members -o f {SHAPE} --min-tpr 100%"));
    sandbox.ok("retune f --theta 4 --threshold 65").says(&["theta 4 and threshold 65 fixed"]);
    let info = sandbox.info("f");
    let [tpr, fpr] = ["expected_tpr", "expected_fpr"].map(|name| info[name].as_f64().unwrap());
    assert!((tpr - 0.977).abs() < 0.01 && (fpr - 0.043).abs() < 0.01, "{tpr} {fpr}");
    assert_rate(sandbox.count("f members"), 500, tpr);
    assert_rate(sandbox.count("f others"), 50_000, fpr);
    sandbox.ok(&format!("build members -o g {SHAPE} --theta 4 --threshold 65"));
    assert!(sandbox.read("g") == sandbox.read("f"));

    sandbox.pipe(lines("more", 0..500), "add f").exits(0);
    assert_eq!(sandbox.info("f")["details"]["threshold"], 65);
    let goal = "--min-tpr 50% --objective f1 --false-positive-cost 20";
    sandbox.ok(&format!("retune f {goal}"));
    let model = sandbox.json(&format!("model autoscaling {SHAPE} --keys 1000 {goal}"));
    let details = &sandbox.info("f")["details"];
    assert_eq!((&details["theta"], &details["threshold"]), (&model["theta"], &model["threshold"]));
    assert_eq!(details["objective"], "f1");
}

#[test]
fn a_retune_that_cannot_be_done_changes_nothing() {
    let sandbox = overloaded();
    sandbox.ok("retune f --theta 9 --threshold 61");
    let before = sandbox.read("f");
    for (flags, cause) in [
        ("", "--min-tpr"),
        ("--theta 4", "--threshold"),
        ("--theta 4 --threshold 101", "100"),
        ("--theta 255 --threshold 1", "254"),
        ("--theta 4 --threshold 5 --min-tpr 0.9", "--min-tpr"),
        ("--objective mcc", "min-tpr"),
        ("--objective recall", "f1"),
    ] {
        sandbox.run(&format!("retune f {flags}")).fails(&[cause]);
    }
    assert!(sandbox.read("f") == before);
    sandbox.ok("freeze f -o frozen");
    sandbox.run("retune frozen --min-tpr 0.9").fails(&["frozen filter"]);
    sandbox.ok("build members -o plain");
    sandbox.run("retune plain --min-tpr 0.9").fails(&["only kind autoscaling"]);
}
