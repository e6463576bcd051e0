//! The search for keys anywhere in a line, against examples and against its naive twin.

use tamis::{KeyHasher, KeyType};
use tamis_input::{Flow, InputOptions, Reader, Source, naive_keys};

const TYPES: [KeyType; 4] = [KeyType::Ip, KeyType::Domain, KeyType::Hex, KeyType::Uuid];

/// The keys of each line.
fn found(key_type: KeyType, text: &[u8], block_bytes: usize) -> Vec<Vec<Vec<u8>>> {
    let options = InputOptions { find: true, ..InputOptions::default() };
    let hasher = KeyHasher::new(key_type, 0);
    let mut reader = Reader::new(hasher, options).with_block_bytes(block_bytes);
    let mut lines = Vec::new();
    let read = reader.read_in_order("finding", &[Source::Keys("log", text.to_vec())], |batch| {
        let mut keys = (0..batch.keys.len()).peekable();
        for line in batch.lines {
            let own = std::iter::from_fn(|| keys.next_if(|&index| batch.keys[index] == *line));
            let own: Vec<Vec<u8>> = own.map(|index| batch.key(index).to_vec()).collect();
            assert_eq!(
                own.is_empty(),
                batch.keyless.binary_search_by_key(&line.start, |line| line.start).is_ok()
            );
            lines.push(own);
        }
        assert!(batch.written_keys().map(|key| hasher.hash(key)).eq(batch.hashes.iter().copied()));
        Ok(Flow::Continue(()))
    });
    read.unwrap();
    lines
}

#[track_caller]
fn assert_finds(key_type: KeyType, examples: &[(&str, &str)]) {
    for (line, expected) in examples {
        // The padding moves the line across the edge between two masks.
        for padding in 0..=64 {
            let line = " ".repeat(padding) + line;
            let keys = found(key_type, line.as_bytes(), 1000).remove(0);
            assert_eq!(String::from_utf8(keys.join(&b' ')).unwrap(), *expected, "in {line:?}");
        }
        let naive = naive_keys(line.as_bytes(), &KeyHasher::new(key_type, 0));
        assert_eq!(naive.join(&b' '), expected.as_bytes(), "the twin, in {line:?}");
    }
}

#[test]
fn addresses_are_found_however_a_log_writes_them() {
    assert_finds(
        KeyType::Ip,
        &[
            ("192.0.2.7 - - [01/Jan/2026:00:00:00 +0000] \"GET / HTTP/1.1\"", "192.0.2.7"),
            ("from 192.0.2.7:443 to [10.0.0.1] (1.1.1.1)", "192.0.2.7 10.0.0.1 1.1.1.1"),
            ("http://192.0.2.7/x?ip=10.0.0.1&y bob@192.0.2.9", "192.0.2.7 10.0.0.1 192.0.2.9"),
            ("Blocked 192.0.2.7. Trying 10.0.0.1...done", "192.0.2.7 10.0.0.1"),
            (
                "outside:192.0.2.7/80 10.0.0.1-10.0.0.9 log_1.1.1.1",
                "192.0.2.7 10.0.0.1 10.0.0.9 1.1.1.1",
            ),
            ("\\n192.0.2.7 %2C10.0.0.1 \x1b[1;31m1.1.1.1\x1b[0m", "192.0.2.7 10.0.0.1 1.1.1.1"),
            (
                "[2001:db8::1]:443 ::1 fe80::1%eth0 2001:db8::2.",
                "2001:db8::1 ::1 fe80::1 2001:db8::2",
            ),
            ("IPv6:2001:db8::1: closed; client 2001:db8::2:54321", "2001:db8::1 2001:db8::2"),
            ("::ffff:192.0.2.7:80 /1:2:3:4:5:6:7:8:443", "::ffff:192.0.2.7 1:2:3:4:5:6:7:8"),
            (
                r"\u003c192.0.2.7\u003e \x2210.0.0.1\x22 a#0121.1.1.1 %252F2.2.2.2 #3.3.3.3",
                "192.0.2.7 10.0.0.1 1.1.1.1 2.2.2.2 3.3.3.3",
            ),
            ("IP 10.0.0.1.51234 > 192.0.2.7.https: Flags [S]", "10.0.0.1 192.0.2.7"),
            ("IP6 2001:db8::1.546 > ff02::1:2.547: dhcp6", "2001:db8::1 ff02::1:2"),
            (
                "IP 10.0.0.1 > 192.0.2.7: ICMP, ::ffff:1.1.1.1 > ::1:",
                "10.0.0.1 192.0.2.7 ::ffff:1.1.1.1 ::1",
            ),
            ("12:00:01:192.0.2.7 2001:db8::/32", "192.0.2.7 2001:db8::"),
        ],
    );
}

