//! `tamis diff` and `tamis patch`.

use crate::sandbox::{Sandbox, lines};

fn names(indices: std::ops::Range<u32>) -> String {
    indices.map(|index| format!("||host{index}.example^\n")).collect()
}

fn with_base() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("monday", names(0..5000));
    sandbox.write("tuesday", names(10..5010));
    sandbox.write("allowed", "ok.host100.example\nbank.example\n");
    sandbox.ok("build monday --exclude allowed --key-type domain --subdomains -o base");
    sandbox
}

#[test]
fn a_client_follows_the_list_by_the_newest_patch() {
    let sandbox = with_base();
    sandbox
        .ok("diff base --old monday --new tuesday --exclude allowed -o first")
        .says_lines(1)
        .says(&["adds 10 keys"]);
    sandbox.ok("patch base first -o client");
    sandbox.ok("verify client --members tuesday --exclude allowed");
    sandbox.run("query client -k host0.example -k x.host9.example -k ok.host100.example").exits(1);

    sandbox.write("friday", names(5..5005) + "@@||a.host7.example^\n");
    sandbox.write("allowed", "bank.example\n");
    sandbox.ok("diff base --old monday --new friday --exclude allowed -o second");
    sandbox.pipe(sandbox.read("second"), "patch client - -o client").exits(0);
    sandbox.ok("patch base second -o direct");
    assert_eq!(sandbox.read("client"), sandbox.read("direct"));
    let asked =
        "host4.example\nb.host7.example\na.host7.example\nok.host100.example\nhost5004.example\n";
    sandbox
        .pipe(asked, "query client")
        .prints("b.host7.example\nok.host100.example\nhost5004.example\n");

    let (before, after) = (sandbox.info("base"), sandbox.info("client"));
    assert_eq!(after["details"]["patch_bytes"], sandbox.read("second").len());
    let [before, after] = [before, after].map(|info| info["expected_fpr"].as_f64().unwrap());
    assert!(before != after && after <= 1.02 * before);
}

#[test]
fn a_mistake_is_a_clear_error_that_changes_nothing() {
    let sandbox = with_base();
    sandbox.ok("diff base --old monday --new tuesday --exclude allowed -o patch");
    sandbox.ok("build tuesday --key-type domain --subdomains -o other");
    sandbox.ok("build tuesday --key-type domain --capacity 1e4 -o changing");
    let mut damaged = sandbox.read("patch");
    damaged[200] ^= 1;
    sandbox.write("damaged", damaged);
    sandbox.write("out", "precious");
    for (arguments, cause) in [
        ("patch other patch", "another base"),
        ("patch base damaged", "damaged"),
        ("patch base monday", "not a Tamis patch"),
        ("patch patch base", "is a patch"),
        ("diff base --old tuesday --new monday", "not built from the old list"),
        ("diff changing --old tuesday --new monday", "static"),
    ] {
        sandbox.run(&format!("{arguments} -o out")).fails(&[cause]);
        assert_eq!(sandbox.read("out"), b"precious");
    }
    sandbox.run("diff base --old monday --new tuesday -o base").fails(&["also an input"]);
    sandbox.ok("diff base --old monday --new tuesday -o out").says(&["warning", "--exclude"]);
}

#[test]
fn a_name_that_an_allowlist_had_dropped_can_come_back() {
    let sandbox = Sandbox::new();
    sandbox.write("list", "||ads.example^\n||ok.example^\n");
    sandbox.write("before", "@@||ok.example^\n");
    sandbox.write("now", "bank.example\n");
    sandbox.ok("build list --exclude before --key-type domain --subdomains -o base");
    let diff = "diff base --old list --new list --exclude now -o patch";
    sandbox.run(diff).fails(&["--old-exclude"]);
    sandbox.ok(&format!("{diff} --old-exclude before"));
    sandbox.ok("patch base patch -o f");
    sandbox.ok("query f -k www.ok.example");
}

#[test]
fn diff_says_when_a_fresh_build_is_better() {
    let sandbox = Sandbox::new();
    sandbox.write("old", lines("key", 0..5000));
    sandbox.write("new", lines("key", 2500..7500));
    sandbox.ok("build old -o base");
    sandbox.ok("diff base --old old --new new -o patch").says(&["fresh build"]);
}

#[test]
fn addresses_are_patched_as_ranges_or_as_keys() {
    let sandbox = Sandbox::new();
    sandbox.write("old", "10.0.0.0/22\n2001:db8::/120\n");
    sandbox.write("new", "10.0.0.0/23\n192.0.2.0/24\n2001:db8::/121\n");
    sandbox.write("allowed", "10.0.0.128/25\n");
    for kind in ["ranges", "exact"] {
        sandbox.ok(&format!("build old --exclude allowed --key-type ip --kind {kind} -o base"));
        sandbox.ok("diff base --old old --new new --exclude allowed -o patch");
        sandbox.ok("patch base patch -o f");
        sandbox.ok("verify f --members new --exclude allowed");
        let log = "a 10.0.2.1\nb 192.0.2.9\nc 10.0.0.129\nd 10.0.1.1\ne [2001:db8::ff]\n";
        sandbox.pipe(log, "query f --find").prints("b 192.0.2.9\nd 10.0.1.1\n");
    }
}
