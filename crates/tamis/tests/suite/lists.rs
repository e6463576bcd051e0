//! What each line of a published list means.

use tamis::lists::{Dialect, Form, List, Remark, Resemblance, resemblance};
use tamis::{Error, KeyHasher, KeyType, Options, Planner, prelude::*};

/// The entries of a list: `-` marks an exception, `*.` a wildcard, and `!` a rule that cancels.
fn read(key_type: KeyType, text: &str) -> tamis::Result<(String, List)> {
    let list = List::read(KeyHasher::new(key_type, 0), text)?;
    let entries = list.entries().into_iter().map(|entry| {
        let mark = match entry.form {
            form if form.is_exception() => "-",
            form if form.adds_keys() => "",
            _ => "!",
        };
        match entry.form {
            Form::Range(range) | Form::PassedRange(range) => format!("{mark}{range}"),
            form if form.is_wildcard() => format!("{mark}*.{}", entry.text.escape_ascii()),
            _ => format!("{mark}{}", entry.text.escape_ascii()),
        }
    });
    Ok((entries.collect::<Vec<_>>().join(" "), list))
}

#[track_caller]
fn assert_means(key_type: KeyType, cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(read(key_type, text).unwrap().0, *expected, "{text:?}");
    }
}

#[track_caller]
fn assert_skipped(remark: Remark, lines: &[&str]) {
    for line in lines {
        let (entries, list) = read(KeyType::Domain, line).unwrap();
        assert!(entries.is_empty() && list.remarked(remark).is_some(), "{line:?}: {entries}");
    }
}

#[track_caller]
fn assert_invalid(key_type: KeyType, cases: &[(&str, &str)]) {
    for (text, cause) in cases {
        let error = read(key_type, text).map(|read| read.0).unwrap_err();
        assert!(
            matches!(error, Error::Line { .. }) && error.to_string().contains(cause),
            "{error}"
        );
    }
}

#[test]
fn adblock_rules_about_whole_names_are_followed() {
    assert_means(
        KeyType::Domain,
        &[
            ("||a.x^\n||b.x^|\n||c.x|\n|d.x^\n||e.x^ # why", "a.x b.x c.x d.x e.x"),
            (
                "||a.x^$important\n||b.x^$all\n||c.x^$document,important\n||d.x^$doc",
                "a.x b.x c.x d.x",
            ),
            ("@@||a.x^\n@@|b.x^|\n@@||c.x^$important\n@@||d.x^$document", "-a.x -b.x -c.x -d.x"),
            ("||a.x^$badfilter\n@@||b.x^$badfilter", "!a.x !b.x"),
            ("\u{feff}\n! Title\na.x\n*.b.x\n.gif\n-ad-.\n0.0.0.0 c.x", "a.x b.x c.x"),
        ],
    );
}

#[test]
fn conditional_and_cosmetic_rules_never_give_a_name() {
    let conditions = [
        "third-party",
        "client=1.2.3.4",
        "dnstype=AAAA",
        "denyallow=b.x",
        "dnsrewrite=1.2.3.4",
        "important,script",
        "domain=b.x",
        "~document",
        "ctag=device_pc",
        "",
    ];
    for condition in conditions {
        assert_skipped(
            Remark::Skipped,
            &[&format!("||a.x^${condition}"), &format!("@@||a.x^${condition}")],
        );
    }
    for marker in
        ["##", "#@#", "#?#", "#@?#", "#$#", "#@$#", "#$?#", "#@$?#", "#%#", "#@%#", "$$", "$@$"]
    {
        for site in ["a.x", "a.x,b.x", "! list\na.x"] {
            assert_skipped(
                Remark::Skipped,
                &[&format!("{site}{marker}h3:contains(a.x) {{ top: 0 }}")],
            );
        }
    }
    assert_skipped(
        Remark::Skipped,
        &[
            "||a.x/ads^",
            "||a*.x^",
            "/a\\.x/",
            "||a.x",
            "a.x^",
            "@@a.x",
            "|https://a.x|",
            "||a.x:80^",
        ],
    );
}

