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

#[test]
fn remove_refuses_a_list_whose_entries_may_never_have_been_added() {
    let sandbox = Sandbox::new();
    for (list, flags) in [
        ("||n.ok.example^\n@@||ok.example^\n||k.example^\n", NAMES),
        ("||k.example^\n||n.example^\n||n.example^$badfilter\n", "--key-type domain"),
        ("add s 10.0.0.0/24\nadd s 10.0.0.0/30 nomatch\n", "--key-type ip"),
    ] {
        sandbox.write("list", list);
        sandbox.ok(&format!("{BUILD} list {flags} --deletes"));
        let before = sandbox.read("f");
        sandbox.run("remove f list").fails(&["f is unchanged", "never have been added"]);
        assert!(sandbox.read("f") == before);
    }
}

#[test]
fn verify_holds_a_filter_to_the_policy_that_it_is_given() {
    let sandbox = Sandbox::new();
    let policies = ["nearest", "member", "exclude"];
    let nested = ("10.0.0.0/24\n10.1.2.3\n", "10.0.0.0/30\n10.1.2.0/24\n");
    for ((members, excluded), flags, is_nested) in [
        (nested, "--key-type ip --kind ranges", true),
        (nested, "--key-type ip --kind exact", true),
        (("a.example\nb.example\n", "ok.a.example\n"), NAMES, true),
        (("||a.example^\n||b.example^\n", "ok.a.example\n"), NAMES, true),
        (("address=/*.a.example/\nb.example\n", "ok.a.example\n"), NAMES, true),
        (("a\nb\n", "a\nc\n"), "", false),
    ] {
        sandbox.write("m", members);
        sandbox.write("x", excluded);
        let are_alike =
            |one, other| one == other || !is_nested && one != "exclude" && other != "exclude";
        for built in policies {
            sandbox.ok(&format!("{BUILD} m --exclude x {flags} --on-conflict {built}"));
            let run = sandbox.pipe(members, "verify f --members - --exclude x").exits(0);
            let warns = run.stderr.contains("not settled as the default policy");
            assert_eq!(warns, !are_alike(built, "nearest"), "{members} {flags} {built}");
            let verify = "verify f --members m --exclude x --on-conflict";
            for held in policies {
                let run = sandbox.run(&format!("{verify} {held}")).says_lines(0);
                let code = i32::from(!are_alike(built, held));
                assert_eq!(run.code, Some(code), "{members} {flags} {built} {held}");
            }
            sandbox.run(&format!("{verify} error")).exits(2);
        }
    }
}

#[test]
fn verify_counts_the_addresses_that_a_policy_settles_otherwise() {
    let sandbox = Sandbox::new();
    for (built, members, excluded, wrong) in [
        ("10.0.0.0/8", "10.0.0.0/8", "10.1.0.0/16", "65,536 wrong (matching)"),
        ("9.9.9.9", "10.1.2.3", "10.0.0.0/8", "1 wrong (not matching)"),
    ] {
        sandbox.pipe(built, "build -o f --key-type ip --kind ranges").exits(0);
        sandbox.write("m", members);
        sandbox.write("x", excluded);
        sandbox.ok("verify f --members m --exclude x").says(&["warning", "--on-conflict"]);
        let run = sandbox.run("verify f --members m --exclude x --on-conflict nearest").exits(1);
        assert!(run.text().contains(wrong) && !run.text().contains("conflicts"), "{}", run.text());
    }
}

#[test]
fn verify_asks_for_a_child_of_a_wildcard() {
    let sandbox = Sandbox::new();
    sandbox.write("list", "z.example\naddress=/*.w.example/\n");
    sandbox.pipe("z.example\n", &format!("{BUILD} {NAMES}")).exits(0);
    let run = sandbox.run("verify f --members list").exits(1);
    assert!(
        run.text().contains("1 wrong (not matching), e.g. \"x-0.w.example\""),
        "{}",
        run.text()
    );
    for flags in [NAMES, "--key-type domain"] {
        sandbox.ok(&format!("{BUILD} list {flags}"));
        sandbox.ok("verify f --members list");
    }
}

#[test]
fn a_wildcard_draws_a_warning_from_add_and_an_error_from_exclude() {
    let sandbox = Sandbox::new();
    sandbox.pipe("a.example\n", &format!("{BUILD} {NAMES} --kind guarded --capacity 20")).exits(0);
    sandbox.pipe("address=/*.w.example/\n", "add f").exits(0).says(&["warning: 1 wildcard"]);
    sandbox.pipe("*.a.example CNAME rpz-passthru.\n", "exclude f").fails(&["f is unchanged"]);
    sandbox.pipe("@@|a.example^\n", "exclude f").fails(&["one name alone", "f is unchanged"]);
    assert_eq!(matching(&sandbox, "a x.a x.w"), "a x.a x.w");
}

#[test]
fn dedup_keeps_rules_that_differ() {
    let sandbox = Sandbox::new();
    let names = "a.example\n||a.example^$important\n@@||a.example^\naddress=/*.a.example/\n";
    let addresses = "add s 10.0.0.0/24\nadd s 10.0.0.0/30 nomatch\nadd s 10.0.0.0/29 nomatch\n";
    for (list, key_type) in [(names, "domain"), (addresses, "ip")] {
        sandbox.pipe(list.repeat(2), &format!("dedup --key-type {key_type}")).exits(0).prints(list);
    }
}

#[test]
fn filters_with_different_exceptions_must_be_built_as_one() {
    let sandbox = Sandbox::new();
    for (list, file) in [("address=/*.a.example/\n", "f"), ("address=/*.b.example/\n", "g")] {
        sandbox.pipe(list, &format!("build {NAMES} --capacity 9 -o {file}")).exits(0);
    }
    sandbox.run("merge f g -o h").fails(&["build one filter from both lists"]);
}

#[test]
fn a_list_of_members_whose_rules_are_all_skipped_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.write("list", "! hi\nhttp://a.example/x\nnot a name\n");
    for flags in ["", "--skip-invalid"] {
        sandbox.assert_build_fails(&format!("list {NAMES} {flags}"), &["list has no key"]);
    }
    sandbox.pipe("a.example\n", &format!("{BUILD} {NAMES} --exclude list")).exits(0);
}
