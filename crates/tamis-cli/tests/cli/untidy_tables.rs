//! Tables as feeds and exports have them: with banners, odd cells, and JSON in any form.

use crate::sandbox::Sandbox;

const BUILD: &str = "build --fpr 1e-9 -o f";

#[test]
fn cells_after_the_key_do_not_spoil_a_row() {
    let sandbox = Sandbox::with_cases();
    sandbox.ok(&format!("{BUILD} hash-notes.txt --key-type hex --column 1"));
    assert_eq!(sandbox.info("f")["keys"], 8);

    sandbox.pipe("bob@x.example\n", BUILD).exits(0);
    sandbox.ok("query f -v mail.csv --column email").prints("email,note\nann@x.example,hello\n");
    let ann = "{\"email\":\"ann@x.example\",\"score\":1}\n";
    sandbox.ok("query f -v mail.jsonl --column email").prints(ann).says_lines(0);

    let long = format!("\"{}\"", "line\n".repeat(500_000));
    for cell in [&b"a,b,c"[..], b"\"open", b"\"a\"b", b"5\"", b"\0", b"\xff", long.as_bytes()] {
        let table = [b"email,note\nbob@x.example,", cell, b"\nann@x.example,\"hi\"\n"].concat();
        sandbox.write("table", table);
        let run = sandbox.ok("query f -v table --column email --strict");
        run.prints("email,note\nann@x.example,\"hi\"\n");
    }
    for rest in [&b"\"n\":-Infinity}"[..], b"\"n\":\"cut", b"\"n\":\"\xff\"}", b"\"n\":None}"] {
        sandbox.write(
            "table",
            [b"{\"email\":\"bob@x.example\",", rest, b"\n", ann.as_bytes()].concat(),
        );
        sandbox.ok("query f -v table --column email").prints(ann);
    }
}

#[test]
fn a_key_that_may_be_cut_is_not_taken_in_silence() {
    let sandbox = Sandbox::new();
    sandbox
        .pipe("name,n\nDoe, Jane,5\n", &format!("{BUILD} --column name --delimiter ,"))
        .says(&["more cells"]);
    for cut in
        ["{\"id\":1}\n{\"id\":12\n", "{\"id\":1}\n{\"id\":2}{\"id\":3}\n", "id,n\n1,2\n\"3,4\n"]
    {
        sandbox.write("cut", cut);
        sandbox.assert_build_fails("cut --column id", &["line "]);
    }
}

#[test]
fn strict_refuses_a_row_whose_key_may_have_moved() {
    let sandbox = Sandbox::with_filter("text", "bob@x.example\n");
    let query = |row: &str, flags: &str| {
        sandbox.pipe(
            format!("name,email,n\nAnn,ann@x,1\n{row}\n"),
            &format!("query f -v --column email {flags}"),
        )
    };
    for row in ["Smith, Bob,bob@x.example,2", "bob@x.example,2"] {
        query(row, "").says(&["warning"]);
        query(row, "--strict").prints("name,email,n\nAnn,ann@x,1\n").fails(&["line 3"]);
    }
    query("Bob, bob@x.example,2", "").says(&["spaces", "--trim"]);
}

#[test]
fn json_lines_are_known_by_their_name_or_their_later_rows() {
    let sandbox = Sandbox::with_filter("text", "bob\n");
    let row = "{\"to\":[\"ann\",\"bob\"]}\n";
    sandbox.write("one.jsonl", row);
    sandbox.ok("query f one.jsonl --column to").prints(row);
    sandbox
        .pipe(["Starting up\n", row].concat(), "query f --column to")
        .prints(row)
        .says(&["1 invalid line"]);
}

