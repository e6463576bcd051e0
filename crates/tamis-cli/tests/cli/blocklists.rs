//! Blocklists and address feeds in the shapes in which they are published, from `tests/cases`.

use crate::sandbox::{Sandbox, lines};

const BUILD: &str = "build --fpr 1e-9 -o f";
const NAMES: &str = "--key-type domain --subdomains";

/// Those of the labels, each under `.example`, that the filter matches.
fn matching(sandbox: &Sandbox, labels: &str) -> String {
    let asked = labels.split(' ').map(|label| format!("{label}.example\n")).collect::<String>();
    sandbox.pipe(asked, "query f").text().replace(".example\n", " ").trim_end().to_owned()
}

#[test]
fn an_allowed_name_under_a_blocked_one_is_an_exception() {
    let sandbox = Sandbox::with_cases();
    for flags in ["", "--on-conflict nearest", "--deletes", "--kind cascade"] {
        let run = sandbox
            .ok(&format!("{BUILD} parent-block.txt --exclude child-allow.txt {NAMES} {flags}"));
        assert!(
            !run.says(&["1 exception, 0 conflicts", "for a name of three labels"])
                .stderr
                .contains("warning")
        );
        sandbox.ok("query f visits.txt").prints("shop.example\nads.shop.example\n");
        assert_eq!(sandbox.info("f")["exceptions"], 1);
        sandbox.ok("verify f --members parent-block.txt --exclude child-allow.txt");
    }
    let run = sandbox.ok(&format!("{BUILD} visits.txt --exclude child-allow.txt {NAMES}"));
    run.says(&["warning: 1 conflict: keys on both lists", "pay.shop.example", "stay members"]);
    assert_eq!(matching(&sandbox, "pay.shop x.pay.shop"), "pay.shop x.pay.shop");
}

#[test]
fn an_allowlist_of_adblock_rules_excludes_its_names() {
    let sandbox = Sandbox::with_cases();
    for lists in ["abp-block.txt --exclude abp-allow.txt", "abp-block.txt abp-allow.txt"] {
        for flags in [NAMES, "--key-type domain", &format!("{NAMES} --capacity 9")] {
            sandbox.ok(&format!("{BUILD} {lists} {flags}")).says(&["1 blocked name left out"]);
            assert_eq!(matching(&sandbox, "ads pay"), "ads", "{lists} {flags}");
            sandbox.ok("verify f --members abp-block.txt --exclude abp-allow.txt");
        }
    }
    sandbox.ok(&format!("{BUILD} abp-block.txt {NAMES}"));
    for lists in ["--exclude", "--members"] {
        let run = sandbox
            .run(&format!("verify f --members abp-block.txt {lists} abp-allow.txt"))
            .exits(1);
        assert!(
            run.text().contains("1 wrong") && run.text().contains("pay.example"),
            "{}",
            run.text()
        );
    }
}

#[test]
fn modifiers_follow_adguard() {
    let sandbox = Sandbox::with_cases();
    for flags in ["", "--kind ribbon", "--deletes", "--capacity 20"] {
        let run = sandbox.ok(&format!("{BUILD} abp-modifiers.txt {NAMES} {flags}"));
        run.says(&[
            "2 adblock rules skipped",
            "line 4",
            "2 blocked names left out",
            "1 exception without effect",
        ]);
        assert_eq!(matching(&sandbox, "a b c d e f x.f ok.f x.ok.f ads.g bank"), "a c d f x.f");
        let run = sandbox.ok("verify f --members abp-modifiers.txt");
        assert!(run.text().contains("overruled: 3"), "{}", run.text());
    }
    let report = sandbox.json(&format!("compare abp-modifiers.txt {NAMES} --queries 1000"));
    assert_eq!(report["keys"], 4);
    assert!(
        report["kinds"]
            .as_array()
            .unwrap()
            .iter()
            .all(|kind| kind["members_missed"].as_u64().unwrap_or(0) == 0)
    );
}

