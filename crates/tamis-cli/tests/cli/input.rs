//! The same keys, however they were saved, give the same filter or an error that names the cause.

use std::io::Read;

use flate2::Compression;
use flate2::read::GzEncoder;

use crate::sandbox::{Sandbox, lines};

const LISTS: [(&str, &str); 5] = [
    ("text", "alpha\nna\u{ef}ve caf\u{e9}\n\u{4e0a}\u{10d}\u{1f600}\n# not a comment\n"),
    ("domain", "a.example\nb_c.example.com\n"),
    ("u64", "0\n42\n18446744073709551615\n"),
    ("ip", "192.0.2.1\n2001:db8::1\n"),
    ("hex", "00ab9f\nda39a3ee5e6b4b0d3255bfef95601890afd80709\n"),
];

const SKIPPABLE: &[u8] = b"\x5a\x2a\x4d\x18\x02\0\0\0hi";

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packed = Vec::new();
    GzEncoder::new(bytes.as_ref(), Compression::fast()).read_to_end(&mut packed).unwrap();
    packed
}

pub fn zstd(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    zstd::encode_all(bytes.as_ref(), 1).unwrap()
}

pub fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[track_caller]
pub fn assert_same_filter(key_type: &str, plain: &str, variants: &[Vec<u8>]) {
    let sandbox = Sandbox::with_filter(key_type, plain);
    let build = format!("build -o g --fpr 1e-9 --key-type {key_type}");
    for variant in variants {
        let shown = variant[..variant.len().min(80)].escape_ascii();
        sandbox.write("variant", variant);
        let run = sandbox.ok(&format!("{build} variant"));
        let has_rules = variant.windows(2).any(|pair| pair == b"||");
        run.says_lines(1 + usize::from(has_rules));
        assert!(sandbox.read("g") == sandbox.read("f"), "from a file: {shown}");
        sandbox.pipe(variant, &build).exits(0);
        assert!(sandbox.read("g") == sandbox.read("f"), "from a pipe: {shown}");
        assert_eq!(sandbox.count("f variant"), plain.lines().count() as u64);
    }
}

#[test]
fn line_endings_and_encodings_do_not_change_the_keys() {
    for (key_type, plain) in LISTS {
        let marked = format!("\u{feff}{plain}");
        let variants = [
            plain.replace('\n', "\r\n").into(),
            plain.replace('\n', "\r").into(),
            plain.replace('\n', "\r\r\n").into(),
            plain.trim_end().into(),
            format!("\n{}", plain.replace('\n', "\n\n")).into(),
            marked.clone().into(),
            marked.replace('\n', "\n\u{feff}").into(),
            utf16(&marked, u16::to_be_bytes),
            utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
            gzip(plain),
            zstd(plain),
            gzip(zstd(utf16(&marked, u16::to_le_bytes))),
            [gzip(&plain[..1]), gzip(""), gzip(&plain[1..])].concat(),
            [SKIPPABLE, &zstd(&plain[..1]), SKIPPABLE, &zstd(&plain[1..])].concat(),
        ];
        assert_same_filter(key_type, plain, &variants);
    }
}

#[test]
fn long_utf16_is_read_across_buffers() {
    let plain = lines("\u{1f600}\u{4e0a}", 0..60_000);
    let variant = utf16(&format!("\u{feff}{plain}"), u16::to_le_bytes);
    assert_same_filter("text", &plain, &[variant]);
}

#[test]
fn domains_and_numbers_have_several_spellings() {
    let domains = "# list\n A.Example. \t# why\n\t\nb_c.example.com#why\n## end ##\n";
    assert_same_filter("domain", LISTS[1].1, &[domains.into()]);
    assert_same_filter("u64", "0\n42\n", &["000\n \n\t42 \n".into()]);
}

#[test]
fn several_files_are_one_list() {
    let sandbox = Sandbox::with_filter("text", "a\nb\nc\n");
    sandbox.write("first", "a");
    sandbox.write("last", utf16("\u{feff}c", u16::to_le_bytes));
    sandbox.pipe("b", "build first - last -o g --fpr 1e-9").exits(0);
    assert_eq!(sandbox.read("g"), sandbox.read("f"));
}

#[test]
fn text_keys_keep_their_spaces_and_the_build_says_so() {
    let sandbox = Sandbox::new();
    let run = sandbox.pipe("a b\nc \n\td\ne\u{a0}\n", "build -o f --fpr 1e-9");
    run.says_lines(2).says(&["note: 3 keys with spaces", "line 2", "\"c \""]);
    sandbox.pipe("c\nc \nd\nA B\n", "query f").prints("c \n").says_lines(0);
    let run = sandbox.pipe("\u{e9}\ne\u{301}\na\u{a0}b\n", "build -o f").says_lines(3);
    run.says(&["1 key with an accent", "--normalize", "1 key with a no-break"]);
}

