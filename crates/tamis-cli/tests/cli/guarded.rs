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
