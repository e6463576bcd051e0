//! Files that are built from the lines of lists, in `tests/golden/lists`. Each has its lines in a
//! `.txt`, and in `.answers` a `yes` or a `no` and a key on each line.

use std::fs;

use tamis::lists::List;
use tamis::{Filter, KeyType, Kind, Options, Planner, prelude::*};

use super::{bless, file, folder};

const RECIPES: [(&str, Kind, KeyType); 3] = [
    ("lists/exceptions", Kind::Exact, KeyType::Domain),
    ("lists/suffixes", Kind::Ribbon, KeyType::Domain),
    ("lists/ranges", Kind::Ranges, KeyType::Ip),
];

pub fn names() -> impl Iterator<Item = String> {
    RECIPES.iter().map(|recipe| recipe.0.to_owned())
}

#[test]
fn the_same_lines_still_give_the_same_bytes_and_answers() {
    for (name, kind, key_type) in RECIPES {
        let read = |ending| fs::read_to_string(folder().join(format!("{name}.{ending}"))).unwrap();
        let planner = Planner::new(&Options::new(key_type).fpr(0.001)).only(kind);
        let mut builder = planner.subdomains(key_type == KeyType::Domain).builder().unwrap();
        let list = List::read(builder.hasher(), read("txt")).unwrap();
        builder.insert_entries(&list.entries()).unwrap();
        let built = builder.finish().unwrap().to_bytes();
        bless(name, &built);

        let bytes = file(name);
        let filter = Filter::from_bytes(&bytes).unwrap();
        for (answer, key) in read("answers").lines().map(|line| line.split_once(' ').unwrap()) {
            assert_eq!(filter.contains(key), answer == "yes", "{name}: {key}");
        }
        assert!(bytes == built, "{name}");
    }
}
