//! The forms of patches, in `tests/golden/patches`. Each has its base, its patch and the result.

use std::{env, fs};

use tamis::{DiffList, Differ, KeyType, Kind, Options, Planner, prelude::*};

use super::{built_from, folder, pin};

#[test]
fn each_form_of_a_patch_keeps_its_bytes_and_answers() {
    let of = |key_type| Options::new(key_type).fpr(1e-6);
    let words = |text: &'static str| Vec::from_iter(text.split(' '));
    for (name, kind, options, old, new, gone) in [
        ("added", Kind::Ribbon, of(KeyType::Text).ignore_case(true), "a b", "a B c", "d"),
        ("withdrawn", Kind::Fuse, of(KeyType::U64).seed(7), "1 2 3", "1 3", "2"),
        ("unchanged", Kind::Xor, of(KeyType::Hex), "ab cd", "ab cd", "ef"),
        ("from-zero", Kind::Ranges, of(KeyType::Ip), "::5 192.0.2.1", ":: 192.0.2.1", "::5"),
    ] {
        let (name, old, new) = (format!("patches/{name}"), words(old), words(new));
        let base = built_from(Planner::new(&options).only(kind), &old, &[]);
        let mut differ = Differ::new(&base).unwrap();
        differ.take_keys(DiffList::New, &new).unwrap();
        differ.take_keys(DiffList::Old, &old).unwrap();
        let patch = differ.finish().unwrap().patch;
        for (ending, bytes) in [("base", &base.to_bytes()), ("patch", &patch)] {
            let path = folder().join(format!("{name}.{ending}"));
            if env::var_os("TAMIS_BLESS").is_some() && !path.exists() {
                fs::write(&path, bytes).unwrap();
            }
            assert!(fs::read(path).unwrap() == *bytes, "{name}.{ending}");
        }
        let patched = base.patched(&patch).unwrap();
        assert!(!patched.contains(gone), "{name}");
        pin(&name, &patched, &new, &[gone]);
    }
}
