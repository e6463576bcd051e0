mod groups;

use crate::sandbox::{Sandbox, lines};

fn overlapping_lists(policy: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("members", lines("key", 0..30_000));
    sandbox.write("excluded", lines("key", 28_000..70_000));
    sandbox.ok(&format!("build members --exclude excluded --fpr 1e-9 --on-conflict {policy} -o f"));
    sandbox
}

#[test]
fn without_lists_only_the_checksum_is_checked() {
    Sandbox::with_filter("text", "a\n").ok("verify f").prints("f: checksum ok\n");
}

#[test]
fn wrong_answers_are_counted_and_shown() {
    let sandbox = Sandbox::with_filter("text", "a\nb\n");
    let run = sandbox.pipe("a\nw\nw\nx\ny\nz\n", "verify f --members -");
    run.exits(1).prints(
        "f: checksum ok\nmembers: 6 keys asked, 4 wrong (not matching), e.g. \"w\", \"x\", \"y\"\n",
    );
    let run = sandbox.pipe("x\nb\n", "verify f --exclude -");
    run.exits(1).prints("f: checksum ok\nexcluded: 2 keys asked, 1 wrong (matching), e.g. \"b\"\n");
}

#[test]
fn a_key_on_both_lists_is_a_conflict_however_it_was_settled() {
    let expected = "f: checksum ok\n\
        members: 30,000 keys asked, 0 wrong\n\
        excluded: 42,000 keys asked, 0 wrong\n\
        conflicts: 2,000 on both lists, not counted as wrong\n";
    for policy in ["member", "exclude"] {
        let sandbox = overlapping_lists(policy);
        let runs = [
            sandbox.run("verify f --members members --exclude excluded"),
            sandbox.pipe(sandbox.read("members"), "verify f --members - --exclude excluded"),
            sandbox.pipe(sandbox.read("excluded"), "verify f --members members --exclude -"),
        ];
        for run in runs {
            run.exits(0).prints(expected);
        }
    }
}

#[test]
fn conflicts_do_not_hide_wrong_answers() {
    for policy in ["member", "exclude"] {
        let sandbox = overlapping_lists(policy);
        sandbox.write("claimed", lines("key", 1..30_000) + "stranger");
        let run = sandbox.pipe("key0", "verify f --members claimed --exclude excluded --exclude -");
        run.exits(1).prints(
            "f: checksum ok\n\
             members: 30,000 keys asked, 1 wrong (not matching), e.g. \"stranger\"\n\
             excluded: 42,001 keys asked, 1 wrong (matching), e.g. \"key0\"\n\
             conflicts: 2,000 on both lists, not counted as wrong\n",
        );
    }
}

#[test]
fn one_list_alone_cannot_show_a_conflict() {
    let run = overlapping_lists("member").run("verify f --exclude excluded");
    run.exits(1).says(&["give both --members and --exclude"]);
}

#[test]
fn bad_lists_are_errors() {
    let sandbox = Sandbox::with_filter("u64", "1\n");
    sandbox.pipe("1\nx\n", "verify f --members -").fails(&["line 2"]);
    sandbox.run("verify f --members - --exclude -").fails(&["standard input"]);
    sandbox.run("verify f --exclude absent").fails(&["absent"]);
}
