use crate::sandbox::{Sandbox, lines};

const JOB: &str = "model seesaw --keys 1e5 --excluded 1e5 --zipf 1 --bits-per-key 28";

#[test]
fn the_model_takes_the_papers_defaults_and_improves_on_them() {
    let sandbox = Sandbox::new();
    let fixed = sandbox.json(&format!("{JOB} --hashes 3 --protect 5000 --modulator-share 0.1"));
    assert_eq!((&fixed["counters"], &fixed["modulator_cells"]), (&504_000.into(), &70_000.into()));
    // The 5,000th and 100,000th harmonic numbers.
    assert!((fixed["protected_cost_share"].as_f64().unwrap() - 9.094509 / 12.090146).abs() < 1e-6);
    let rates = [
        &sandbox.json(JOB)["cost_weighted_fpr"],
        &fixed["cost_weighted_fpr"],
        &fixed["paper_cost_weighted_fpr"],
    ]
    .map(|rate| rate.as_f64().unwrap());
    assert!(rates.is_sorted_by(|a, b| a < b) && (0.02..0.03).contains(&rates[2]), "{rates:?}");
}

#[test]
fn a_build_has_the_models_shape_and_says_that_exclusions_are_not_firm() {
    let sandbox = Sandbox::new();
    sandbox.write("members", lines("key", 0..2000));
    sandbox.ok("build members -o filter --kind seesaw --protect 100");
    let (info, model) =
        (sandbox.info("filter"), sandbox.json("model seesaw --keys 2000 --protect 100"));
    for field in ["hashes", "counters", "modulator_cells"] {
        assert_eq!(info["details"][field], model[field], "{field}");
    }
    assert!(sandbox.ok("info filter").text().contains("only lower the chance of a match"));
}

#[test]
fn bad_values_are_named() {
    let sandbox = Sandbox::new();
    for (flags, cause) in [
        ("--zipf -1", "skew"),
        ("--zipf NaN", "NaN"),
        ("--tau 2", "tau"),
        ("--hashes 0", "hashes"),
        ("--modulator-share 1", "share"),
        ("--bits-per-key NaN", "NaN"),
        ("--bits-per-key 1e300", "bits"),
    ] {
        sandbox.run(&format!("model seesaw --keys 1000 {flags}")).fails(&[cause]);
    }
    sandbox.run("model seesaw --keys 18446744073709551615").fails(&["18446744073709551615"]);
}
