//! The modules form a line, and each imports only from those before it.

use std::fs;
use std::path::Path;

const ORDER: [&str; 10] = [
    "show", "message", "digest", "pattern", "options", "bytes", "lines", "layout", "cells", "keys",
];

#[test]
fn imports_go_one_way() {
    let mut faults = Vec::new();
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("src").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        if name != "lib" {
            let place = ORDER.iter().position(|module| *module == name);
            let place = place.unwrap_or_else(|| panic!("{name} has no place in the order"));
            check(&path, 1, &ORDER[..=place], &mut faults);
        }
    }
    assert!(faults.is_empty(), "imports against the order:\n{}", faults.join("\n"));
}

/// `depth` is how many `super`s lead from this module to the root.
fn check(path: &Path, mut depth: usize, allowed: &[&str], faults: &mut Vec<String>) {
    if path.is_dir() {
        for entry in path.read_dir().unwrap() {
            let path = entry.unwrap().path();
            check(&path, depth + usize::from(!path.ends_with("mod.rs")), allowed, faults);
        }
        return;
    }
    for (number, line) in (1..).zip(fs::read_to_string(path).unwrap().lines()) {
        depth += usize::from(line == "mod tests {");
        if !line.trim_start().starts_with("//") && !keeps_order(line, depth, allowed) {
            faults.push(format!("{}:{number}: {}", path.display(), line.trim()));
        }
    }
}

/// A path from the root must name its module, since the root's exports come from every layer.
fn keeps_order(line: &str, depth: usize, allowed: &[&str]) -> bool {
    let is_allowed = |path: &str| {
        let module = path.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next();
        module.is_some_and(|module| allowed.contains(&module))
    };
    let up_to_root = "super::".repeat(depth);
    ["crate::", &up_to_root].iter().all(|root| line.split(root).skip(1).all(is_allowed))
}
