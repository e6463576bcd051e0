use crate::sandbox::Sandbox;

#[test]
fn the_model_gives_the_cost_of_the_guard() {
    let sandbox = Sandbox::new();
    let best = sandbox.json("model guarded --keys 1e6 --excluded 5e4");
    assert_eq!((&best["guard_bits"], &best["extra_bits_per_key"]), (&11.into(), &0.64375.into()));
    let narrow = sandbox.json("model guarded --keys 1e6 --excluded 5e4 --guard-bits 8");
    assert_eq!(narrow["extra_bits_per_key"], 1.15);
    sandbox.run("model guarded --keys 5 --excluded 5 --guard-bits 64").fails(&["0 to 63"]);
    sandbox.ok("model guarded --keys 0 --excluded 18446744073709551615 --guard-bits 63");
}

#[test]
fn it_is_the_pick_for_a_changing_set_with_exclusions() {
    for flag in ["--deletes", "--adds", "--deletes --prefer speed", "--adds --size 2MB"] {
        let plan = Sandbox::new().json(&format!("plan --keys 1e6 --excluded 5e4 {flag}"));
        assert_eq!(plan["pick"], "guarded", "{flag}");
    }
}

#[test]
fn adding_an_excluded_key_is_a_conflict() {
    let sandbox = Sandbox::new();
    sandbox.write("members", "a.example\n");
    sandbox.write("allowed", "early.example\n");
    for flags in ["", "--kind growing", "--key-type domain --subdomains"] {
        for key in ["early.example", "late.example"] {
            let add = |policy: &str| {
                sandbox
                    .ok(&format!("build members --exclude allowed --capacity 1000 -o f {flags}"));
                sandbox.pipe("late.example\n", "exclude f").exits(0);
                let run =
                    sandbox.pipe(format!("new.test\n{key}\n{key}\n"), &format!("add f {policy}"));
                let matches = |key| sandbox.count(&format!("f -k {key}"));
                (run.says(&["1 conflict:", key]), [matches("new.test"), matches(key)])
            };
            for (policy, code, word, matches) in [
                ("", 0, "warning", [1, 1]),
                ("--on-conflict member", 0, "now match", [1, 1]),
                ("--on-conflict exclude", 0, "added 1 key", [1, 0]),
                ("--on-conflict error", 2, "f is unchanged", [0, 0]),
            ] {
                let (run, found) = add(policy);
                run.exits(code).says(&[word]);
                assert_eq!(found, matches, "{flags} {key} {policy}");
            }
        }
        // A member is no conflict, and nor is the parent of an excluded name.
        sandbox.pipe("a.example\nexample\n", "add f --on-conflict error").exits(0);
    }
}

#[test]
fn keys_that_only_look_excluded_are_told_apart_by_the_list() {
    let sandbox = Sandbox::new();
    sandbox.write("allowed", crate::sandbox::lines("allowed", 0..5000));
    sandbox.write("new", crate::sandbox::lines("new", 0..4000));
    let build = || sandbox.pipe("", "build --exclude allowed --capacity 5000 -o f").exits(0);
    build();
    // The guard has 7 bits, and 4,000 / 2^7 is 31.
    sandbox.ok("add f new").says(&["note", "never were excluded", "--excluded"]);
    build();
    let run = sandbox.pipe("allowed7\n", "add f new - --on-conflict exclude --excluded allowed");
    assert!(!run.exits(0).says(&["added 4,000 keys", "1 conflict:"]).stderr.contains("never"));
    assert_eq!((sandbox.count("f new"), sandbox.count("f allowed")), (4000, 0));
}

#[test]
fn a_skew_draws_a_note_where_it_makes_no_difference() {
    let sandbox = Sandbox::with_filter("text", "a\n");
    sandbox.write("allowed", "b\n");
    let build = |kind| {
        sandbox.ok(&format!("build members --exclude allowed --zipf 1.5 -o f --kind {kind}"))
    };
    build("guarded").says(&["note: --zipf makes no difference"]);
    assert!(!build("seesaw").stderr.contains("--zipf"));
}