#[test]
fn text_that_only_starts_like_a_signature_is_kept() {
    for first_line in [&b"P"[..], b"PK", b"PAR1", b"BZh9", b"(", b"\xef\xbb", b"\xff"] {
        let sandbox = Sandbox::with_filter("text", first_line);
        let run = sandbox.pipe([b"x\n", first_line].concat(), "query f");
        assert_eq!(run.stdout, [first_line, b"\n"].concat());
    }
}

#[test]
fn what_is_not_a_list_is_refused_with_advice() {
    let unmarked = "byte-order mark";
    let cases: [(&[u8], &str); 12] = [
        (b"\x1f\x8b\x08\0\0\0\0\0", "gzip data is cut short"),
        (b"\x28\xb5\x2f\xfd\x04\x58", "zstd data is cut short"),
        (b"\xfd7zXZ\0\0\x04", "xz -dc"),
        (b"BZh91AY&SY\x12", "bzip2 -dc"),
        (b"PK\x03\x04\x14\0", "unzip -p"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "save the sheet as CSV"),
        (b"\x7fELF\x02\x01\x01\0", "binary"),
        (b"\xff\xfe\0\0a\0\0\0", "UTF-32"),
        (b"a\0\n\0b\0\n\0", unmarked),
        (b"\0a\0\n\0b\0\n", unmarked),
        (b"\xff\xfea\0\n\0b", "line 2: the list starts with a UTF-16"),
        (b"\xff\xfea\0\x00\xd8\n\0", "not valid UTF-16"),
    ];
    let sandbox = Sandbox::with_filter("text", "a\n");
    for (bytes, advice) in cases {
        sandbox.write("list", bytes);
        sandbox.assert_build_fails("list", &["list", advice]);
        sandbox.assert_build_fails("members --exclude list", &["list", advice]);
        sandbox.pipe(bytes, "query f").fails(&["standard input", advice]);
    }
}

#[test]
fn an_invalid_line_stops_a_build_unless_it_is_to_be_skipped() {
    let cases = [
        ("u64", "-9223372036854775809"),
        ("u64", "1.0"),
        ("u64", "1,000"),
        ("u64", "18446744073709551616"),
        ("domain", "0.0.0.0 ads.example.com ads..example"),
        ("domain", "these are words"),
        ("domain", "ads.example.com 0.5"),
        ("domain", "ads.example.com,5"),
        ("domain", "*example.com"),
        ("domain", "https://example.com/"),
        ("ip", "010.0.0.1"),
        ("ip", "10.0.0.0/33"),
        ("ip", "10.0.0.0/255.0.255.0"),
        ("ip", "10.0.0.9-10.0.0.1"),
        ("ip", "10.0.0.1;5"),
        ("hex", "00:11"),
        ("hex", "#ff0000"),
        ("hex", "abcdef:salt"),
    ];
    let sandbox = Sandbox::new();
    for (key_type, line) in cases {
        sandbox.write("list", format!("1\r\n\r\n{line}\r\n"));
        let cause = format!("list, line 3: \"{line}\" is not a");
        sandbox.assert_build_fails(&format!("list --key-type {key_type}"), &[&cause, key_type]);
        let run = sandbox.ok(&format!("build list --key-type {key_type} --skip-invalid -o f"));
        run.says(&["1 invalid line skipped", &cause, "of 1 member;"]);
    }
}

#[test]
fn the_first_invalid_line_is_named_whatever_the_threads() {
    let sandbox = Sandbox::new();
    let list = lines("", 1..300_000) + "first\n" + &lines("x", 0..300_000);
    sandbox.write("good", "1\n2\n");
    for ending in ["\n", "\r\n", "\r"] {
        sandbox.write("bad", list.replace('\n', ending));
        for threads in [1, 2, 8] {
            let arguments = format!("good bad --key-type u64 --threads {threads}");
            sandbox.assert_build_fails(&arguments, &["bad, line 300000: \"first\""]);
        }
    }
}

#[test]
fn a_key_may_be_one_mebibyte_and_no_more() {
    let longest = "x".repeat(1 << 20);
    let sandbox = Sandbox::with_filter("text", format!("a\n{longest}\r\nb\n"));
    assert_eq!(sandbox.count("f members"), 3);
    for ending in ["", "\nb\n"] {
        sandbox.write("list", format!("a\n{longest}x{ending}"));
        sandbox.assert_build_fails("list", &["list, line 2", "1 MiB"]);
        sandbox.run("query f list").fails(&["list, line 2", "1 MiB"]);
    }
}

