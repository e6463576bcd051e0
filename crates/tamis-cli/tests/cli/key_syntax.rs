//! Hosts files, adblock rules, ranges of addresses and lists of digests.

use crate::input::assert_same_filter;
use crate::sandbox::{Sandbox, lines};

const NAMES: &str = "a.example\n_b.example\nxn--bcher-kva.example\n";

#[test]
fn every_syntax_of_domain_list_gives_the_same_filter() {
    let hosts = "127.0.0.1 localhost localhost.localdomain\n255.255.255.255\tbroadcasthost\n\
        ::1 ip6-localhost ip6-loopback\nfe80::1%lo0 localhost\n0.0.0.0 0.0.0.0\n\
        0.0.0.0 a.example # caf\u{e9}\n127.0.0.1\t_b.example\n:: B\u{fc}cher.example\n";
    let adblock =
        "[Adblock Plus 2.0]\n! Title: x\n||a.example^\n||_B.example^|\n||b\u{fc}cher.example^\n";
    let mixed = "a.example\u{a0}\n! note\n||_b.example^\n0 bu\u{308}cher.example\n";
    assert_same_filter("domain", NAMES, &[hosts, adblock, mixed].map(Vec::from));

    let sandbox = Sandbox::with_filter("domain", NAMES);
    for start in ["", "0.0.0.0 localhost "] {
        let line = start.to_owned() + &NAMES.replace('\n', " \t");
        sandbox.pipe(line, "build -o g --fpr 1e-9 --key-type domain").exits(0).says_lines(1);
        assert_eq!(sandbox.read("g"), sandbox.read("f"));
    }
}

#[test]
fn other_adblock_rules_are_skipped_and_counted() {
    let anywhere = "@@||c.example^$script\n||c.example^$third-party\n||c.example/ads^\n||*.example^\n\
        ||c.example\n|https://c.example\nc.example##.ad\nc.example#@#.ad\n/banner[0-9]/\n";
    let sandbox = Sandbox::with_filter("domain", "a.example\n");
    for (list, count) in [
        (format!("||a.example^\n{anywhere}"), "9 adblock rules skipped"),
        (format!("! x\n{anywhere}-ad-.\n_ad.gif\n&ad=\n##.ad\na.example"), "13 adblock rules"),
    ] {
        let run = sandbox.pipe(list, "build -o g --fpr 1e-9 --key-type domain");
        run.exits(0).says(&[count, "line 2", "@@||c.example^"]);
        assert_eq!(sandbox.read("g"), sandbox.read("f"));
    }
}

#[test]
fn a_line_matches_if_any_of_its_names_does() {
    let sandbox = Sandbox::with_filter("domain", "a.example\n");
    let (matching, others) =
        ("0.0.0.0 x.example a.example a.example\n", "x.example y.example\n@@||a.example^\n");
    let input = format!("::1 localhost\n{matching}{others}");
    sandbox.pipe(&input, "query f").prints(matching).says(&["1 adblock rule did not match"]);
    sandbox.pipe(&input, "query f -v").prints(others);
}

#[test]
fn a_range_is_all_its_addresses() {
    let plain = lines("192.0.2.", 4..8) + &lines("2001:db8::", 0..2);
    let sandbox = Sandbox::with_filter("ip", plain);
    for list in [
        "; drop list\n192.0.2.4/30 ; SBL1\n2001:db8::/127 # why\n",
        "192.0.2.6/255.255.255.252\n2001:db8::1/128\n[2001:DB8:0::]\n",
        "192.0.2.4 - 192.0.2.7\n2001:db8::-2001:db8::1\n",
        "::ffff:192.0.2.4/126\n192.0.2.5/32\n2001:db8::/127\n",
    ] {
        sandbox.pipe(list, "build -o g --fpr 1e-9 --key-type ip").exits(0).says_lines(1);
        assert_eq!(sandbox.read("g"), sandbox.read("f"), "{list}");
    }
}

#[test]
fn a_range_larger_than_a_batch_is_still_one_line() {
    for kind in ["ribbon", "ranges"] {
        let sandbox = Sandbox::new();
        sandbox
            .pipe(
                "10.0.0.1\n10.3.255.255\n",
                &format!("build -o f --key-type ip --fpr 1e-9 --kind {kind}"),
            )
            .exits(0);
        let list = "10.0.0.0/15\n10.4.0.0/15\n10.2.0.0/15\n10.9.0.0\n";
        sandbox.pipe(list, "query f").prints("10.0.0.0/15\n10.2.0.0/15\n");
        sandbox.pipe(list, "query f -v").prints("10.4.0.0/15\n10.9.0.0\n");
        let run = sandbox.pipe("10.0.0.1\n10.2.0.0/15\n", "verify f --members -").exits(1);
        assert!(
            run.text()
                .contains("131,073 keys asked, 131,071 wrong (not matching), e.g. \"10.2.0.0\"")
        );
    }
}

#[test]
fn digests_may_have_counts_or_file_names() {
    let (one, two) = ("00ab".repeat(10), "9f".repeat(20));
    let variants = [
        format!("{}:3\r\n{}:1024\r\n", one.to_uppercase(), two.to_uppercase()),
        format!("# sha1\n{one}  a file\n{two} *b.bin\n"),
        format!(" 0x{one}\t\n{two}"),
    ];
    assert_same_filter("hex", &format!("{one}\n{two}\n"), &variants.map(Vec::from));
}

#[test]
fn a_hosts_line_is_no_adblock_rule() {
    assert_same_filter(
        "domain",
        "a.example\nb.example\n",
        &["0.0.0.0 b.example## c\na.example".into()],
    );
}

#[test]
fn a_range_may_have_the_zeros_that_an_address_may() {
    let sandbox = Sandbox::with_filter("ip", "192.168.1.0/24\n");
    for range in
        ["192.168.001.000/24", "192.168.1.0/255.255.255.000", "192.168.01.0-192.168.01.255"]
    {
        sandbox.pipe(range, "build -o g --fpr 1e-9 --key-type ip").exits(0);
        assert_eq!(sandbox.read("g"), sandbox.read("f"), "{range}");
    }
    sandbox.pipe("192.168.010.0/24", "build -o g --key-type ip").fails(&["not an ip key"]);
}

#[test]
fn typed_and_narrow_keys_follow_the_rules_of_lists() {
    let sandbox = Sandbox::new();
    let guava = "build -o f --kind guava --value-type int64";
    sandbox.pipe("1\n \t\n-2\n", guava).exits(0).says(&["2 members"]);
    sandbox.write("list", "1\n65536\n");
    sandbox.write("table", "n,id\n1,1\n2,65536\n");
    let h3 = "--kind h3 --key-bits 16 --key-type u64";
    sandbox.assert_build_fails(&format!("list {h3}"), &["list, line 2", "too wide"]);
    sandbox.assert_build_fails(&format!("table --column id {h3}"), &["table, line 3", "17 bits"]);
}
