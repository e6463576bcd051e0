//! Digests, UUIDs, negative integers and keys of several columns.

use tamis::prelude::*;
use tamis::{CompoundKey, Filter, KeyType, Options, Planner};

use crate::sandbox::Sandbox;

const BUILD: &str = "build --fpr 1e-9 -o f";

#[test]
fn a_password_is_asked_by_its_digest() {
    let sandbox = Sandbox::with_cases();
    sandbox.ok(&format!("{BUILD} sha1-counts.txt --key-type hex")).says_lines(1);
    sandbox.run("query f -k 123456").exits(1).says(&["40 digits", "--digest sha1"]);
    sandbox.run("query f -k password").exits(1).says(&["--digest sha1"]);
    sandbox.run("query f -k 123456 --digest md5").exits(1).says(&["40 digits", "--digest sha1"]);
    sandbox.ok("query f -k 123456 -k other --digest sha1").prints("123456\n").says_lines(0);
    let users = "user,word\nann,password\nbob,pass word\n";
    sandbox.pipe(users, "query f --column word --digest SHA-1").prints("user,word\nann,password\n");
    let log = "saw 7c4a8d09ca3762af61e59520943dc26494f8941b at 1700000000\n";
    sandbox.pipe(log, "query f --find").prints(log).says_lines(0);
}

#[test]
fn plain_keys_build_the_filter_of_their_digests() {
    let sandbox = Sandbox::new();
    for kind in ["ribbon", "cuckoo", "h3"] {
        let digests = "8846F7EAEE8FB117AD06BDD830B7586C\n";
        sandbox.pipe(digests, &format!("build --kind {kind} --key-type hex -o expected")).exits(0);
        sandbox.pipe("password\n", &format!("build --kind {kind} --digest ntlm -o f")).exits(0);
        assert_eq!(sandbox.read("f"), sandbox.read("expected"), "{kind}");
    }
    sandbox.pipe("a\n", "build --digest md5 --key-type text -o f").fails(&["--digest", "hex"]);
}

#[test]
fn digests_of_odd_lengths_draw_a_warning() {
    let sandbox = Sandbox::with_cases();
    let build = |list: &str| sandbox.ok(&format!("{BUILD} --key-type hex {list}"));
    build("mixed-lengths.txt").says(&["warning", "two lengths", "40", "32", "line 5"]);
    sandbox.ok("query f -k 9dd4e461268c8034f5c8564e155c67a6").says_lines(0);
    build("5BAA6.txt").says(&["warning", "35 digits", "no whole digest", "file's name"]);
    sandbox.write("numbers", "f\nff\n1a2b3c\n");
    build("numbers").says_lines(1);
}

#[test]
fn a_uuid_matches_in_every_spelling() {
    let sandbox = Sandbox::with_cases();
    sandbox.ok(&format!("{BUILD} uuid.txt --key-type uuid"));
    let spellings = "6f9619ff-8b86-d011-b42d-00c04fc964ff\n{6F9619FF-8B86-D011-B42D-00C04FC964FF}\n\
                     6f9619ff8b86d011b42d00c04fc964ff\n";
    sandbox.pipe(spellings, "query f").prints(spellings).says_lines(0);
    let bytes = 0x6f9619ff_8b86_d011_b42d_00c04fc964ff_u128.to_be_bytes();
    assert!(Filter::load(sandbox.path("f")).unwrap().contains(bytes));
    sandbox.write("short", "sixteen letters!\n");
    sandbox.assert_build_fails("short --key-type uuid", &["UUID"]);
}

#[test]
fn negative_integers_are_those_of_the_library() {
    let sandbox = Sandbox::with_cases();
    sandbox.ok(&format!("{BUILD} signed.csv --key-type u64 --column id"));
    let mut builder = Planner::new(&Options::new(KeyType::U64).fpr(1e-9)).builder().unwrap();
    builder.insert_many(&[-5, 7, i64::MIN]).unwrap();
    assert_eq!(sandbox.read("f"), builder.finish().unwrap().to_bytes());
}

#[test]
fn several_columns_are_one_key_in_every_format() {
    let sandbox = Sandbox::new();
    let table = "day,n,name\n2026-01-31,1,\"Doe, Ann\"\n2026-02-01,2,\n,3,\n";
    sandbox
        .pipe(table, &format!("{BUILD} --column name --column day --trim --ignore-case"))
        .exits(0);
    assert_eq!(sandbox.info("f")["keys"], 2);
    let filter = Filter::load(sandbox.path("f")).unwrap();
    assert!(
        filter
            .contains(CompoundKey::of(["DOE, ANN ", "2026-01-31"], &filter.hasher().text_rules()))
    );

    let rows = "{\"n\":\"doe, ann \",\"d\":\"2026-01-31\"}\n{\"n\":null,\"d\":\"2026-02-01\"}\n";
    let other = "{\"n\":\"doe, ann2\",\"d\":\"026-01-31\"}\n";
    sandbox
        .pipe([rows, other].concat(), "query f --column n --column d")
        .prints(rows)
        .says_lines(0);
    sandbox.pipe(rows, "query f --column d --column n").exits(1);
    sandbox.pipe(rows, "query f --column d").exits(1).says(&["warning", "2 columns"]);
    sandbox
        .pipe(table, &format!("{BUILD} --column n --column day --key-type u64"))
        .fails(&["text"]);
}

#[test]
fn excluded_keys_need_the_columns_of_the_members() {
    let sandbox = Sandbox::new();
    sandbox.write("members", "user,id\nann,1\n");
    sandbox.write("excluded", "user,id\nbob,2\n");
    let build = format!(
        "{BUILD} members --column user --column id --exclude excluded --exclude-column user"
    );
    sandbox.ok(&build).says(&["warning", "2 columns"]);
    sandbox.ok(&format!("{build} --exclude-column id")).says_lines(1);
}