#[test]
fn every_common_syntax_blocks_a_name_and_those_under_it() {
    let sandbox = Sandbox::with_cases();
    for list in ["wildcard.txt", "dnsmasq.conf", "rpz.zone", "unbound.conf", "abp-block.txt"] {
        sandbox.ok(&format!("{BUILD} {list} {NAMES}")).says_lines(1);
        assert_eq!(matching(&sandbox, "ads x.ads bads"), "ads x.ads", "{list}");
        sandbox.ok(&format!("verify f --members {list}"));

        sandbox.ok(&format!("{BUILD} {list} --key-type domain")).says(&["warning", "--subdomains"]);
        assert_eq!(matching(&sandbox, "ads www.ads"), "ads", "{list}");
    }
    sandbox.ok(&format!("{BUILD} hosts.txt --key-type domain")).says_lines(1);
}

#[test]
fn a_zone_larger_than_a_block_keeps_its_origin_on_any_number_of_threads() {
    let records = lines("n", (0..60_000).map(|index| format!("{index} 300 IN CNAME .")));
    let sandbox = Sandbox::new();
    sandbox.write(
        "zone",
        format!("$ORIGIN rpz.\n@ SOA a. b. (\n1\n2 3 4 5 )\n$ORIGIN example.rpz.\n{records}"),
    );
    sandbox.write("plain", lines("n", (0..60_000).map(|index| format!("{index}.example"))));
    sandbox.ok(&format!("build zone {NAMES} --threads 4 -o f"));
    sandbox.ok(&format!("build plain {NAMES} -o g"));
    assert!(sandbox.read("f") == sandbox.read("g"));
}

#[test]
fn a_name_of_one_label_never_costs_a_whole_suffix() {
    let sandbox = Sandbox::with_cases();
    for seed in 0..40 {
        sandbox.ok(&format!("build one-label.txt {NAMES} -o f --seed {seed}")).says_lines(1);
        assert_eq!(sandbox.count("f -k a.com -k a.org -k a.co.uk -k a.typo66"), 1, "seed {seed}");
    }
}

#[test]
fn a_text_build_of_another_kind_of_list_names_its_key_type() {
    let sandbox = Sandbox::with_cases();
    for (list, key_type) in [
        ("hosts.txt", "domain"),
        ("abp-block.txt", "domain"),
        ("net.txt", "ip"),
        ("ipset.save", "ip"),
        ("sha1-counts.txt", "hex"),
    ] {
        sandbox
            .ok(&format!("{BUILD} {list}"))
            .says(&["warning", &format!("--key-type {key_type}")]);
        sandbox.ok(&format!("{BUILD} {list} --plain")).says_lines(1);
    }
    sandbox.ok(&format!("{BUILD} visits.txt")).says_lines(1);
}

#[test]
fn skipping_every_line_of_a_list_is_an_error() {
    let sandbox = Sandbox::with_cases();
    let causes = ["wildcard.txt, line 1", "no key"];
    sandbox.assert_build_fails("net.txt wildcard.txt --key-type ip --skip-invalid", &causes);
    sandbox
        .assert_build_fails("net.txt --exclude wildcard.txt --key-type ip --skip-invalid", &causes);
    sandbox
        .pipe("# nothing today\n", "build -o f --key-type ip --skip-invalid --capacity 9")
        .exits(0);
    sandbox.run("add f wildcard.txt --skip-invalid").fails(&causes);
}

#[test]
fn later_commands_say_what_they_do_with_exceptions() {
    let sandbox = Sandbox::with_cases();
    sandbox.ok(&format!("{BUILD} hosts.txt {NAMES} --kind guarded --capacity 20"));
    sandbox
        .ok("add f abp-block.txt abp-allow.txt")
        .says(&["1 adblock rule skipped", "added 2 keys"]);
    assert_eq!(matching(&sandbox, "ads x.pay"), "ads x.pay");
    sandbox.ok("exclude f abp-allow.txt").says_lines(1);
    assert_eq!(matching(&sandbox, "ads x.pay"), "ads");
}

