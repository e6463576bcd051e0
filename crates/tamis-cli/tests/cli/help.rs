//! `-h` and `--help`, for every command.

use crate::manual::commands;
use crate::sandbox::Sandbox;

/// The long flags under each heading, in order.
fn sections(help: &str) -> Vec<(&str, Vec<&str>)> {
    let mut sections: Vec<(&str, Vec<&str>)> = Vec::new();
    for line in help.lines() {
        let indent = line.len() - line.trim_start().len();
        if let Some(heading) = line.strip_suffix(':').filter(|_| indent == 0) {
            sections.push((heading, Vec::new()));
        } else if indent <= 6 && line.trim_start().starts_with('-') && indent > 0 {
            let flag = line.split_whitespace().find(|word| word.starts_with("--")).expect(line);
            sections.last_mut().unwrap().1.push(flag);
        }
    }
    sections.retain(|(_, flags)| !flags.is_empty());
    sections
}

#[test]
fn the_short_help_fits_one_screen_and_has_the_flags_that_lead_the_long_one() {
    let sandbox = Sandbox::new();
    for (command, long) in commands(&sandbox, "") {
        let run = sandbox.ok(&format!("{command} -h"));
        let short = run.text();
        assert!(short.lines().count() <= 24, "{short}");
        assert!(short.lines().all(|line| line.chars().count() <= 80), "{short}");
        assert!(short.contains(&format!("`tamis{command} --help` has the rest")), "{short}");
        assert!(short.contains("\nExample:\n"), "{short}");

        let (short, long) = (sections(short), sections(&long));
        assert!(short.len() <= 1 && long.starts_with(&short), "{command}: {short:?} {long:?}");
        assert!(short.len() == 1 || long.len() == 1, "{command} has no everyday flags");
        let settings = long.iter().position(|(heading, _)| heading.starts_with("Settings"));
        assert!(settings.is_none_or(|place| place == long.len() - 1), "{command}: {long:?}");
    }
}

#[test]
fn the_everyday_flags_and_commands_come_first() {
    let sandbox = Sandbox::new();
    for asking in ["build --help", "help build", "build list --fpr 1% --help"] {
        let run = sandbox.ok(asking);
        let sections = sections(run.text());
        let first = ["--output", "--fpr", "--key-type", "--exclude", "--subdomains", "--column"];
        assert!(sections[0].1.starts_with(&first), "{sections:?}");
        assert!(sections.last().unwrap().1.contains(&"--matrices"), "{sections:?}");
    }
    let run = sandbox.ok("-h");
    let listed = run.text().lines().skip_while(|line| *line != "Commands:").skip(1);
    let names: Vec<_> = listed.map_while(|line| line.split_whitespace().next()).collect();
    assert!(names.starts_with(&["build", "query", "add"]) && !names.contains(&"h3"), "{names:?}");
}

#[test]
fn every_flag_is_in_its_man_page_and_in_the_completions() {
    let sandbox = Sandbox::new();
    sandbox.ok("man -o pages");
    let script = sandbox.ok("completions fish");
    for (command, help) in commands(&sandbox, "") {
        let page = sandbox.read(&format!("pages/tamis{}.1", command.replace(' ', "-")));
        let page = String::from_utf8(page).unwrap().replace("\\-", "-");
        let is_about_it = |line: &&str| command.split(' ').all(|word| line.contains(word));
        let lines: Vec<&str> = script.text().lines().filter(is_about_it).collect();
        for flag in sections(&help).into_iter().flat_map(|(_, flags)| flags) {
            assert!(page.contains(&format!("\\fB{flag}\\fR")), "man tamis{command} lacks {flag}");
            let completed = format!(" -l {} ", &flag[2..]);
            assert!(lines.iter().any(|line| line.contains(&completed)), "tamis{command} {flag}");
        }
    }
}
