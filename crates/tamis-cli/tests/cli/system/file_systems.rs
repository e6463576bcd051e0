//! Changing a filter by the rules of other file systems.

use std::fs;
use std::io::Write;
use std::process::{Child, Command, Stdio};

use super::{shell, skip, with_mounts};
use crate::sandbox::{Run, Sandbox, lines};

/// A sandbox with a filter `f` of the list `old`, whose commands meet the rules of `shim.c`.
struct Mounted(Sandbox);

impl Mounted {
    fn new(rules: &str) -> Option<Mounted> {
        let sandbox = Sandbox::new();
        sandbox.write("old", lines("old", 0..100));
        sandbox.write("new", lines("new", 0..100));
        sandbox.ok("build old -o f --kind blocked --capacity 2e5");
        sandbox.write("shim.c", include_str!("shim.c"));
        let compile = format!("cc -shared -fPIC -D{rules} shim.c -o shim.so -ldl");
        let run = shell(&sandbox, &["sh"], &compile).unwrap();
        if run.code == Some(127) {
            return skip("a C compiler");
        }
        run.exits(0);
        Some(Mounted(sandbox))
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = self.0.command(arguments);
        command.env("LD_PRELOAD", self.0.path("shim.so"));
        command
    }

    fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }

    /// An `add` that holds the lock until it is waited for.
    fn slow_add(&self) -> Child {
        let add = self.command("add f").stdin(Stdio::piped()).spawn().unwrap();
        // More than a pipe holds, so the add has the lock once this is written.
        add.stdin.as_ref().unwrap().write_all(lines("late", 0..100_000).as_bytes()).unwrap();
        add
    }
}

fn finish(child: Child) {
    Run::from(child.wait_with_output().unwrap()).exits(0);
}

#[test]
fn changes_on_a_share_wait_for_each_other_and_readers_do_not() {
    for share in ["NFS", "SMB"].into_iter().filter_map(Mounted::new) {
        share.0.write("other", lines("other", 0..100));
        share.0.ok("build other -o g --kind blocked --capacity 2e5");
        let first = share.slow_add();
        share.run("query -c f old").prints("100\n");
        let waiting =
            ["add f new", "merge g f -o f"].map(|job| share.command(job).spawn().unwrap());
        // Time for those two to save, if nothing held them up.
        (0..3).for_each(|_| drop(share.run("add g old").exits(0)));
        finish(first);
        waiting.into_iter().for_each(finish);
        share.0.write("late", lines("late", 0..100_000));
        assert_eq!(share.0.count("f old new other late"), 100_300);
    }
}

#[test]
fn a_build_on_a_share_waits_for_an_add() {
    for share in ["NFS", "SMB"].into_iter().filter_map(Mounted::new) {
        let add = share.slow_add();
        let build = share.command("build new -o f").spawn().unwrap();
        (0..3).for_each(|_| drop(share.run("build new -o expected").exits(0)));
        [add, build].into_iter().for_each(finish);
        assert!(share.0.read("f") == share.0.read("expected"));
    }
}

#[test]
fn without_locks_a_file_can_be_replaced_but_not_changed() {
    let Some(disk) = Mounted::new("NO_LOCKS") else { return };
    disk.run("add f new").fails(&["cannot change f", "cannot lock it"]);
    disk.run("build new -o f").exits(0);
    assert_eq!(disk.0.count("f new"), 100);
}

#[test]
fn without_modes_a_file_is_saved_all_the_same() {
    let Some(disk) = Mounted::new("NO_MODES") else { return };
    disk.run("add f new").exits(0);
    assert_eq!(disk.0.count("f old new"), 200);
    disk.run("build new -o f").exits(0);
}

#[test]
fn a_file_that_is_mounted_by_itself_is_refused_before_the_work() {
    let sandbox = Sandbox::with_filter("u64", "1\n");
    sandbox.ok("build members -o f --key-type u64 --capacity 100");
    sandbox.write("bad", "not a number\n");
    sandbox.write("mounted", "");
    std::os::unix::fs::symlink("mounted", sandbox.path("link")).unwrap();
    let before = sandbox.read("f");
    for job in ["add mounted bad", "add link bad", "build bad --key-type u64 -o mounted"] {
        let script = format!("\"$TAMIS\" {job}");
        let Some(run) = with_mounts(&sandbox, "mount --bind f mounted", &script) else { return };
        run.fails(&["mount its folder"]);
    }
    assert!(sandbox.read("f") == before);
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 5);
}
