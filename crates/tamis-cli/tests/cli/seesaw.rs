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

#[test]
fn false_positives_that_go_back_in_cost_less_as_members_change() {
    let sandbox = Sandbox::new();
    let members = |round: u32| lines("key", 1000 * round..1000 * (round + 1));
    sandbox.write("members", lines("key", 0..3000));
    sandbox.ok("build members -o f --kind seesaw --bits-per-key 28 --modulator-share 15%");
    let details = &sandbox.info("f")["details"];
    let [counters, cells] =
        ["counters", "modulator_cells"].map(|name| details[name].as_f64().unwrap());
    assert!((4.0 * cells / (5.0 * counters + 4.0 * cells) - 0.15).abs() < 0.001);
    sandbox.write("untold", sandbox.read("f"));

    let rows = (1..=6000).map(|rank| format!("{},site{rank},x", 6000 / rank));
    sandbox.write("traffic.csv", format!("hits,name,note\n{}", lines("", rows)));
    let seen = |file| sandbox.ok(&format!("query {file} traffic.csv --column name"));
    let paid = |file| -> u32 {
        let hits = |row: &str| row.split(',').next().unwrap().parse().unwrap_or(0);
        seen(file).text().lines().map(hits).sum::<u32>()
    };
    let (mut told, mut untold) = (0, 0);
    for round in 0..9 {
        sandbox.write("seen.csv", seen("f").stdout);
        sandbox
            .ok("exclude f seen.csv --column name --cost-column hits")
            .says(&["newly protected"]);
        for file in ["f", "untold"] {
            sandbox.pipe(members(round), &format!("remove {file}")).exits(0);
            sandbox.pipe(members(round + 3), &format!("add {file}")).exits(0);
        }
        (told, untold) = (told + paid("f"), untold + paid("untold"));
    }
    assert!(told < untold, "{told} {untold}");
    assert_eq!(sandbox.pipe(lines("key", 9000..12_000), "query -c f").text(), "3000\n");
}

#[test]
fn exclude_takes_ranks_and_a_number_to_protect() {
    let sandbox = Sandbox::new();
    sandbox.write("members", lines("key", 0..1000));
    sandbox.write("ranked", lines("site", 0..20_000));
    let protected = |flags: &str| {
        sandbox.ok("build members -o f --kind seesaw");
        sandbox.ok(&format!("exclude f ranked {flags}"));
        sandbox.info("f")["details"]["protected"].as_u64().unwrap()
    };
    assert_eq!((protected(""), protected("--zipf 1 --protect 7")), (20_000, 7));
    assert!((10..5000).contains(&protected("--zipf 1.5")));

    sandbox.ok("build members -o f --kind guarded");
    sandbox.run("exclude f ranked --protect 7").fails(&["--protect"]);
    sandbox.ok("exclude f ranked --zipf 1");
    assert_eq!(sandbox.count("f ranked"), 0);
}
