//! Small files of every kind and form, in `tests/golden`, which every later release must open with
//! the same answers. Never change or delete one. `TAMIS_BLESS=1` writes those of new recipes.
//! A file that this release would build otherwise has no recipe, and only its answers are checked.

mod changed;
mod coverage;
mod foreign;
mod forms;
mod lists;
mod patched;
mod probes;
mod settings;
mod spelled;
mod streams;

use std::path::PathBuf;
use std::{env, fs};

use tamis::{Ability, Filter, Key, KeyType, Kind, Layout, Options, Planner, prelude::*};

/// Keys from 0 are members, and those from here are excluded, if any are.
const EXCLUDED: u32 = 100_000;
const UNKNOWN: u32 = 200_000;

fn folder() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/golden")
}

fn key(key_type: KeyType, index: u32) -> String {
    match key_type {
        KeyType::U64 => index.to_string(),
        KeyType::Domain => format!("Bücher{index}.example"),
        KeyType::Hex => format!("{index:08X}"),
        KeyType::Ip if index.is_multiple_of(2) => std::net::Ipv4Addr::from(index).to_string(),
        KeyType::Ip => format!("2001:db8::{:x}:{:x}", index >> 16, index & 0xffff),
        _ => format!(" Cle\u{301} {index}"),
    }
}

fn keys(key_type: KeyType, first: u32, count: u32) -> Vec<String> {
    (first..first + count).map(|index| key(key_type, index)).collect()
}

fn built(planner: Planner, members: u32, excluded: u32) -> Filter<'static> {
    let key_type = planner.builder().unwrap().hasher().key_type();
    built_from(planner, &keys(key_type, 0, members), &keys(key_type, EXCLUDED, excluded))
}

fn built_from<K: Key>(planner: Planner, members: &[K], excluded: &[K]) -> Filter<'static> {
    let planner = if excluded.is_empty() { planner } else { planner.need(Ability::Exclude) };
    let mut builder = planner.builder().unwrap();
    builder.insert_many(members).unwrap();
    if excluded.is_empty() {
        return builder.finish().unwrap();
    }
    let mut builder = builder.excluding(excluded.len() as u64).unwrap();
    builder.exclude_many(excluded).unwrap();
    builder.finish().unwrap()
}