#[test]
fn a_piece_of_a_longer_token_is_no_key() {
    let digest = "5d41402abc4b2a76b9719d911017c592";
    assert_finds(
        KeyType::Ip,
        &[
            ("1.2.3.4.5 v1.2.3.4 1.2.3.4a 1.2.3.4.example 1192.0.2.7 192.0.2.700 a.1.2.3.4", ""),
            ("00:00:5e:00:53:01 1:2:3:4:5:6:7:8:9:a std::vector 12:30:45 :: 3221225985", ""),
        ],
    );
    assert_finds(
        KeyType::Domain,
        &[
            (
                "bads.example ads.example.org my-ads.example",
                "bads.example ads.example.org my-ads.example",
            ),
            (
                "ads.example@mail.example HTTP/1.1 localhost bücher.example",
                "mail.example bücher.example",
            ),
        ],
    );
    assert_finds(KeyType::Hex, &[(&format!("x{digest} {digest}g added"), "")]);
    assert_finds(
        KeyType::Uuid,
        &[("16f9619ff-8b86-d011-b42d-00c04fc964ff 6f9619ff-8b86-d011-b42d-00c04fc964ff0", "")],
    );
}

#[test]
fn names_digests_and_uuids_are_found_among_other_text() {
    assert_finds(
        KeyType::Domain,
        &[
            ("query[A] ads.example from 192.0.2.9", "ads.example 192.0.2.9"),
            ("https://u:p@Ads.Example:8443/?r=%2F%2Fb.example", "Ads.Example b.example"),
            ("<bob@a.example>, [b.example]. See c.example.", "a.example b.example c.example"),
            (
                "“a.example”—b.example\u{a0}_x.c.example. -d.example",
                "a.example b.example _x.c.example d.example",
            ),
            ("a.example@53 \\tb.example", "a.example tb.example b.example"),
        ],
    );
    let digest = "5D41402ABC4B2A76B9719D911017C592";
    let line = format!("md5={digest}, /tmp/x_{digest}.exe 0x{digest}.");
    assert_finds(KeyType::Hex, &[(&line, &format!("{digest} {digest} 0x{digest}"))]);
    let uuid = "6f9619ff-8b86-d011-b42d-00c04fc964ff";
    let line = format!("req-{uuid}-2 {{{uuid}}} urn:uuid:{uuid}. id={digest}");
    assert_finds(KeyType::Uuid, &[(&line, &format!("{uuid} {uuid} {uuid} {digest}"))]);
}

#[test]
fn random_lines_give_the_keys_of_the_naive_twin() {
    let pieces: Vec<&[u8]> = b"1~25~192~0~00~256~.~.~.~:~:~::~ ~ ~ > ~-~_~a~db8~ffff~x~m~n~@~%~#~012~u003c~2F~\\~\x1b[~;~[~\
        \0~\xff~\xc3\xa9~\xe2\x80\x9c~1.2.3.4~192.0.2.7~1:2:3:4~0x~ab.example~0123abcd~-8b86~-00c04fc964ff~\
        6f9619ff-8b86-d011-b42d-00c04fc964ff~5d41402abc4b2a76b9719d911017c592"
        .split(|&byte| byte == b'~')
        .collect();
    let mut state = 1u64;
    let mut next = |below: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1);
        (state >> 33) as usize % below
    };
    let mut line = || {
        // A few kinds of piece in each line make the near misses likely.
        let few: Vec<&[u8]> = (0..2 + next(8)).map(|_| pieces[next(pieces.len())]).collect();
        (0..1 + next(24)).flat_map(|_| few[next(few.len())]).copied().collect::<Vec<u8>>()
    };
    let lines: Vec<Vec<u8>> = (0..6000).map(|_| line()).collect();
    for key_type in TYPES {
        let (hasher, mut keys) = (KeyHasher::new(key_type, 0), 0);
        let found = found(key_type, &lines.join(&b'\n'), 777);
        assert_eq!(found.len(), lines.len());
        for (line, found) in lines.iter().zip(found) {
            assert_eq!(found, naive_keys(line, &hasher), "{key_type}: {}", line.escape_ascii());
            keys += found.len();
        }
        assert!(keys > 200, "only {keys} keys of type {key_type}");
    }
}

/// In quadratic time each of these would take many minutes.
#[test]
fn a_long_line_of_one_pattern_is_read_to_its_end() {
    let last = [&b"192.0.2.7"[..], b"a.example", b"0123abcd", b"5d41402abc4b2a76b9719d911017c592"];
    for unit in [".", "1", ":", "1.", "1:", "1::", "a.", "-", "g01234567-"] {
        for (key_type, last) in TYPES.into_iter().zip(last) {
            let line = [unit.repeat((1 << 20) / unit.len()).as_bytes(), last].join(&b' ');
            assert_eq!(found(key_type, &line, 1 << 18), [[last]], "{key_type} after {unit}");
        }
    }
}