#[test]
fn ranges_of_any_width_are_exact() {
    let sandbox = Sandbox::with_cases();
    sandbox
        .ok(&format!("{BUILD} wide-ranges.txt --key-type ip"))
        .says(&["ranges filter", "in 3 ranges"]);
    let matching = "10.0.0.3\n255.1.1.1\n2001:db8:ffff::1\n8.0.0.0/6\n";
    sandbox.pipe(format!("{matching}10.0.0.4\n12.0.0.0/6\n"), "query f").prints(matching);
    assert_eq!(sandbox.info("f")["keys"], serde_json::Value::Null);
    for flags in ["--kind ribbon", "--capacity 9"] {
        sandbox.assert_build_fails(
            &format!("wide-ranges.txt --key-type ip {flags}"),
            &["line 2", "kind ranges"],
        );
    }

    sandbox.pipe("10.0.0.0/8\n11.0.0.0/8\n", "build -o f --key-type ip").exits(0);
    let info = sandbox.info("f");
    assert!(sandbox.read("f").len() < 1000 && info["expected_fpr"] == 0.0);
    assert_eq!((&info["keys"], &info["details"]["ranges"]), (&(1 << 25).into(), &1.into()));
    assert_eq!(sandbox.count("f -k 9.255.255.255 -k 10.0.0.0 -k 11.255.255.255 -k 12.0.0.0"), 2);
}

#[test]
fn the_output_of_ipset_save_is_a_list() {
    let sandbox = Sandbox::with_cases();
    sandbox.ok(&format!("{BUILD} ipset.save --key-type ip")).says(&["6 members"]).says_lines(1);
    let asked = lines("192.0.2.", 0..9) + &lines("198.51.100.", 0..9);
    sandbox.pipe(asked, "query f").prints(&(lines("192.0.2.", 0..4) + &lines("198.51.100.", 7..9)));

    sandbox.write("set", "add s 10.0.0.0/24\nadd s 10.0.0.0/30 nomatch\nadd s 10.0.0.1\n");
    for kind in ["ranges", "exact", "bloom"] {
        sandbox.ok(&format!("{BUILD} set --key-type ip --kind {kind}")).says(&["253 members"]);
        sandbox.pipe(lines("10.0.0.", 0..5), "query f").prints("10.0.0.1\n10.0.0.4\n");
        sandbox.ok("verify f --members set");
    }
}

#[test]
fn verify_plan_and_compare_know_ranges() {
    let sandbox = Sandbox::with_cases();
    sandbox.write("allowed", "224.1.0.0/16 office\n10.0.0.0/24\n");
    let job = "wide-ranges.txt --exclude allowed --key-type ip";
    sandbox.ok(&format!("{BUILD} {job}")).says(&["4 conflicts", "10.0.0.0/24", "read as a note"]);
    assert_eq!(sandbox.count("f -k 224.1.2.3 -k 224.2.0.0 -k 10.0.0.1"), 2);
    sandbox.ok("verify f --members wide-ranges.txt --exclude allowed --universe u32");
    let run = sandbox.run("verify f --members wide-ranges.txt").exits(1);
    assert!(
        run.text().contains("65,536 wrong (not matching), e.g. \"224.1.0.0\""),
        "{}",
        run.text()
    );
    let run = sandbox.run("verify f --exclude ipset.save --exclude allowed").exits(1);
    assert!(run.text().contains("4 wrong (matching), e.g. \"10.0.0.0\""), "{}", run.text());

    assert_eq!(sandbox.json("plan --keys 2e8 --ranges 4000 --key-type ip")["pick"], "ranges");
    assert_eq!(sandbox.json("plan --keys 1e5 --key-type ip")["pick"], "ribbon");
    for (lists, least_built) in [(job, 1), ("ipset.save --key-type ip", 10)] {
        let report = sandbox.json(&format!("compare {lists} --queries 1000"));
        let built = report["kinds"].as_array().unwrap().iter().filter(|kind| kind["built"] == true);
        assert!(
            built.clone().count() >= least_built
                && built.clone().all(|kind| kind["members_missed"] == 0)
        );
        assert_eq!(report["recommendation"]["kind"], "ranges");
    }
}