#[test]
fn wildcards_and_dnsmasq_follow_their_manuals() {
    assert_means(
        KeyType::Domain,
        &[
            ("*.a.x\n.b.x # why\n0.0.0.0 *.c.x", "a.x b.x c.x"),
            (
                "address=/a.x/#\naddress=/b.x/c.x/0.0.0.0 # why\naddress=/.d.x/\naddress=/e.x/::",
                "a.x b.x c.x d.x e.x",
            ),
            (
                "local=/a.x/\nserver=/b.x/\nserver = /c.x/ #why\naddress=/*.d.x/",
                "a.x b.x c.x *.d.x",
            ),
            (
                "server=/a.x/#\nserver=/b.x/192.0.2.1#5353\nlocal=/c.x/::1\nserver=/*.d.x/#",
                "-a.x -b.x -c.x -*.d.x",
            ),
        ],
    );
    assert_skipped(
        Remark::SkippedSetting,
        &[
            "server=192.0.2.1",
            "address=/#/0.0.0.0",
            "local=//",
            "address=/*a.x/",
            "ipset=/a.x/set",
            "cache-size=99",
        ],
    );
    assert_invalid(
        KeyType::Domain,
        &[("address=/a.x", "needs a /"), ("local=/a b/", "' '"), ("*a.x", "'*'")],
    );
}

#[test]
fn unbound_zones_block_or_pass_by_their_type() {
    for kind in [
        "always_nxdomain",
        "always_null",
        "always_refuse",
        "deny",
        "inform_deny",
        "redirect",
        "refuse",
        "static",
    ] {
        assert_means(
            KeyType::Domain,
            &[(&format!("server:\n  local-zone: \"a.x.\" {kind} # why"), "a.x.")],
        );
    }
    for kind in ["transparent", "typetransparent", "inform"] {
        assert_means(KeyType::Domain, &[(&format!("server: local-zone: a.x {kind}"), "-a.x")]);
    }
    assert_means(
        KeyType::Domain,
        &[("local-data: \"a.x. 60 IN A 0.0.0.0\"\nlocal-zone:'b.x' deny", "a.x. b.x")],
    );
    assert_skipped(
        Remark::SkippedSetting,
        &[
            "local-zone: a.x nodefault",
            "local-zone: \".\" refuse",
            "forward-zone:\n name: \"a.x\"",
            "local-data: 'a.x TXT \"b\"'",
        ],
    );
    assert_invalid(
        KeyType::Domain,
        &[("local-zone: a.x", "a type"), ("local-zone: a.x block", "not known")],
    );
}

#[test]
fn a_policy_zone_gives_its_triggers_without_its_own_name() {
    assert_means(
        KeyType::Domain,
        &[
            (
                "a.x CNAME .\n*.a.x 60 IN cname *.\nb.x IN 1h CNAME rpz-drop.\nc.x A 0.0.0.0\n  AAAA ::",
                "a.x *.a.x b.x c.x",
            ),
            (
                "a.x CNAME rpz-passthru.\n*.a.x CNAME rpz-tcp-only.\nb.x CNAME b.x.\nc.x CNAME d.x.",
                "-a.x -*.a.x -b.x c.x",
            ),
            (
                "$TTL 2h\n@ IN SOA localhost. root.localhost. (\n 2026 ; serial (\n6h\n1h 1w\n2h )\n NS localhost.\na.x CNAME . ; why",
                "a.x",
            ),
            (
                "; dig\nRPZ.local. 60 IN SOA a. b. 1 2 3 4 5\nrpz.local. 60 IN NS a.\na.x.rpz.local. 60 IN CNAME .\nb.x CNAME .",
                "a.x b.x",
            ),
            (
                "$ORIGIN .\nrpz IN SOA a. b. 1 2 3 4 5\na.x.rpz CNAME .\n$ORIGIN y.rpz.\nb CNAME .\n$ORIGIN b.y.rpz.\n* CNAME .\n@ TXT \"(;\"\nc CNAME .",
                "a.x b.y *.b.y b.y c.b.y",
            ),
            ("$ORIGIN rpz.\n@ SOA a. b. 1 2 3 4 5\n@ TXT about\na.x.rpz. CNAME .\nb.x", "a.x b.x"),
            ("# made by a script\n$TTL 60\n@ SOA a. b. 1 2 3 4 5\n NS a.\na.x CNAME .", "a.x"),
        ],
    );
    let other_triggers = [
        "32.1.2.0.192.rpz-ip",
        "a.x.rpz-nsdname",
        "8.0.0.0.10.rpz-client-ip",
        "*",
        "$ORIGIN rpz.\na.x.",
    ];
    for trigger in other_triggers {
        assert_skipped(Remark::SkippedSetting, &[&format!("{trigger} CNAME .")]);
    }
    assert_invalid(
        KeyType::Domain,
        &[
            ("not a name", "' '"),
            ("a.x\nthe ns record", "' '"),
            ("$TTL 9\nnot a name", "' '"),
            ("$INCLUDE other.zone", "only $TTL"),
            ("a.x\n$ORIGIN rpz.", "file of its own"),
            ("a.x\n@ SOA a. b. (", "file of its own"),
            ("@ SOA a. b. (\na.x CNAME .", "not closed"),
        ],
    );
}