#[test]
fn feeds_are_read_under_their_banners() {
    let sandbox = Sandbox::with_cases();
    sandbox.ok(&format!("{BUILD} comma-space.csv --column ioc_value"));
    sandbox.ok("query f -k http://bad1.example/x");
    for (arguments, key) in [
        ("banner-hashes.csv --key-type hex --column md5_hash", "cfcd208495d565ef66e7dff9f98764da"),
        (
            "banner-hashes.csv --key-type hex --column sha256_hash",
            "d4735e3a265e16eee03f59718b9b5d03019c07d8b6c51f90da3a666eec13ab35",
        ),
        ("banner-hashes.csv --column file_name", "c.dll"),
        ("banner-urls.csv --column url", "http://bad3.example/x.sh"),
        ("banner-urls.csv --column id", "1"),
    ] {
        sandbox.ok(&format!("{BUILD} {arguments}")).says_lines(1);
        assert_eq!(sandbox.info("f")["keys"], 3, "{arguments}");
        sandbox.ok(&format!("query f -k {key}"));
    }
    for column in ["first_seen_utc", "4"] {
        sandbox.ok(&format!("{BUILD} banner-hashes.csv --column {column}"));
        assert_eq!(sandbox.info("f")["keys"], 3, "{column}");
    }
    // A text key may start as a comment does.
    sandbox.pipe("tag,n\n#rust,1\n# 1 hit,2\n", &format!("{BUILD} --column tag")).exits(0);
    assert_eq!(sandbox.info("f")["keys"], 2);
    sandbox.pipe("# export\nn,tag\n# 1 hit,#rust\n2,b\n", "query f --column tag -c").prints("1\n");
}

#[test]
fn a_json_document_is_read_by_its_array() {
    let sandbox = Sandbox::with_cases();
    sandbox.ok(&format!("{BUILD} object.json --column list --key-type ip"));
    assert_eq!(sandbox.info("f")["keys"], 1);
    sandbox.assert_build_fails("object.json --key-type ip", &["--column"]);
    sandbox.assert_build_fails("object.json --key-type ip --column lost", &["\"list\""]);

    sandbox.pipe("192.0.2.1\n10.0.0.0/8\n", "build --key-type ip -o expected").exits(0);
    for (document, column) in [
        (r#"["192.0.2.1", "10.0.0.0/8"]"#, ""),
        ("[\r\n \"192.0.2.1\",\r\n null,\r\n \"10.0.0.0/8\"\r\n]\r\n", ""),
        (r#"[{"ip": "192.0.2.1", "n": NaN}, {"ip": "10.0.0.0/8", "s": "]\"}"}]"#, "--column ip"),
        ("[{\"ip\": \"192.0.2.1\"},\n{\"ip\": \"10.0.0.0/8\"}]", "--column 1"),
        (r#"{"data": {"ips": ["192.0.2.1", "10.0.0.0/8"]}, "n": 2}"#, "--column data.ips"),
        (
            "{\"v\": 1,\n\"all\": [{\"ip\": \"192.0.2.1\"}, {\"ip\": \"10.0.0.0/8\"}]}",
            "--column all.ip",
        ),
        (r#"{"all": [{"in": {"ips": ["192.0.2.1", "10.0.0.0/8"]}}]}"#, "--column all.in.ips"),
        ("{\n \"ip\": \"192.0.2.1\"\n}\n{\n \"ip\": \"10.0.0.0/8\"\n}\n", "--column ip"),
        ("{\"ips\":[\"192.0.2.1\"]}\n{\"ips\":[\"10.0.0.0/8\"]}\n", "--column ips"),
    ] {
        sandbox.pipe(document, &format!("build --key-type ip -o f {column}")).exits(0);
        assert_eq!(sandbox.read("f"), sandbox.read("expected"), "{document}");
    }
    let document = r#"{"all": [{"ip": "10.1.1.1", "n": 1}, {"ip": "11.1.1.1"}]}"#;
    sandbox.pipe(document, "query f --column all.ip").prints("{\"ip\":\"10.1.1.1\",\"n\":1}\n");
}

#[test]
fn a_damaged_json_document_is_an_error() {
    let sandbox = Sandbox::new();
    for document in [
        "[\n{\"a\":1},\n{\"a\":2}",
        "[\n{\"a\":1}\n{\"a\":2}]",
        "[\n{\"a\":1 2}]",
        "{\n\"a\":[1,2]",
    ] {
        sandbox.write("bad", document);
        sandbox.assert_build_fails("bad --column a", &["JSON"]);
    }
}

#[test]
fn only_the_key_is_held_to_one_mebibyte() {
    let (sandbox, text) = (Sandbox::new(), "x".repeat(2_000_000));
    let [first, second] = [1, 2].map(|id| format!("{{\"text\":\"{text}\",\"id\":{id}}}\n"));
    sandbox.write("rows", [&*first, &second, &first].concat());
    assert!(sandbox.ok("dedup rows --column id").text() == first + &second);
    sandbox.assert_build_fails("rows --column text", &["1 MiB"]);
}
