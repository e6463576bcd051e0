//! An error that is about the kind names flags, and doing as it says works.

use tamis::Kind;

use crate::sandbox::{Sandbox, lines};

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("keys", lines("10.0.0.", 1..20));
    sandbox.write("others", lines("10.0.1.", 1..20));
    sandbox
}

/// The flags in a piece of a message, each with its value.
fn flags_in(text: &str) -> Vec<String> {
    let flag = |text: &str| {
        let words: Vec<&str> = text.split([' ', ',', '\n']).collect();
        match words[..] {
            [name, "N", ..] => format!("--{name} 100"),
            [name, "RATE", ..] => format!("--{name} 0.9"),
            [name, "TIME", ..] => format!("--{name} 1h"),
            ["kind", kind, ..] if kind.parse::<Kind>().is_ok() => format!("--kind {kind}"),
            _ => format!("--{}", words[0]),
        }
    };
    text.split("--").skip(1).map(flag).collect()
}

fn without(flags: &str, dropped: &[String]) -> String {
    let is_kept = |flag: &&str| {
        !dropped.iter().any(|name| name[2..].split(' ').next() == flag.split(' ').next())
    };
    let kept = flags.split("--").skip(1).filter(is_kept);
    kept.map(|flag| format!("--{} ", flag.trim())).collect()
}

/// Every set of flags that the message proposes in place of these.
fn advised(message: &str, flags: &str) -> Vec<String> {
    let is_kind = |word: &&str| word.parse::<Kind>().is_ok();
    let kinds = message.split([' ', ',', ';', ':', '\n']).filter(is_kind).count();
    assert!(kinds <= 3, "it lists kinds: {message}");

    let (_, advice) = message.rsplit_once([':', ';']).unwrap();
    let mut proposals = Vec::new();
    for way in advice.split(", or ") {
        if way.contains("leave out") {
            proposals.push(without(flags, &flags_in(way)));
            continue;
        }
        let (with, dropped) = way.split_once("and without").unwrap_or((way, ""));
        let rest = without(flags, &flags_in(dropped));
        let added = flags_in(with).into_iter();
        proposals.extend(added.map(|flag| without(&rest, std::slice::from_ref(&flag)) + &flag));
    }
    assert!(!proposals.is_empty(), "it names no flag: {message}");
    proposals
}

#[test]
fn a_filter_that_is_built_as_advised_takes_the_command_that_was_refused() {
    let sandbox = sandbox();
    let jobs = "|--exclude others|--capacity 50|--deletes|--grow|--exclude others --deletes\
        |--window 1h --capacity 50|--min-tpr 0.9|--kind fuse|--kind scalable|--kind ranges\
        |--kind cascade --exclude others|--kind seesaw|--kind h3";
    let mut followed = 0;
    for job in jobs.split('|') {
        let build = |flags: &str| sandbox.ok(&format!("build keys -o f --key-type ip {flags}"));
        build(job);
        let built = sandbox.read("f");
        for command in [
            "add f keys",
            "remove f keys",
            "exclude f others",
            "merge f f -o g",
            "diff f --old keys --new keys -o g",
        ] {
            sandbox.write("f", &built);
            let run = sandbox.run(command);
            if run.code == Some(0) {
                continue;
            }
            for flags in advised(&run.fails(&[]).stderr, job) {
                build(&flags);
                sandbox.ok(command);
                followed += 1;
            }
        }
    }
    assert!(followed > 40, "{followed}");
}

#[test]
fn commands_for_one_kind_say_how_to_get_it() {
    let sandbox = sandbox();
    for command in ["retune f --min-tpr 0.8", "freeze f -o g", "export f --to spark -o g"] {
        sandbox.ok("build keys -o f");
        for flags in advised(&sandbox.run(command).fails(&[]).stderr, "") {
            sandbox.ok(&format!("build keys -o f {flags}"));
            sandbox.ok(command);
        }
    }
}

#[test]
fn flags_that_clash_work_once_they_are_changed_as_advised() {
    let sandbox = sandbox();
    let clashes = [
        "--kind ribbon --capacity 50",
        "--kind ribbon --exclude others",
        "--kind bloom --deletes",
        "--kind exact --exclude others --deletes",
        "--kind cuckoo --grow --deletes",
        "--kind ribbon --hashes 3",
        "--kind cuckoo --deletes --hashes 3",
        "--kind exact --exclude others --hashes 3",
        "--kind exact --exclude others --no-checklist",
        "--kind ribbon --exclude others --trials 2",
        "--kind bloom --window 1h",
        "--kind bloom --min-tpr 0.9",
        "--kind bloom --value-type string",
        "--grow --hashes 3",
        "--grow --hashes 3 --layout shared",
        "--layout shared --bucket-size 2",
        "--deletes --layout shared",
        "--exclude others --hashes 3",
        "--exclude others --min-tpr 0.9",
        "--exclude others --theta 0 --threshold 1",
        "--exclude others --closed-universe --deletes --capacity 50",
        "--exclude others --closed-universe --grow",
        "--exclude others --closed-universe --kind guarded --bucket-size 2",
        "--key-type domain --subdomains --kind guava",
    ];
    for clash in clashes {
        let planned = clash.replace("--exclude others", "--excluded 19");
        let planned = planned.replace("--capacity 50", "--adds");
        for (command, flags) in [("build keys -o f", clash), ("plan --keys 19", &planned)] {
            let message = sandbox.run(&format!("{command} {flags}")).fails(&[]).stderr;
            for flags in advised(&message, flags) {
                let run = sandbox.run(&format!("{command} {flags}"));
                assert_eq!(run.code, Some(0), "{message}{flags}\n{}", run.stderr);
            }
        }
    }
}

#[test]
fn a_time_for_a_filter_without_a_window_is_an_error() {
    let sandbox = sandbox();
    sandbox.ok("build keys -o f --grow");
    let before = sandbox.read("f");
    for command in [
        "build keys -o f",
        "compare keys",
        "query f keys",
        "add f others",
        "verify f",
        "dedup others",
        "dedup others --state f",
    ] {
        sandbox.run(&format!("{command} --now 1000")).fails(&["--now", "--window"]).prints("");
        assert_eq!(sandbox.read("f"), before);
    }
}