#[test]
fn address_lists_may_have_notes_but_no_second_address() {
    assert_means(
        KeyType::Ip,
        &[
            (
                "192.0.2.1 scanner\n192.0.2.2\t7\n192.0.2.0/24 AS64496 (Example)\n::1 - local",
                "192.0.2.1 192.0.2.2 192.0.2.0/24 ::1",
            ),
            (
                "192.0.2.1 - 192.0.2.9 two ends\n192.0.2.0 /30 x\n192.0.2.1 # from 192.0.2.7",
                "192.0.2.1-192.0.2.9 192.0.2.0/30 192.0.2.1",
            ),
            (
                "create s hash:net family inet\nadd s 192.0.2.0/24 timeout 9\nadd s 192.0.2.0/30 nomatch",
                "192.0.2.0/24 -192.0.2.0/30",
            ),
            (
                "add s ::1 comment \"not nomatch # 192.0.2.1\"\nadd s 192.0.2.1-192.0.2.2",
                "::1 192.0.2.1-192.0.2.2",
            ),
        ],
    );
    assert_invalid(
        KeyType::Ip,
        &[
            ("192.0.2.1 192.0.2.9", "second address"),
            ("192.0.2.1 to 192.0.2.9,", "second address"),
            ("192.0.2.0 255.255.255.0", "second address"),
            ("192.0.2.1 - 192.0.2 cut", "must end"),
            ("192.0.2.1 - 9", "must end"),
            ("192.0.2.0/33 note", "prefix length"),
            ("404 not found", "not an IPv4"),
            ("192.0.2.1,note", "not an IPv4"),
            ("add s 192.0.2.1,tcp:80", "a port"),
            ("create s hash:ip netmask 24", "mask"),
        ],
    );
}