#[test]
fn keys_in_messages_are_escaped_and_shortened() {
    let sandbox = Sandbox::new();
    sandbox.write("list", format!("\x1b[2J{}", "x".repeat(70_000)));
    sandbox.assert_build_fails("list --key-type domain", &[r#""\u{1b}[2Jxxx"#, "x...x"]);
}

#[test]
fn an_archive_cut_anywhere_is_an_error() {
    let sandbox = Sandbox::new();
    for (packed, name) in [(gzip("a\nbc\n"), "gzip"), (zstd("a\nbc\n"), "zstd")] {
        for length in 4..packed.len() {
            sandbox.write("list", &packed[..length]);
            sandbox.assert_build_fails("list", &[name, "cut short"]);
        }
    }
    sandbox.write("list", gzip("x".repeat(3 << 20)));
    sandbox.assert_build_fails("list", &["line 1", "1 MiB"]);
}

#[test]
fn a_named_encoding_gives_the_keys_of_utf8() {
    let sandbox = Sandbox::with_filter("text", "caf\u{e9}\n\u{20ac}\n");
    let build = "build -o g --fpr 1e-9";
    for (bytes, name) in [
        (b"caf\xe9\n\x80\n".to_vec(), "cp1252"),
        (utf16("caf\u{e9}\n\u{20ac}", u16::to_be_bytes), "UTF-16BE"),
        ("\u{feff}caf\u{e9}\n\u{20ac}".into(), "latin1"),
    ] {
        sandbox.pipe(bytes, &format!("{build} --encoding {name}")).exits(0).says_lines(1);
        assert_eq!(sandbox.read("g"), sandbox.read("f"), "{name}");
    }
    sandbox.pipe(b"caf\xe9\n", "query f --encoding latin1").prints("caf\u{e9}\n");
    sandbox.pipe(b"caf\xe9\n", build).says(&["warning", "--encoding"]);
    sandbox.run("query f members --encoding latin1").says(&["seems to be UTF-8"]);
    sandbox.pipe(b"a\n\xe9\n", "query f --encoding utf-8").fails(&["line 2", "not valid UTF-8"]);
    sandbox.run("query f --encoding ebcdic").fails(&["iconv"]);
}

#[test]
fn nul_separated_keys_may_hold_line_endings() {
    let sandbox = Sandbox::with_filter("text", "a\nb\n");
    sandbox.pipe(gzip("a\0\0b"), "build -0 -o g --fpr 1e-9").exits(0).says_lines(1);
    assert_eq!(sandbox.read("g"), sandbox.read("f"));
    sandbox.pipe("a\r\nb\0c\r\0", "build -0 -o g --fpr 1e-9 --capacity 9").says(&["2 members"]);
    sandbox.pipe("d\n\0", "add g -0").exits(0);
    sandbox.pipe("a\0d\n\0c\0a\r\nb\0c\r", "query g -0").prints("d\n\0a\r\nb\0c\r\0");
    sandbox.run("query g -0 -k a\r\nb -k a").prints("a\r\nb\0");
    sandbox.pipe("x\ny\0x\0x\ny\0", "dedup -0").prints("x\ny\0x\0");
    sandbox.ok("build members -0 -o g").says(&["leave out -0"]);
}

#[test]
fn text_rules_are_stored_and_applied_by_every_command() {
    let sandbox = Sandbox::new();
    let build = "build --fpr 1e-7 --trim --ignore-case --normalize --deletes --capacity 9 -o";
    sandbox.pipe("caf\u{e9}\nstrasse\n", &format!("{build} f")).exits(0);
    let run = sandbox.pipe(" CAFE\u{301}\t\n \u{a0}\nStra\u{df}e \n", &format!("{build} g"));
    run.exits(0).says_lines(1);
    assert_eq!(sandbox.read("g"), sandbox.read("f"));
    sandbox.pipe(" New \n", "add f").exits(0);
    sandbox.pipe("STRASSE\n", "remove f").exits(0);
    sandbox.pipe("nEW\nstrasse\nCaf\u{c9} \n", "query f").prints("nEW\nCaf\u{c9} \n");
    for (flag, matching) in
        [("trim", " \u{e9}"), ("ignore-case", "\u{c9}"), ("normalize", "e\u{301}")]
    {
        sandbox.pipe("\u{e9}", &format!("build -o f --fpr 1e-9 --{flag}")).exits(0);
        sandbox.pipe(" \u{e9}\n\u{c9}\ne\u{301}\n", "query f").prints(&format!("{matching}\n"));
    }
}
