//! Files that are built from the lines of lists, in `tests/golden/lists`. Each has its lines in a
//! `.txt`, and in `.answers` a `yes` or a `no` and a key on each line.

use std::fs;

use tamis::lists::List;
use tamis::{Filter, KeyType, Kind, Options, Planner, prelude::*};

use super::{bless, check_answers, file, folder, pin};

const RECIPES: [(&str, Kind, KeyType); 4] = [
    ("lists/exceptions", Kind::Exact, KeyType::Domain),
    ("lists/steps", Kind::Fuse, KeyType::Domain),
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
        check_answers(name);
        assert!(file(name) == built, "{name}");
    }
}

/// No build writes the codes 6 and 9, which have both a step 1 and a step 2.
#[test]
fn every_pair_of_steps_keeps_its_answers() {
    let mut bytes = file("lists/exceptions");
    for (parameter, old, new) in [(13, 2, 6), (16, 8, 9)] {
        assert_eq!(std::mem::replace(&mut bytes[64 + 8 * parameter], new), old);
    }
    crate::support::reseal(&mut bytes);
    let members = ["w.self.a.example", "apex.a.example"];
    let others = ["self.a.example", "w.apex.a.example"];
    pin("forms/steps-mixed", &Filter::from_bytes(&bytes).unwrap(), &members, &others);
}