/// Those of the names that a filter of the list matches, with subdomains.
fn matching(text: &str, names: &str) -> String {
    let planner = Planner::new(&Options::new(KeyType::Domain).fpr(1e-8)).subdomains(true);
    let mut builder = planner.builder().unwrap();
    builder.insert_entries(&List::read(builder.hasher(), text).unwrap().entries()).unwrap();
    let filter = builder.finish().unwrap();
    names.split(' ').filter(|&name| filter.contains(name)).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_line_means_the_same_whatever_starts_the_file() {
    for start in ["", "# x\n", "! x\n", "[Adblock Plus]\n", "; x\n"] {
        for (line, meaning) in [
            ("*.a.x", "a.x"),
            ("*.x", "x"),
            (".a.x", "a.x"),
            ("a.x.", "a.x."),
            ("_b.a.x", "_b.a.x"),
            ("local=/a.x/\naddress=/b.x/#\nserver=/c.x/#", "a.x b.x -c.x"),
            ("server:\nlocal-zone: \"a.x\" static", "a.x"),
        ] {
            assert_means(KeyType::Domain, &[(&format!("{start}{line}"), meaning)]);
        }
        assert_skipped(Remark::Skipped, &[&format!("{start}.ads."), &format!("{start}.ads.x.")]);
    }
}

#[test]
fn a_stray_dot_never_lists_a_whole_suffix() {
    assert_invalid(
        KeyType::Domain,
        &[
            ("0.0.0.0 ads.x .ch", "start with a dot"),
            ("! x\n0.0.0.0 ads .a.x", "start with a dot"),
            ("0.0.0.0 *.ch.", "one label"),
            ("||a.x^\n.gif", "write *."),
        ],
    );
    assert_skipped(Remark::Skipped, &["! x\n.gif", ".gif^", "||*.x^", "! x\n.min.js|", ".a.x.^"]);
}

#[test]
fn adblock_wildcards_are_about_the_names_under_a_name() {
    let asked = "a.x b.a.x c.b.a.x ba.x";
    for rule in ["||*.a.x^", "*.a.x^", ".a.x^"] {
        assert_eq!(matching(rule, asked), "b.a.x c.b.a.x");
        assert_eq!(matching(&format!("||a.x^\n||b.a.x^\n@@{rule}"), asked), "a.x");
        assert_eq!(matching(&format!("{rule}$important\n@@||a.x^"), asked), "b.a.x c.b.a.x");
        assert_eq!(matching(&format!("ba.x\n{rule}\n{rule}$badfilter"), asked), "ba.x");
    }
    assert_eq!(matching(".a.x^\n*.a.x^$badfilter\n||*.a.x^$badfilter", "b.a.x"), "b.a.x");
}

#[test]
fn only_known_settings_are_skipped() {
    assert_skipped(
        Remark::SkippedSetting,
        &["no-resolv", "domain-needed # why", "bogus-priv", "log-queries=extra", "do-ip6: no"],
    );
    assert_means(
        KeyType::Domain,
        &[("no-resolv.x\nno-such\n0 dnssec", "no-resolv.x no-such dnssec")],
    );
    assert_invalid(
        KeyType::Domain,
        &[("a=b", "'='"), ("c: d", "':'"), ("error: not found", "':'"), ("server:80", "':'")],
    );
}

#[test]
fn unbound_needs_no_spaces_and_may_ignore_local_data() {
    assert_means(
        KeyType::Domain,
        &[(
            "local-zone:a.x static\nlocal-zone: b.x static#x\nserver:local-zone:c.x deny",
            "a.x b.x c.x",
        )],
    );
    let others = "local-zone: x static\nlocal-data: 'a.x. A 0.0.0.0'\nlocal-zone: b.a.x deny";
    for (kind, expected) in [("always_transparent", "x b.a.x"), ("transparent", "x a.x b.a.x")] {
        let zone = format!("local-zone: a.x {kind}");
        for text in [format!("{zone}\n{others}"), format!("{others}\n{zone}")] {
            assert_eq!(matching(&text, "x a.x b.a.x"), expected, "{text}");
        }
    }
}

#[test]
fn a_zone_whose_name_is_in_doubt_is_invalid() {
    let soa = "SOA a. b. 1 2 3 4 5";
    let named = format!("$ORIGIN one.\n@ {soa}\na.x CNAME .");
    assert_invalid(
        KeyType::Domain,
        &[
            (&format!("@ {soa}\na.x.rpz.local. CNAME ."), "start the file with $ORIGIN"),
            (&format!("# x\n@ {soa}\na.x.rpz.local. CNAME ."), "start the file with $ORIGIN"),
            (&format!("@ {soa}\n$ORIGIN x.rpz.local.\nb CNAME ."), "start the file with $ORIGIN"),
            (&format!("rpz {soa}\na.x.rpz CNAME ."), "start the file with $ORIGIN"),
            (&format!("{named}\ntwo. {soa}\nb.x CNAME ."), "second zone"),
            (&format!("{named}\n$ORIGIN two.\nb.x CNAME ."), "second zone"),
        ],
    );
    assert_means(
        KeyType::Domain,
        &[
            (&format!("rpz. {soa}\na.x.rpz. CNAME .\nrpz. {soa}"), "a.x"),
            (&format!("@ {soa}\na.x CNAME .\n@ {soa}\n$ORIGIN x\nb CNAME ."), "a.x b.x"),
            (&format!("{named}\n$ORIGIN .\nb.x.one CNAME ."), "a.x b.x"),
        ],
    );
    let mut list = List::read(KeyHasher::new(KeyType::Domain, 0), format!("@ {soa}")).unwrap();
    assert!(list.push("$ORIGIN x.rpz.").is_err() && list.push("b CNAME .").is_err());
}

#[test]
fn a_line_with_a_line_break_is_invalid() {
    for (key_type, line) in [
        (KeyType::Domain, "# c\na.x\nb.x"),
        (KeyType::Domain, "! c\ra.x"),
        (KeyType::Ip, "192.0.2.1 # a\n192.0.2.2"),
        (KeyType::Hex, "# c\nabcd"),
    ] {
        let mut list = List::new(KeyHasher::new(key_type, 0));
        assert!(list.push(line).unwrap_err().to_string().contains("line break"), "{line:?}");
        list.push("# c\r\n").unwrap();
    }
    List::new(KeyHasher::new(KeyType::Text, 0)).push("a\nb").unwrap();
}

#[test]
fn a_note_is_no_prefix_length_and_no_hosts_line() {
    assert_invalid(
        KeyType::Ip,
        &[
            ("192.0.2.0\t24", "may be a prefix length"),
            ("2001:db8:: 32 office", "may be a prefix length"),
            ("0.0.0.0 a.x", "key type domain"),
            ("127.0.0.1\ta.x b.x # why", "key type domain"),
            (":: a.x", "key type domain"),
        ],
    );
    assert_means(
        KeyType::Ip,
        &[("192.0.2.0 32\n192.0.2.0 404\n192.0.2.1 a.x", "192.0.2.0 192.0.2.0 192.0.2.1")],
    );
}

#[test]
fn a_nomatch_never_reaches_another_set() {
    let (wide, hole) = ("add a 192.0.2.0/24", "add b 192.0.2.0/30 nomatch");
    for text in [format!("{wide}\n{hole}"), format!("{hole}\n{wide}")] {
        assert_invalid(KeyType::Ip, &[(&text, "one set at a time")]);
    }
    assert_means(KeyType::Ip, &[("add a 192.0.2.1\nadd b 192.0.2.2", "192.0.2.1 192.0.2.2")]);
    // The command reads this dialect in order, on one thread.
    assert_eq!(Dialect::of(KeyType::Ip, b"create a hash:net"), Dialect::Zone);
}

#[test]
fn joined_editions_lose_no_name() {
    let Some(data) = std::env::var_os("TAMIS_TEST_DATA") else { return };
    let edition = |name| {
        let path = std::path::Path::new(&data).join(format!("editions/light.{name}.txt"));
        std::fs::read_to_string(path).unwrap()
    };
    let names = |text: &str| {
        let list = List::read(KeyHasher::new(KeyType::Domain, 0), text).unwrap();
        let entries = list.entries().into_iter().filter(|entry| !entry.form.is_wildcard());
        entries.map(|entry| entry.text.to_vec()).collect::<std::collections::BTreeSet<_>>()
    };
    let expected = names(&edition("adblock"));
    assert!(names(&edition("rpz")) == expected);
    for name in ["wildcard", "dnsmasq"] {
        assert!(names(&format!("! x\n{}", edition(name))) == expected, "{name}");
    }
}

#[test]
fn only_what_is_plainly_another_list_resembles_one() {
    let digest = "5baa61e4c9b93f3f0682250b6cf8331b7ee68fd8";
    for (text, expected) in [
        ("# ads\n127.0.0.1 localhost\n0.0.0.0\ta.x", Some(Resemblance::Hosts)),
        ("! ads\n||a.x^\na.x##.ad\n/ad/", Some(Resemblance::NameRules)),
        ("*.a.x\n*.b.x", Some(Resemblance::NameRules)),
        ("$TTL 9\na.x CNAME .\n*.a.x CNAME .", Some(Resemblance::NameRules)),
        ("192.0.2.1\n192.0.2.2\n192.0.2.3\n10.0.0.0/8", Some(Resemblance::Prefixes)),
        (&format!("{digest}:3\n{digest}"), Some(Resemblance::Digests)),
        ("a.x\nb.x", None),
        ("192.0.2.1\n192.0.2.2", None),
        ("ant\nbee\n||a.x^\n10.0.0.0/8\nhello world", None),
        (".gitignore\n.bashrc\n.env.local\nsrc/main.rs", None),
        ("abc123\nff00", None),
    ] {
        assert_eq!(resemblance(&text.lines().collect::<Vec<_>>()), expected, "{text:?}");
    }
}
