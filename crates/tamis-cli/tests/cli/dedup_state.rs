//! `dedup` with a state file, a window and the rules for text.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};
use std::thread;
use std::time::Duration;

use crate::sandbox::{Sandbox, lines};

#[test]
fn a_state_carries_on_from_run_to_run() {
    let sandbox = Sandbox::new();
    sandbox.pipe("a\n\nB\n", "dedup --state s --ignore-case").prints("a\n\nB\n").says_lines(0);
    sandbox.pipe("b\n\nc\nA\n", "dedup --state s").prints("c\n");
    sandbox.pipe("C\nd\n", "dedup --state s --ignore-case --fpr 1e-6").prints("d\n");
    assert_eq!(sandbox.info("s")["kind"], "growing");
    assert!(sandbox.read("s").len() < 10_000);

    let before = sandbox.read("s");
    for flag in ["--trim", "--fpr 1%", "--key-type ip", "--seed 1", "--window 1h"] {
        let name = flag.split(' ').next().unwrap();
        sandbox.pipe("e\n", &format!("dedup --state s {flag}")).prints("").fails(&[name]);
    }
    assert_eq!(sandbox.read("s"), before);
    sandbox.write("list", "a\n");
    sandbox.run("dedup list --state list").fails(&["also an input"]);
    sandbox.pipe("e\n", "dedup --state list").fails(&["not a Tamis filter"]);
    sandbox.ok("build list -o static");
    sandbox.pipe("e\n", "dedup --state static").fails(&["--grow", "ribbon"]);
}

#[test]
fn a_golden_state_knows_its_lines() {
    let golden = [env!("CARGO_MANIFEST_DIR"), "../tamis/tests/golden/dedup"].iter().collect();
    let sandbox = Sandbox::with_files(golden);
    for (name, new) in [("names", "@@||new.example^\n"), ("addresses", "192.0.2.9\n")] {
        sandbox.ok(&format!("dedup {name}.txt --state {name}.tamis")).prints("");
        sandbox.pipe(new, &format!("dedup --state {name}.tamis")).prints(new);
    }
}

#[test]
fn a_table_that_is_appended_to_has_one_header() {
    let sandbox = Sandbox::new();
    for rows in ["id,n\n1,a\n", "id,n\n1,b\n2,c\n"] {
        sandbox.write("rows", rows);
        let output = File::options().append(true).create(true).open(sandbox.path("out")).unwrap();
        sandbox.command("dedup rows --column id --state s").stdout(output).output().unwrap();
    }
    assert_eq!(sandbox.read("out"), b"id,n\n1,a\n2,c\n");
}

#[test]
fn text_rules_say_which_lines_are_the_same() {
    let (sandbox, text) = (Sandbox::new(), "é\n É\ne\u{301}\n \n\n");
    sandbox.pipe(text, "dedup").prints(text);
    sandbox.pipe(text, "dedup --normalize").prints("é\n É\n \n\n");
    sandbox.pipe(text, "dedup --normalize --trim --ignore-case").prints("é\n \n");
}

#[test]
fn a_line_is_new_again_after_its_window() {
    let sandbox = Sandbox::new();
    let at = |now: u64, input: &str| {
        sandbox.pipe(input, &format!("dedup --state s --window 1h --capacity 100 --now {now}"))
    };
    at(10_000, "a\nb\n").prints("a\nb\n");
    at(13_600, "b\nc\n").prints("c\n");
    at(14_100, "a\nb\n").prints("a\n");
    at(0, "a\nb\nc\n").prints("").says(&["once told 14100"]);
    sandbox.ok("query s -k b --now 17700");
    sandbox.run("query s -k b --now 18200").exits(1);
    sandbox.pipe("d\n", "add s --now 20000").exits(0);
    sandbox.pipe("a\nd\n", "query s --now 23600").prints("d\n");
    // The system's clock is long past that.
    sandbox.run("query s -k d").exits(1);

    let many = lines("key", 0..1000);
    let run = at(30_000, &many).fails(&["--capacity"]);
    assert!(run.text().lines().count() >= 100 && many.starts_with(run.text()));
}

#[test]
fn a_build_with_a_window_dates_its_keys() {
    let sandbox = Sandbox::new();
    sandbox.pipe("a\n", "build --window 1h --capacity 10 --now 1000.5 -o f").exits(0);
    sandbox.ok("query f -k a --now 4600.5");
    sandbox.run("query f -k a --now 5051").exits(1);
    sandbox.pipe("a\n", "build --window 1h --capacity 10 -o f").exits(0);
    sandbox.ok("query f -k a");
    sandbox.run("query f -k a --now 1h").fails(&["seconds since 1970"]);
}

