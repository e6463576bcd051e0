//! The same keys, however they were saved, give the same filter or an error that names the cause.

use crate::sandbox::{Sandbox, lines};

const LISTS: [(&str, &str); 3] = [
    ("text", "alpha\nna\u{ef}ve caf\u{e9}\n\u{4e0a}\u{10d}\u{1f600}\n# not a comment\n"),
    ("domain", "a.example\nb_c.example.com\n"),
    ("u64", "0\n42\n18446744073709551615\n"),
];

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[track_caller]
fn assert_same_filter(key_type: &str, plain: &str, variants: &[Vec<u8>]) {
    let sandbox = Sandbox::with_filter(key_type, plain);
    let build = format!("build -o g --fpr 1e-9 --key-type {key_type}");
    for variant in variants {
        let shown = variant[..variant.len().min(80)].escape_ascii();
        sandbox.write("variant", variant);
        sandbox.ok(&format!("{build} variant")).says_lines(1);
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
}

#[test]
fn text_that_only_starts_like_a_signature_is_kept() {
    for first_line in [&b"P"[..], b"PK", b"BZh9", b"(", b"\xef\xbb", b"\xff"] {
        let sandbox = Sandbox::with_filter("text", first_line);
        let run = sandbox.pipe([b"x\n", first_line].concat(), "query f");
        assert_eq!(run.stdout, [first_line, b"\n"].concat());
    }
}

#[test]
fn what_is_not_a_list_is_refused_with_advice() {
    let unmarked = "byte-order mark";
    let cases: [(&[u8], &str); 11] = [
        (b"\x1f\x8b\x08\0\0\0\0\0", "gzip -dc"),
        (b"\x28\xb5\x2f\xfd\x04\x58", "zstd -dc"),
        (b"\xfd7zXZ\0\0\x04", "xz -dc"),
        (b"BZh91AY&SY\x12", "bzip2 -dc"),
        (b"PK\x03\x04\x14\0", "unzip -p"),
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
fn an_invalid_line_stops_a_build() {
    let cases = [
        ("u64", "-1"),
        ("u64", "1.0"),
        ("u64", "1,000"),
        ("u64", "18446744073709551616"),
        ("domain", "0.0.0.0 ads.example.com"),
        ("domain", "||ads.example.com^"),
        ("domain", "example.com##.banner"),
        ("domain", "example.com#@#.banner"),
        ("domain", "https://example.com/"),
        ("domain", "b\u{fc}cher.example"),
    ];
    let sandbox = Sandbox::new();
    for (key_type, line) in cases {
        sandbox.write("list", format!("1\r\n\r\n{line}\r\n"));
        let cause = format!("list, line 3: \"{line}\" is not a");
        sandbox.assert_build_fails(&format!("list --key-type {key_type}"), &[&cause, key_type]);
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
