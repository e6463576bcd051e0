//! Searching logs with `--field`, `--regex` and `--find`.

use crate::sandbox::Sandbox;

fn with_network() -> Sandbox {
    let sandbox = Sandbox::with_cases();
    sandbox.ok("build --fpr 1e-9 -o f net.txt --key-type ip");
    sandbox
}

#[test]
fn a_web_log_is_filtered_whole_even_past_a_cut_line() {
    let sandbox = with_network();
    for way in ["--field 1", "--find", r"--regex ^(\S+)"] {
        assert_eq!(sandbox.count(&format!("f access.log {way}")), 3);
        let run = sandbox.ok(&format!("query f access-cut.log {way}")).says_lines(0);
        assert_eq!(run.stdout, sandbox.read("access-cut.log"));
    }
    sandbox.run("query f dnsmasq.log").exits(1).says(&["--find", "--field"]);
}

#[test]
fn a_log_can_be_read_as_a_table_of_spaces() {
    let sandbox = with_network();
    for (log, lines) in [("auth.log", "2\n"), ("access-cut.log", "7\n")] {
        let mut command = sandbox.command(&format!("query f {log} --column 1 --no-header -c"));
        crate::sandbox::Run::of(command.args(["--delimiter", " "])).prints(lines);
    }
}

#[test]
fn names_are_found_with_their_parents() {
    let sandbox = Sandbox::with_cases();
    sandbox.ok("build --fpr 1e-9 -o f hosts.txt --key-type domain");
    assert_eq!(sandbox.count("f dnsmasq.log --find"), 3);
    // Two spaces before a day of one digit do not move the fields.
    assert_eq!(sandbox.count("f dnsmasq.log --field 6"), 3);
    sandbox.ok("build --fpr 1e-9 -o f hosts.txt --key-type domain --subdomains");
    let log = "GET https://x.ads.example/a.js\nGET https://bads.example/\nto bob@track.example.\n";
    sandbox.pipe(log, "query f --find -o").prints("x.ads.example\ntrack.example\n");
    sandbox.ok("query f --find -k https://ads.example/x");
}

#[test]
fn no_odd_line_ends_the_search() {
    let sandbox = with_network();
    let long = format!("192.0.2.2 {}", "x".repeat(3 << 20));
    let lines: [&[u8]; 6] =
        [b"\0\0\0\0\0\0\0\0 x", b"192.0.2.1 \0\0 \xff\"", long.as_bytes(), b"", b"-", b"192.0.2.3"];
    sandbox.write("log", lines.join(&b'\n'));
    for way in ["--field 1", "--find", r"--regex ^(\S+)\s.*$|^(\S+)$"] {
        let keys = "192.0.2.1\n192.0.2.2\n192.0.2.3\n";
        sandbox.ok(&format!("query f log -o {way}")).prints(keys);
        sandbox.ok(&format!("dedup log --key-type ip -o {way}")).prints(keys);
        assert_eq!(sandbox.count(&format!("f log -v {way}")), 3);
    }
    let utf16: Vec<u8> = "192.0.2.1 ok\n".bytes().flat_map(|byte| [byte, 0]).collect();
    sandbox.pipe(&utf16, "query f --find").fails(&["--encoding"]);
    sandbox.pipe(&utf16, "query f --find --encoding utf-16le").prints("192.0.2.1 ok\n");
}

#[test]
fn a_carriage_return_inside_a_line_does_not_end_it() {
    let (sandbox, log) = (with_network(), "192.0.2.1 10%\rdone\n192.0.2.2 20%\rdone\r\n");
    for command in ["query f --find", "dedup --field 1"] {
        sandbox.pipe(log, command).prints(log);
    }
    sandbox.pipe("a 192.0.2.1\rb 10.0.0.1\rc 192.0.2.2\r", "query f --field 2 -c").prints("2\n");
}

