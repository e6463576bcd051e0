//! Filters go to bytes and files, and come back the same.

use std::fs;

use proptest::prelude::*;
use tamis::{Checksum, Filter, Kind, prelude::*};

use crate::support::*;

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn bytes_at_any_alignment_give_the_same_filter(
        kind in any_kind(),
        keys in any_keys(),
        fpr in any_rate(),
        seed: u64,
        offset in 0..64usize,
    ) {
        let built = build(kind, &keys, &integers().fpr(reachable(kind, fpr)).seed(seed));
        let bytes = [vec![0; offset], built.to_bytes()].concat();
        let opened = Filter::from_bytes(&bytes[offset..]).unwrap();
        let asked: Vec<u64> = (0..7000).collect();
        prop_assert_eq!(opened.contains_many(&asked), built.contains_many(&asked));
        prop_assert_eq!(opened.info(), built.info());
        prop_assert_eq!(opened.info().bytes as usize, bytes.len() - offset);
        prop_assert!(opened.to_bytes() == bytes[offset..]);
    }
}

#[test]
fn a_saved_filter_opens_and_loads() {
    let (folder, keys) = (tempfile::tempdir().unwrap(), random_keys(1, 300_000));
    let path = folder.path().join("keys.tamis");
    for &kind in sure_kinds() {
        let built = build(kind, &keys, &integers().fpr(1e-9));
        built.save(&path).unwrap();
        assert!(fs::read(&path).unwrap() == built.to_bytes());
        for filter in
            [Filter::open(&path), Filter::load(&path), Filter::open_with(&path, Checksum::Skip)]
        {
            assert_eq!(matches(&filter.unwrap(), &keys), keys.len(), "{kind}");
        }
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1, "a temporary file is left");
}

#[test]
fn errors_name_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let filter = build(Kind::Ribbon, &[1], &integers());
    let mut huge_claim = filter.to_bytes();
    huge_claim[56..64].copy_from_slice(&(1u64 << 60).to_le_bytes());
    let long = [filter.to_bytes(), vec![0]].concat();
    for (name, bytes, cause) in [
        ("empty", &[][..], "not a Tamis filter"),
        ("six", b"abcdef", "not a Tamis filter"),
        ("claim", &huge_claim, "truncated"),
        ("long", &long, "longer"),
    ] {
        let path = folder.path().join(name);
        fs::write(&path, bytes).unwrap();
        for error in [Filter::open(&path).unwrap_err(), Filter::load(&path).unwrap_err()] {
            let error = error.to_string();
            assert!(error.starts_with(path.to_str().unwrap()) && error.contains(cause), "{error}");
        }
    }
    let missing = folder.path().join("no\nfolder").join("file");
    for error in [Filter::open(&missing).unwrap_err(), filter.save(&missing).unwrap_err()] {
        assert!(error.to_string().contains("no\\nfolder"), "{error}");
    }
}

#[cfg(unix)]
#[test]
fn saving_keeps_the_mode_the_links_and_open_readers() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let (path, link, plain) =
        (folder.path().join("real"), folder.path().join("link"), folder.path().join("plain"));
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    symlink("real", &link).unwrap();
    build(Kind::Blocked, &[1], &integers()).save(&link).unwrap();
    fs::write(&plain, "").unwrap();
    assert_eq!(mode(&path), mode(&plain));

    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    let reader = Filter::open(&path).unwrap();
    let mut changed = reader.clone();
    changed.insert(2).unwrap();
    changed.save(&link).unwrap();
    assert!(link.is_symlink());
    assert_eq!(mode(&path), 0o640);
    assert_eq!(Filter::open(&path).unwrap().contains_many(&[1, 2]), [true, true]);
    assert_eq!(reader.contains_many(&[1, 2]), [true, false]);
}
