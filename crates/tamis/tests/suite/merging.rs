use tamis::{Ability, Filter, KeyType, Kind, Options, prelude::*};

use crate::support::*;

fn filled(kind: Kind, capacity: u64, options: &Options, keys: &[u64]) -> Filter<'static> {
    let mut filter = Filter::with_capacity(kind, capacity, options).unwrap();
    filter.insert_many(keys).unwrap();
    filter
}

fn mergeable() -> impl Iterator<Item = Kind> {
    sure_kinds().iter().copied().filter(|kind| kind.can(Ability::Merge))
}

#[test]
fn a_merge_has_the_keys_of_both_at_the_rate_asked_for() {
    let (keys, unknown) = (random_keys(1, 20_000), random_keys(2, 200_000));
    for kind in mergeable() {
        let bytes = filled(kind, 20_000, &integers(), &keys[..7000]).to_bytes();
        let mut merged = Filter::from_bytes(&bytes).unwrap();
        merged.merge(&filled(kind, 20_000, &integers(), &keys[7000..])).unwrap();
        let info = merged.info();
        assert_eq!((matches(&merged, &keys), info.keys), (20_000, 20_000), "{kind}");
        assert!(info.expected_fpr <= 0.01, "{kind}");
        assert_binomial(matches(&merged, &unknown), unknown.len(), info.expected_fpr, kind.name());
    }
}

#[test]
fn unlike_filters_do_not_merge_and_the_error_names_the_difference() {
    for kind in mergeable() {
        let mut filter = filled(kind, 1000, &integers(), &[1]);
        let before = filter.to_bytes();
        for (other, difference) in [
            (filled(kind, 1000, &integers().seed(1), &[2]), "seed"),
            (filled(kind, 1000, &Options::new(KeyType::Text), &[2]), "key type"),
            (filled(kind, 9000, &integers(), &[2]), "differs"),
            (build(Kind::Ribbon, &[2], &integers()), "kind"),
        ] {
            if difference == "differs" && kind.can(Ability::Grow) {
                continue;
            }
            let error = filter.merge(&other).unwrap_err().to_string();
            assert!(error.contains(difference), "{kind}: {error}");
            assert!(filter.to_bytes() == before);
        }
    }
}

#[test]
fn a_kind_without_an_ability_names_the_option_that_gives_it() {
    for &kind in sure_kinds() {
        let mut filter = build(kind, &[1], &integers().deletes(true));
        let (merged, removed) = (filter.merge(&filter.clone()), filter.remove(1));
        assert_eq!(
            (merged.is_ok(), removed.is_ok()),
            (kind.can(Ability::Merge), kind.can(Ability::Remove))
        );
        assert!(merged.err().is_none_or(|error| error.to_string().contains("Ability::Grow")));
        assert!(removed.err().is_none_or(|error| error.to_string().contains("Options::deletes")));
    }
}