#[test]
fn fields_are_counted_as_in_awk() {
    let sandbox = Sandbox::with_filter("text", "bob\n");
    let log = "  a \t bob\nbob\nx:bob::y\na b bob\n";
    sandbox
        .pipe(log, "query f --field 2")
        .prints("  a \t bob\n")
        .says(&["2 rows without that field"]);
    sandbox.pipe(log, "query f --field -1").prints("  a \t bob\nbob\na b bob\n");
    sandbox.pipe(log, "query f --field -3 --delimiter :").prints("x:bob::y\n");
    sandbox.pipe(log, "query f --field 0").prints("bob\n");
    sandbox.pipe(log, "query f --find").fails(&["text", "--field", "--regex"]);
    sandbox.pipe(log, "query f --regex (").fails(&["unclosed group"]);
}

#[test]
fn dedup_prints_a_line_whose_key_is_new() {
    let sandbox = Sandbox::new();
    let log = "1 ann in\n2 bob in\n3 ann out\n4 ann in\n";
    sandbox.pipe(log, "dedup --field 2").prints("1 ann in\n2 bob in\n");
    sandbox.pipe(log, "dedup --field 2 --field 3").prints("1 ann in\n2 bob in\n3 ann out\n");
    sandbox.pipe(log, "dedup --regex [a-z]+$").prints("1 ann in\n3 ann out\n");
    let log = "1.1.1.1 2.2.2.2\n2.2.2.2\n2.2.2.2 3.3.3.3\n";
    sandbox.pipe(log, "dedup --find --key-type ip").prints("1.1.1.1 2.2.2.2\n2.2.2.2 3.3.3.3\n");
}

#[test]
fn matching_keys_are_printed_alone_or_coloured() {
    let (sandbox, log) = (with_network(), "a 192.0.2.1:80 10.0.0.1 [192.0.2.2]\r\nb\r\n");
    sandbox.pipe(log, "query f --find --only-matching").prints("192.0.2.1\n192.0.2.2\n");
    sandbox.pipe(log, "query f --find -o -v").prints("10.0.0.1\n");
    sandbox.pipe(log, "query f --find -o -c").prints("1\n");
    sandbox
        .pipe(log, "query f --find --color always")
        .prints("a \x1b[1;31m192.0.2.1\x1b[0m:80 10.0.0.1 [\x1b[1;31m192.0.2.2\x1b[0m]\r\n");
    sandbox
        .pipe("x 192.0.2.1", "query f --field 2 --color always")
        .prints("x \x1b[1;31m192.0.2.1\x1b[0m\n");
    sandbox.pipe("ip,n\n192.0.2.1,2\n", "query f --column ip -o").prints("192.0.2.1\n");
    assert!(sandbox.ok("query --help").text().contains("--fpr 1e-9"));
}

#[test]
fn a_filter_is_built_from_a_log() {
    let sandbox = Sandbox::with_cases();
    sandbox.write("allowed", "192.0.2.9\n");
    sandbox.ok("build auth.log --find --key-type ip --exclude allowed --on-conflict exclude -o f");
    sandbox.ok("query f auth.log --field 1").prints("198.51.100.1 login ok\n");
}

#[test]
fn strict_makes_an_error_of_a_line_that_cannot_be_read() {
    let sandbox = with_network();
    for (input, way) in [
        ("10.0.0.1\n192.0.2.1x\n", ""),
        ("a 10.0.0.1\n192.0.2.1\n", "--field 2"),
        ("ip=10.0.0.1\nip 192.0.2.1\n", "--regex ip=(.*)"),
        ("{\"ip\":\"10.0.0.1\"}\n{\"i p\":\"192.0.2.1\"}\n", "--column ip"),
    ] {
        sandbox.pipe(input, &format!("query f -v {way}")).prints(input);
        let first = input.split_inclusive('\n').next().unwrap();
        sandbox.pipe(input, &format!("query f -v --strict {way}")).prints(first).fails(&["line 2"]);
    }
}
