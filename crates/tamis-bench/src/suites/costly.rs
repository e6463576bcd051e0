//! Cost-weighted rates at equal size, with as many excluded keys as members and Zipf costs.

use anyhow::Result;
use tamis::{Ability, Exclusions, Filter, Kind, Options, prelude::*, zipf_cost};
use tamis_race::keys::{Group, KeyList};
use tamis_caller::Ours;
use tamis_race::{with_keys, check_answers};

use crate::harness::report::{self, Table};
use crate::harness::{Bench, key_type_of};

/// `counting` cannot be told of exclusions, and gives the scale.
const KINDS: [Kind; 3] = [Kind::Seesaw, Kind::Guarded, Kind::Counting];

const KEYS: usize = 100_000;
/// One match of the costliest key is 8% to 75% of all costs, so a mean needs many seeds.
const SEEDS: u64 = 50;
const SKEWS: [f64; 4] = [1.0, 1.5, 2.0, 2.5];
const BITS_PER_KEY: [f64; 3] = [20.0, 28.0, 36.0];

pub fn run(bench: &Bench) -> Result<()> {
    let mut table = Table::new(&["", "bits per key", "skew", "cost-weighted", "unknown keys"]);
    for bits in BITS_PER_KEY {
        for skew in SKEWS {
            for kind in KINDS {
                let mut means = [0.0; 2];
                for seed in 0..SEEDS {
                    let options = bench.settings.options().bits_per_key(bits).seed(seed);
                    let rates = measure(kind, skew, &options)?;
                    means = [0, 1].map(|rate| means[rate] + rates[rate] / SEEDS as f64);
                }
                let names = [kind.to_string(), bits.to_string(), format!("{skew:.1}")];
                table.row(names.into_iter().chain(means.map(|rate| format!("{rate:.2e}"))));
            }
        }
    }
    println!("\n### {0} members, {0} excluded\n\nMeans of {SEEDS} seeds.", report::count(KEYS));
    table.print();
    Ok(())
}

/// The cost-weighted rate over all the excluded keys, and the rate for unknown keys.
fn measure(kind: Kind, skew: f64, options: &Options) -> Result<[f64; 2]> {
    let key_type = key_type_of(options);
    let lists =
        [Group::Members, Group::Excluded].map(|group| KeyList::new(key_type, group, 0..KEYS));
    let views = lists.each_ref().map(KeyList::view);
    let [members, excluded] = views.each_ref().map(|view| view.keys());
    let costs: Vec<f64> = (1..=KEYS as u64).map(|rank| zipf_cost(rank, skew)).collect();

    let mut filter = if kind.can(Ability::Exclude) {
        let mut exclusions = Exclusions::new(options);
        with_keys!(excluded, keys => {
            keys.iter().zip(&costs).try_for_each(|(key, &cost)| exclusions.insert_with_cost(key, cost))
        })?;
        Filter::with_exclusions(kind, KEYS as u64, &exclusions, options)
    } else {
        Filter::with_capacity(kind, KEYS as u64, options)
    }?;
    with_keys!(members, keys => filter.insert_many(keys))?;

    let answers = with_keys!(excluded, keys => filter.contains_many(keys));
    let paid: f64 = costs.iter().zip(answers).map(|(cost, found)| cost * f64::from(found)).sum();
    let filter = Ours(filter);
    check_answers(&filter, key_type, Group::Members, KEYS)?;
    let (unknown, _) = check_answers(&filter, key_type, Group::Unknown, KEYS)?;
    Ok([paid / costs.iter().sum::<f64>(), unknown as f64 / KEYS as f64])
}
