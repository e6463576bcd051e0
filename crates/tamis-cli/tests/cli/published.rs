//! Public blocklists and address feeds, against the tools that their users have.

use std::fs;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::process::Command;

use adblock::request::Request;
use tamis::AddressRange;

use crate::real_data::outside;
use crate::sandbox::{Run, Sandbox, lines};

const NAMES: &str = "--key-type domain --subdomains";

/// A sandbox with the files of one folder of the data.
fn with_data(folder: &str) -> Option<Sandbox> {
    Some(Sandbox::with_files(outside("TAMIS_TEST_DATA")?.join(folder)))
}

fn text(sandbox: &Sandbox, name: &str) -> String {
    String::from_utf8(sandbox.read(name)).unwrap()
}

#[test]
fn the_four_editions_of_a_list_give_one_file() {
    let Some(sandbox) = with_data("editions") else { return };
    // Five allowed names are under a member, but one of them is under another.
    for edition in ["adblock", "wildcard", "dnsmasq", "rpz"] {
        let run = sandbox.ok(&format!(
            "build light.{edition}.txt {NAMES} --exclude allow.plain.txt -o {edition}"
        ));
        run.says_lines(1).says(&["40,655 members, 191 excluded, 4 exceptions, 0 conflicts"]);
        assert!(sandbox.read(edition) == sandbox.read("adblock"), "{edition}");
        sandbox
            .ok(&format!("verify adblock --members light.{edition}.txt --exclude allow.plain.txt"));
    }
    assert!(sandbox.read("adblock").len() <= 36_500);
    assert_eq!(
        [sandbox.count("adblock allow.plain.txt"), sandbox.count("adblock -k conviva.com")],
        [0, 1]
    );
}

fn blocks_site(engine: &adblock::Engine, name: &str) -> bool {
    let request =
        Request::new(&format!("https://{name}/"), "https://visitor.test/", "document", "get");
    let result = engine.check_network_request(&request.unwrap());
    result.filter.is_some() && result.exception.is_none()
}

/// Asks both for the name of every exception and of many blocks, and for a child of each.
fn assert_same_as_the_adblock_crate(sandbox: &Sandbox, blocks: &str, exceptions: &str) -> usize {
    sandbox.ok(&format!("build {blocks} --exclude {exceptions} {NAMES} --fpr 1e-9 -o f"));
    let rules = text(sandbox, blocks) + &text(sandbox, exceptions);
    // The other engine takes a long time for each.
    let stride = rules.lines().count() / 10_000 + 1;
    let is_asked = |(place, rule): &(usize, &str)| rule.starts_with("@@") || place % stride == 0;
    let names = rules
        .lines()
        .enumerate()
        .filter(is_asked)
        .map(|(_, rule)| rule)
        .filter_map(|rule| Some(rule.split_once("||")?.1.split_once('^')?.0));
    let names: Vec<String> =
        names.flat_map(|name| [name.to_owned(), format!("child.{name}")]).collect();
    let engine = adblock::Engine::new_with_list_text(rules);
    let is_blocked = |name: &&String| blocks_site(&engine, name);
    let (expected, run) =
        (lines("", names.iter().filter(is_blocked)), sandbox.pipe(lines("", &names), "query f"));
    let difference = run.text().lines().zip(expected.lines()).find(|(ours, theirs)| ours != theirs);
    assert!(run.text() == expected, "{difference:?}");
    names.len() - expected.lines().count()
}

#[test]
fn a_real_list_and_its_allowlist_block_what_the_adblock_crate_does() {
    let Some(sandbox) = with_data("editions") else { return };
    assert!(
        assert_same_as_the_adblock_crate(&sandbox, "light.adblock.txt", "allow.adblock.txt")
            >= 2 * 1589
    );
    let ads = outside("TAMIS_TEST_DATA").unwrap().join("blocklists/ads.adblock.txt");
    sandbox.write("ads", fs::read(ads).unwrap());
    assert!(assert_same_as_the_adblock_crate(&sandbox, "ads", "allow.adblock.txt") > 2 * 1589);
}

#[test]
fn the_modifiers_mean_what_they_do_in_the_adblock_crate() {
    let sandbox = Sandbox::with_cases();
    let rules = text(&sandbox, "abp-modifiers.txt");
    sandbox.write(
        "rules",
        lines(
            "",
            rules.lines().filter(|rule| !rule.contains("third-party") && !rule.ends_with('|')),
        ),
    );
    assert!(assert_same_as_the_adblock_crate(&sandbox, "rules", "abp-allow.txt") > 0);
}

/// The table of docs/lists.md.
#[test]
fn where_the_adblock_crate_and_adguard_differ_adguard_decides() {
    for (rules, name, is_ours) in [
        ("||a.example^$third-party,document\n||b.example^", "a.example", false),
        ("||a.example^$important\n@@||a.example^$important", "a.example", false),
        ("|a.example^", "a.example", true),
        ("||a.example^|", "a.example", true),
    ] {
        let sandbox = Sandbox::new();
        sandbox.pipe(rules, &format!("build {NAMES} --fpr 1e-9 -o f")).exits(0);
        let is_theirs = blocks_site(&adblock::Engine::new_with_list_text(rules), name);
        assert_eq!(
            (sandbox.count(&format!("f -k {name}")) == 1, is_theirs),
            (is_ours, !is_ours),
            "{rules}"
        );
    }
}

/// Both ends of every range, their neighbours, and an address far from it.
fn probes(prefixes: &str) -> String {
    let moved = |address: IpAddr, by: i128| match address {
        IpAddr::V4(bits) => {
            IpAddr::from(Ipv4Addr::from_bits(bits.to_bits().wrapping_add(by as u32)))
        }
        IpAddr::V6(bits) => Ipv6Addr::from_bits(bits.to_bits().wrapping_add_signed(by)).into(),
    };
    let around = |(line, index): (&str, i128)| {
        let range: AddressRange = line.parse().unwrap();
        [
            moved(range.first(), -1),
            range.first(),
            range.last(),
            moved(range.last(), 1),
            moved(range.last(), index * 2_654_435_761),
        ]
    };
    lines("", prefixes.lines().zip(1..).flat_map(around))
}

#[test]
fn cloud_prefixes_select_the_lines_that_grepcidr_does() {
    let Some(sandbox) = with_data("addresses") else { return };
    for (list, summary, most_bytes) in [
        ("cloud-v4.txt", "223,450,256 members in 3,751 ranges", 32_000),
        ("cloud-v6.txt", "in 8,079 ranges", 64_000),
    ] {
        sandbox.ok(&format!("build {list} --key-type ip -o f")).says_lines(1).says(&[summary]);
        assert!(sandbox.read("f").len() <= most_bytes);
        sandbox.ok(&format!("verify f --members {list}"));

        sandbox.write("log", probes(&text(&sandbox, list)));
        let theirs = Command::new("grepcidr")
            .arg("-f")
            .args([list, "log"].map(|name| sandbox.path(name)))
            .output();
        let Ok(theirs) = theirs.map(Run::from) else {
            assert!(std::env::var_os("CI").is_none(), "grepcidr is not installed");
            return std::io::Write::write_all(
                &mut std::io::stderr(),
                b"skipped: a test needs grepcidr\n",
            )
            .unwrap();
        };
        assert!(sandbox.ok("query f log").stdout == theirs.exits(0).stdout, "{list}");
    }
}
