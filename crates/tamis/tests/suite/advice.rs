//! Each interface is told its own spelling of the option that would help.

use tamis::Interface::{C, Command, JavaScript, Python, Redis, Rust};
use tamis::{Ability, Error, KeyType, Kind, Options, Planner};

#[test]
fn a_missing_ability_is_answered_with_the_options_of_each_interface() {
    let error = Error::Unable { kind: Kind::Expiring, ability: Ability::Remove };
    for (interface, advice) in [
        (Rust, "Options::deletes, and without Planner::only or Options::window"),
        (Command, "--deletes, and without --kind or --window"),
        (Python, "deletes=True, and without kind= or window="),
        (JavaScript, "{ deletes: true }, and without the option kind or the option windowMs"),
        (C, "deletes=true, and without kind= or window="),
        (Redis, "TAMIS.CREATE key DELETES, and without WINDOW"),
    ] {
        let expected = format!("kind expiring cannot remove keys: build it with {advice}");
        assert_eq!(error.message_for(interface), expected);
    }
    assert_eq!(error.to_string(), error.message_for(Rust));
    let error = Error::Unable { kind: Kind::Ribbon, ability: Ability::Insert };
    assert!(error.message_for(Redis).ends_with("build it with TAMIS.CREATE"));
}

#[test]
fn a_setting_on_the_wrong_kind_names_a_kind_that_does_the_whole_job() {
    let planner = Planner::new(&Options::new(KeyType::Text).fingerprint_bits(8));
    let error = planner.need(Ability::Exclude).only(Kind::Exact).kinds().unwrap_err();
    assert!(matches!(error, Error::NoSetting { instead: Some(Kind::Guarded), .. }), "{error}");
    for (interface, advice) in [
        (Command, "--fingerprint-bits, or build it with --kind guarded"),
        (Python, "fingerprint_bits=, or build it with kind=\"guarded\""),
        (JavaScript, "the option fingerprintBits, or build it with { kind: \"guarded\" }"),
    ] {
        assert!(error.message_for(interface).ends_with(&format!("leave out {advice}")), "{error}");
    }
}