#[test]
fn after_an_error_the_state_has_what_was_printed() {
    let (sandbox, list) = (Sandbox::new(), lines("key", 0..50_000));
    let first =
        sandbox.pipe(&list, "dedup --state s --fpr 1e-9 --max-memory 64K").fails(&["--max-memory"]);
    let second = sandbox.pipe(&list, "dedup --state s").exits(0);
    assert!([first.text(), second.text()].concat() == list);

    sandbox.pipe("1\nx\n2\n", "dedup --state n --key-type u64").prints("1\n").exits(2);
    sandbox.pipe("1\n2\n", "dedup --state n").prints("2\n");
}

#[cfg(target_os = "linux")]
#[test]
fn lines_that_could_not_be_printed_are_not_saved() {
    let sandbox = Sandbox::new();
    sandbox.write("list", "a\nb\n");
    let (reader, closed) = std::io::pipe().unwrap();
    drop(reader);
    for output in [Stdio::from(File::create("/dev/full").unwrap()), closed.into()] {
        sandbox.command("dedup list --state s").stdout(output).output().unwrap();
    }
    sandbox.ok("dedup list --state s").prints("a\nb\n");
}

/// A command that has printed `a`, and waits for more.
fn waiting(sandbox: &Sandbox, flags: &str) -> Child {
    let mut command = sandbox.command(&format!("dedup --state s {flags}"));
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.as_ref().unwrap().write_all(b"a\n").unwrap();
    let mut line = String::new();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    assert_eq!(line, "a\n");
    child
}

#[cfg(unix)]
#[test]
fn a_signal_saves_the_state() {
    use std::os::unix::process::ExitStatusExt;
    for signal in [2, 15] {
        let sandbox = Sandbox::new();
        let mut child = waiting(&sandbox, "--save-every 1d");
        let _open = child.stdin.take();
        let kill = format!("kill -{signal} {}", child.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        sandbox.pipe("a\nb\n", "dedup --state s").prints("b\n");
    }
}

#[test]
fn the_state_is_saved_while_the_input_is_idle() {
    let sandbox = Sandbox::new();
    let mut child = waiting(&sandbox, "--save-every 1ms");
    let is_saved = || {
        thread::sleep(Duration::from_millis(20));
        sandbox.run("query s -k a").code == Some(0)
    };
    let was_saved = (0..3000).any(|_| is_saved());
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(was_saved);
}

#[test]
fn no_line_is_lost_wherever_it_is_killed() {
    const DISTINCT: usize = 20_000;
    let sandbox = Sandbox::new();
    let list = lines("line ", (0..2 * DISTINCT).map(|index| index * 7919 % DISTINCT));
    let output = || File::options().append(true).create(true).open(sandbox.path("out")).unwrap();
    let start = || {
        let mut command = sandbox.command("dedup --state s --fpr 1e-12 --save-every 1ms");
        command.stdin(Stdio::piped()).stdout(output()).spawn().unwrap()
    };
    let mut state = 1u64;
    let mut next = |below: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1);
        (state >> 33) as usize % below
    };
    for round in 1..=16 {
        let mut child = start();
        // Each run gets a little further, and whole lines, so that only the kill can cut one.
        let end = list[..round * list.len() / 40 + next(5000)].rfind('\n').unwrap() + 1;
        for piece in list.as_bytes()[..end].chunks(20_000) {
            child.stdin.as_ref().unwrap().write_all(piece).unwrap();
            thread::sleep(Duration::from_micros(next(3000) as u64));
        }
        thread::sleep(Duration::from_micros(next(30_000) as u64));
        child.kill().and_then(|()| child.wait()).unwrap();
        if cfg!(target_os = "linux") && round % 4 == 0 {
            output().write_all(b"half a li").unwrap();
        }
    }
    let mut last = start();
    last.stdin.take().unwrap().write_all(list.as_bytes()).unwrap();
    assert!(last.wait().unwrap().success());

    let printed = fs::read_to_string(sandbox.path("out")).unwrap();
    let printed: HashSet<&str> = printed.lines().collect();
    assert_eq!(list.lines().find(|line| !printed.contains(line)), None);
    sandbox.pipe(&list, "dedup --state s").prints("");
}

#[test]
fn a_change_with_no_keys_still_stores_the_time() {
    let sandbox = Sandbox::new();
    sandbox.write("list", "a\n");
    for command in ["add f", "dedup --state f"] {
        sandbox.ok("build list --window 1h --now 1000 -o f");
        sandbox.ok("verify f --members list --now 1000");
        sandbox.run("verify f --members list --now 9000").exits(1);
        sandbox.ok(&format!("{command} --now 9000"));
        sandbox.run("query f list --now 1000").exits(1);
    }
    sandbox.run("build --window 1h -o empty").fails(&["--capacity"]);
}

#[test]
fn add_can_raise_the_limit_of_a_growing_filter() {
    let sandbox = Sandbox::new();
    sandbox.write("list", lines("key", 0..40_000));
    sandbox.ok("build --grow --max-memory 40K -o f");
    sandbox.run("add f list").fails(&["full"]);
    sandbox.ok("add f list --max-memory 1M");
    assert_eq!(sandbox.count("f list"), 40_000);
}
