//! What each line of a published list means.

use tamis::lists::{Form, List, Remark, Resemblance, resemblance};
use tamis::{Error, KeyHasher, KeyType};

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
            ("\u{feff}\n! Title\na.x\n*.b.x\n.gif\n-ad-.\n0.0.0.0 c.x", "a.x *.b.x c.x"),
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
    for kind in ["transparent", "typetransparent", "always_transparent", "inform"] {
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
