//! The README's commands, the help texts, completions and man pages.

use std::fs;
use std::path::Path;

use crate::sandbox::Sandbox;

const CARGO_RUN: &str = "cargo run --release -- ";

#[test]
fn the_commands_in_the_readme_run() {
    let (root, sandbox) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."), Sandbox::new());
    fs::create_dir(sandbox.path("examples")).unwrap();
    let examples = root.join("examples").read_dir().unwrap().map(Result::unwrap);
    for file in examples.filter(|file| file.path().is_file()) {
        fs::copy(file.path(), sandbox.path("examples").join(file.file_name())).unwrap();
    }
    let readme = fs::read_to_string(root.join("README.md")).unwrap();
    let commands = readme
        .lines()
        .filter_map(|line| line.strip_prefix(CARGO_RUN).or(line.strip_prefix("tamis ")));
    let printed: Vec<String> =
        commands.map(|command| sandbox.ok(command).text().to_owned()).collect();
    let visits = fs::read_to_string(root.join("examples/visits.txt")).unwrap();
    let blocked: Vec<&str> = printed[1].lines().collect();
    assert!(blocked.iter().all(|name| visits.lines().any(|visit| visit == *name)));
    assert!(
        blocked.contains(&"img.promo.shop.example") && visits.contains("pay.promo.shop.example")
    );
    assert!(!blocked.contains(&"pay.promo.shop.example"));
}

/// The command itself and all those under it.
pub fn commands(sandbox: &Sandbox, command: &str) -> Vec<(String, String)> {
    let help = sandbox.ok(&format!("{command} --help")).text().to_owned();
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.take_while(|line| !line.is_empty()).filter(|line| !line.starts_with("   "));
    let names =
        names.filter_map(|line| line.split_whitespace().next()).filter(|name| *name != "help");
    let mut all: Vec<_> =
        names.flat_map(|name| commands(sandbox, &format!("{command} {name}"))).collect();
    all.push((command.to_owned(), help));
    all
}

#[test]
fn every_command_has_an_example_a_man_page_and_completions() {
    let sandbox = Sandbox::new();
    sandbox.ok("man -o pages");
    assert!(sandbox.ok("man").text().contains(".TH tamis 1"));
    let (script, commands) = (sandbox.ok("completions fish"), commands(&sandbox, ""));
    assert!(commands.len() > 20);
    for (command, help) in commands {
        let examples = help.split_once("\nExample").map_or("", |(_, examples)| examples);
        assert!(examples.contains(&format!("tamis{command} ")), "tamis{command} has no example");
        assert!(sandbox.path(&format!("pages/tamis{}.1", command.replace(' ', "-"))).is_file());
        assert!(command.split(' ').all(|word| script.text().contains(word)));
    }
}