/// A file's name, its number of members, and the filter that this release builds for it.
type Recipe = (String, u32, Filter<'static>);

fn recipes() -> Vec<Recipe> {
    let of = |key_type| Options::new(key_type).fpr(0.02);
    let (text, integers) = (|| of(KeyType::Text), || of(KeyType::U64).seed(42));
    let mut recipes = foreign::recipes();
    let mut add = |name: &str, kind, options: Options, members, excluded| {
        let planner = Planner::new(&options).only(kind);
        recipes.push((name.to_owned(), members, built(planner, members, excluded)));
    };
    for &kind in Kind::ALL.iter().filter(|kind| ![Kind::Mlbf, Kind::Ranges].contains(kind)) {
        let options = crate::support::fit_for(kind, text());
        add(kind.name(), kind, options, 200, if kind.can(Ability::Exclude) { 400 } else { 0 });
    }
    for key_type in [KeyType::U64, KeyType::Domain, KeyType::Ip, KeyType::Hex] {
        add(&format!("keys-{key_type}"), Kind::Ribbon, of(key_type).seed(7), 200, 0);
    }
    add("text-rules", Kind::Ribbon, text().trim(true).ignore_case(true).normalize(true), 200, 0);
    add("ribbon-shards", Kind::Ribbon, integers().fpr(0.4), 70_000, 0);
    add("xor-shards", Kind::Xor, integers().fingerprint_bits(1), 70_000, 0);
    add("exact-closed", Kind::Exact, integers().closed_universe(true), 200, 3000);
    add("exact-swapped", Kind::Exact, integers().closed_universe(true), 3000, 200);
    add("xor-shared", Kind::Xor, integers().layout(Layout::Shared), 200, 0);
    add("fuse-4", Kind::Fuse, integers().hashes(4).fingerprint_bits(8), 200, 0);
    add("blocked-16", Kind::Blocked, integers().fpr(1e-4), 200, 0);
    add("bloom-partitioned", Kind::Bloom, integers().layout(Layout::Partitioned), 200, 0);
    add("cascade-h3", Kind::Cascade, integers().key_bits(32), 200, 3000);
    add("spark-1", Kind::Spark, of(KeyType::U64).spark_version(1), 200, 0);

    let changed = |name: &str| recipes.iter().find(|recipe| recipe.0 == name).unwrap().2.clone();
    let (mut grown, mut denying) = (changed("scalable"), changed("guarded"));
    grown.insert_many(&keys(KeyType::Text, 200, 400)).unwrap();
    denying.exclude_many(&keys(KeyType::Text, UNKNOWN, 100)).unwrap();
    let Filter::Autoscaling(counters) = changed("autoscaling") else { unreachable!() };
    recipes.push(("scalable-grown".to_owned(), 600, grown));
    recipes.push(("guarded-denying".to_owned(), 200, denying));
    recipes.push(("autoscaling-frozen".to_owned(), 200, counters.freeze().unwrap().into()));
    recipes.extend(streams::recipes());
    recipes.extend(forms::recipes());
    recipes
}

/// A line of `answers.txt`: the name, the members, the checksum and the first ten false positives.
fn answers(name: &str, members: u32, file: &[u8]) -> String {
    let filter = Filter::from_bytes(file).unwrap();
    let info = filter.info();
    let key_type = info.key_type;
    assert!(!filter.contains_many(&keys(key_type, 0, members)).contains(&false), "{name}");
    if matches!(info.kind, Kind::Exact | Kind::Cascade) && !info.excluded_may_match {
        let excluded = keys(key_type, EXCLUDED, info.excluded as u32);
        assert!(!filter.contains_many(&excluded).contains(&true), "{name}");
    }
    let positives = (UNKNOWN..).filter(|&index| filter.contains(key(key_type, index))).take(10);
    let positives: Vec<String> = positives.map(|index| index.to_string()).collect();
    let checksum = u64::from_le_bytes(*file.last_chunk().unwrap());
    format!("{name} {members} {checksum:016x} {}", positives.join(" "))
}

fn path(name: &str) -> PathBuf {
    folder().join(format!("{name}.tamis"))
}

pub fn file(name: &str) -> Vec<u8> {
    fs::read(path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

/// The lines of a list in the folder, each after its first word, which names a file.
fn listed(list: &str) -> Vec<(String, String)> {
    let split = |line: &str| line.split_once(' ').map(|(name, rest)| (name.into(), rest.into()));
    fs::read_to_string(folder().join(list)).unwrap().lines().map(|l| split(l).unwrap()).collect()
}

/// Every golden file, after its name.
pub fn files() -> Vec<(String, Vec<u8>)> {
    let mut lines = [listed("answers.txt"), listed("probes.txt")].concat();
    lines.dedup_by(|one, other| one.0 == other.0);
    let names = lines.into_iter().map(|line| line.0).chain(lists::names());
    names.map(|name| (name.clone(), file(&name))).collect()
}

/// Writes the file if that is asked for and it is new, and says whether it did.
fn bless(name: &str, bytes: &[u8]) -> bool {
    let is_wanted = env::var_os("TAMIS_BLESS").is_some() && !path(name).exists();
    is_wanted.then(|| fs::write(path(name), bytes).unwrap()).is_some()
}

/// Checks a file in a folder, with its `.answers`, against what this release builds. New answers are
/// those for the `members` and the `others`, and must be yes for the first.
fn pin<K: AsRef<str>>(name: &str, built: &Filter, members: &[K], others: &[K]) {
    let (bytes, list) = (built.to_bytes(), folder().join(format!("{name}.answers")));
    assert!(members.iter().all(|member| built.contains(member.as_ref())), "{name}");
    bless(name, &bytes);
    if env::var_os("TAMIS_BLESS").is_some() && !list.exists() {
        let line = |key| format!("{} {key}\n", if built.contains(key) { "yes" } else { "no" });
        let lines: String = members.iter().chain(others).map(K::as_ref).map(line).collect();
        fs::write(list, lines).unwrap();
    }
    check_answers(name);
    assert!(file(name) == bytes, "{name}");
}

/// Each line of a file's `.answers` has a `yes` or a `no`, and a key.
fn check_answers(name: &str) {
    let (lines, bytes) = (listed(&format!("{name}.answers")), file(name));
    let (answers, keys): (Vec<bool>, Vec<String>) =
        lines.into_iter().map(|(answer, key)| (answer == "yes", key)).unzip();
    assert!(answers.contains(&true) && answers.contains(&false), "{name}");
    let mut filter = Filter::from_bytes(&bytes).unwrap();
    for kernel in crate::support::kernels() {
        filter.set_kernel(kernel).unwrap();
        for ((key, &answer), in_batch) in keys.iter().zip(&answers).zip(filter.contains_many(&keys))
        {
            assert_eq!([filter.contains(key), in_batch], [answer; 2], "{name}: {key}");
        }
    }
}

#[test]
fn every_file_is_listed_and_opens_whole() {
    let mut kinds = Vec::new();
    for (name, file) in files() {
        let filter = Filter::from_bytes(&file).unwrap();
        assert!(filter.to_bytes() == file, "{name}");
        kinds.push(filter.kind());
    }
    assert!(Kind::ALL.iter().all(|kind| kinds.contains(kind)), "a kind has no golden file");
    let entries = [folder(), folder().join("lists")].map(|folder| fs::read_dir(folder).unwrap());
    let paths = entries.into_iter().flatten().map(|entry| entry.unwrap().path());
    assert_eq!(
        paths.filter(|path| path.extension() == Some("tamis".as_ref())).count(),
        kinds.len()
    );
}

#[test]
fn every_file_gives_its_answers() {
    for (name, rest) in listed("answers.txt") {
        let members = rest.split(' ').next().unwrap().parse().unwrap();
        assert_eq!(answers(&name, members, &file(&name)), format!("{name} {rest}"));
    }
}

#[test]
fn the_same_input_still_gives_the_same_bytes() {
    for (name, members, filter) in recipes() {
        let bytes = filter.to_bytes();
        if bless(&name, &bytes) {
            let list = folder().join("answers.txt");
            let old = fs::read_to_string(&list).unwrap();
            fs::write(list, format!("{old}{}\n", answers(&name, members, &bytes))).unwrap();
        }
        assert!(file(&name) == bytes, "{name}");
    }
}
