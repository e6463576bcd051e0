//! The kinds `growing` and `expiring`.

use crate::sandbox::*;

#[test]
fn a_growing_filter_takes_removes_and_merges_any_number_of_keys() {
    let sandbox = Sandbox::new();
    sandbox.write("few", lines("key", 0..100));
    sandbox.write("many", lines("key", 100..30_000));
    sandbox.write("others", lines("other", 0..3000));
    sandbox.ok("build few --grow --deletes -o f");
    sandbox.ok("build others --grow --deletes -o g");
    assert!(!sandbox.ok("add f many").stderr.contains("warning"));
    sandbox.ok("merge g f -o both");
    let info = sandbox.info("both");
    assert!(info["kind"] == "growing" && info["keys"] == 33_000 && info["overfull"] == false);
    assert_eq!(sandbox.count("both few many others"), 33_000);

    sandbox.ok("remove both many");
    assert_eq!(sandbox.count("both few others"), 3100);
    assert!(3 * sandbox.read("both").len() < sandbox.read("f").len());
}

#[test]
fn without_deletes_repeats_take_no_room_and_nothing_is_removed() {
    let sandbox = Sandbox::new();
    sandbox.write("once", lines("key", 0..2000));
    sandbox.write("often", lines("key", 0..2000).repeat(10));
    sandbox.write("excluded", lines("other", 0..2000));
    for flags in ["--grow", "--kind growing", "--grow --exclude excluded"] {
        sandbox.ok(&format!("build once {flags} -o f"));
        sandbox.ok(&format!("build often {flags} -o g"));
        sandbox.ok("add g often");
        assert_eq!(sandbox.read("f").len(), sandbox.read("g").len(), "{flags}");
        sandbox.run("remove g once").fails(&["deletes"]);
    }
    sandbox.pipe(lines("more", 0..30_000), "add g").exits(0);
    assert_eq!((sandbox.count("g once"), sandbox.count("g excluded")), (2000, 0));
}

#[test]
fn a_growing_filter_stops_at_its_memory_limit_and_its_file_stays() {
    let sandbox = Sandbox::new();
    sandbox.write("few", lines("key", 0..100));
    sandbox.ok("build few --grow --capacity 0 --max-memory 20K -o f");
    let before = sandbox.read("f");
    sandbox.pipe(lines("more", 0..20_000), "add f").fails(&["memory limit"]);
    assert!(sandbox.read("f") == before);
}

#[test]
fn an_expiring_filter_forgets_by_the_time_that_it_is_told() {
    let sandbox = Sandbox::new();
    sandbox.write("early", lines("key", 0..100));
    sandbox.write("late", lines("other", 0..100));
    sandbox.ok("build early --window 1h --capacity 200 --fpr 1e-6 --now 1000000 -o f");
    sandbox.ok("add f late --now 1001800");
    for (now, expected) in [(0, 200), (1_003_600, 200), (1_004_050, 100), (1_005_850, 0)] {
        assert_eq!(sandbox.count(&format!("f early late --now {now}")), expected, "{now}");
    }
    let info = sandbox.info("f");
    assert!(info["details"]["window_seconds"] == 3600 && info["details"]["time"] == 1_001_800);

    sandbox.pipe(lines("more", 0..5), "add f --now 1001800").exits(0).says(&["over capacity"]);
    sandbox.pipe(lines("most", 0..50), "add f --now 1001800").fails(&["one window"]);

    // By the system's clock, those keys are decades old.
    sandbox.ok("add f late");
    assert_eq!((sandbox.count("f early"), sandbox.count("f late")), (0, 100));
}

#[test]
fn a_window_that_cannot_be_kept_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("keys", lines("key", 0..100));
    for (flags, cause) in [
        ("--kind expiring", "--window"),
        ("--window 0", "above zero"),
        ("--window 1month", "7d"),
        ("--window 1h --deletes", "--deletes"),
        ("--window 1h --grow", "--grow"),
        ("--window 1h --exclude keys", "--exclude"),
        ("--window 1h --kind bloom", "expiring"),
    ] {
        sandbox.assert_build_fails(&format!("keys {flags}"), &[cause]);
    }
}

#[test]
fn plan_and_compare_agree_on_the_kind_for_a_stream() {
    let sandbox = Sandbox::new();
    sandbox.write("keys", lines("key", 0..1000));
    for (flags, kind) in
        [("--grow", "growing"), ("--grow --deletes", "growing"), ("--window 15m", "expiring")]
    {
        assert_eq!(sandbox.json(&format!("plan --keys 1000 {flags}"))["pick"], kind);
        let run = sandbox.ok(&format!("compare keys --queries 1000 {flags}"));
        assert!(run.text().contains(&format!("Use {kind}: ")), "{}", run.text());
    }
}
