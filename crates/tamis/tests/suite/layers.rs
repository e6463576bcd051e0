//! The library's imports go one way: see `docs/architecture.md`.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

/// From the bottom up. Modules that share a row know nothing of each other.
const LAYERS: &[&[&str]] = &[
    &["base"],
    &["machine"],
    &["key", "file", "model"],
    &["lists", "options"],
    &["tables"],
    &["kinds", "prelude"],
    &["filter"],
    &["build", "h3"],
];

fn height(module: &str) -> usize {
    let row = LAYERS.iter().position(|row| row.contains(&module));
    row.unwrap_or_else(|| panic!("{module} is in no layer"))
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn without_comments(source: &str) -> String {
    source.lines().map(|line| line.split("//").next().unwrap()).collect::<Vec<_>>().join("\n")
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|w| !w.is_empty())
}

/// The module that each public name at the root comes from. A glob is that of its `exports.rs`.
fn homes() -> HashMap<String, String> {
    let source = without_comments(&fs::read_to_string(root().join("lib.rs")).unwrap());
    let exports = source.split("\npub use ").skip(1).map(|rest| rest.split(';').next().unwrap());
    let names = |export: &str| {
        let home = words(export).next().unwrap();
        let listed = match export.ends_with('*') {
            true => {
                without_comments(&fs::read_to_string(root().join(home).join("exports.rs")).unwrap())
            }
            false => export.to_owned(),
        };
        let lists = listed
            .split(';')
            .filter(|list| !list.trim_start().starts_with("use "))
            .map(|list| list.rsplit("::").next().unwrap());
        lists.flat_map(words).map(|name| (name.to_owned(), home.to_owned())).collect::<Vec<_>>()
    };
    exports.flat_map(names).collect()
}

/// The first name of each path in `rest`, which is `a::b` or `{a::b, c}`.
fn first_names(rest: &str) -> Vec<&str> {
    if !rest.starts_with('{') {
        return words(rest).take(1).collect();
    }
    let (mut names, mut depth) = (Vec::new(), 0);
    for (at, letter) in rest.char_indices() {
        depth += i32::from(letter == '{') - i32::from(letter == '}');
        match letter {
            _ if depth == 0 => break,
            '{' | ',' if depth == 1 && !rest[at + 1..].trim_start().starts_with('}') => {
                names.extend(words(&rest[at..]).next());
            }
            _ => {}
        }
    }
    names
}

/// The names that a file imports from its own layer's neighbours or from above.
fn upward_imports(path: &Path, source: &str) -> Vec<String> {
    let own = path.with_extension("").iter().next().unwrap().to_str().unwrap().to_owned();
    let depth = path.iter().count() - usize::from(path.ends_with("mod.rs"));
    // Unit tests may check a part against the whole.
    let code = without_comments(source.split(")]\nmod tests {").next().unwrap());
    let code = code.replace(&"super::".repeat(depth), "crate::");
    let homes = homes();
    let is_upward = |name: &&str| {
        let is_module = LAYERS.iter().any(|row| row.contains(name));
        let home = homes.get(*name).map_or(if is_module { name } else { "kinds" }, String::as_str);
        let home = if home == "prelude" { "kinds" } else { home };
        home != own && height(home) >= height(&own)
    };
    code.split("crate::")
        .skip(1)
        .flat_map(first_names)
        .filter(is_upward)
        .map(String::from)
        .collect()
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn every_layer_imports_only_from_those_below() {
    let (files, mut faults) = (sources(&root()), Vec::new());
    assert!(files.len() > 200);
    for file in files.iter().filter(|file| !file.ends_with("lib.rs")) {
        let path = file.strip_prefix(root()).unwrap();
        let names = upward_imports(path, &fs::read_to_string(file).unwrap());
        faults.extend(names.iter().map(|name| format!("{} imports {name}", path.display())));
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn an_upward_import_is_found_however_it_is_written() {
    for (path, source, expected) in [
        ("file/format/mod.rs", "use crate::kinds::Core;", &["kinds"][..]),
        ("tables/packed.rs", "use crate::{Error, Filter,\n Ribbon,\n};", &["Filter", "Ribbon"]),
        ("machine/lanes.rs", "use crate::{base::{a, b}, model::BloomModel};", &["model"]),
        ("key/hash.rs", "fn f() { crate::file::temporary() }", &["file"]),
        ("model/mod.rs", "use super::Planner;", &["Planner"]),
        ("tables/peeling/build.rs", "use super::super::super::kinds;", &["kinds"]),
        ("kinds/xor/mod.rs", "use crate::{Key, prelude::*}; // crate::Filter", &[]),
    ] {
        assert_eq!(upward_imports(Path::new(path), source), expected, "{path}");
    }
}
