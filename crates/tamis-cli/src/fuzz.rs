//! Entry points for fuzzing. Each drives some parsers in memory, on one thread, and panics if an
//! invariant fails. The first byte of the data picks the options, and the rest is the input.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use clap::Parser;
use tamis::lists::Form;
use tamis::{KeyHash, KeyHasher, KeyType, Options};
use tamis_input::{Flow, InputOptions, Reader, Source, Wanted, naive_keys};

use crate::costs::Costs;
use crate::input_flags::InputFlags;
use crate::report::{Marking, Progress, Selection};
use crate::threads::Threads;

/// Ranges and compression let a few bytes stand for millions of keys.
const MAX_KEYS: usize = 70_000;
const MAX_BYTES: usize = 4 << 20;

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    costs: Costs,
}

thread_local! {
    /// Parsing flags takes longer than reading a small input.
    static PARSED: RefCell<HashMap<&'static str, Rc<Flags>>> = RefCell::default();
}

/// Decompression, decoding, the telling of tables from lists, and line splitting.
pub fn text(data: &[u8]) {
    let flags = [
        "",
        "--plain",
        "-0",
        "--encoding windows-1252",
        "--encoding utf-16le",
        "--encoding shift_jis",
        "--encoding utf-8",
        "--digest sha1",
        "--digest ntlm",
    ];
    read(data, &flags, b"");
}

/// The syntax of each key type: hosts files, adblock rules, resolvers' files, ranges, digests and numbers.
pub fn keys(data: &[u8]) {
    read(data, &["--plain", "--plain --skip-invalid"], b"");
}

/// CSV and TSV, with and without costs.
pub fn delimited(data: &[u8]) {
    let flags = [
        "--column a",
        "--column 1",
        "--column 2 --skip-invalid",
        "--column 2 --no-header --delimiter ,",
        "--column a --no-quotes --skip-invalid",
        "--column a --column 2 --skip-invalid",
        "--column a --group-column b --skip-invalid",
        "--cost-column 2",
        "--cost-column b --exclude-column a --skip-invalid",
    ];
    read(data, &flags, b"");
}

/// JSON Lines.
pub fn json_lines(data: &[u8]) {
    let flags = [
        "--column a",
        "--column a.b --skip-invalid",
        "--column 2 --skip-invalid",
        "--column a --column b --skip-invalid",
        "--column a --group-column b --skip-invalid",
        "--cost-column b",
    ];
    read(data, &flags, b"{\"a\":\"1\",\"b\":2}\n");
}

/// JSON documents: an array, and an object that has one.
pub fn json_document(data: &[u8]) {
    let flags = ["--skip-invalid", "--column a --skip-invalid", "--column a.b --skip-invalid"];
    read(data, &flags, b"[\n");
    read(data, &flags, b"{\n\"a\":");
}

/// Parquet files: their columns, and their Bloom filters as `import` reads them.
pub fn parquet(data: &[u8]) {
    let flags = [
        "--column 1 --skip-invalid",
        "--column 2 --skip-invalid",
        "--column 3 --column 4 --skip-invalid",
        "--column 5 --group-column 1 --skip-invalid",
        "--exclude-column 6 --cost-column 2 --skip-invalid",
    ];
    let [..250, ..] = data else { return import(data.get(1..).unwrap_or_default()) };
    read(data, &flags, b"");
}

fn import(file: &[u8]) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let [input, output] = ["in.parquet", "out"].map(|name| folder.path().join(name));
    std::fs::write(&input, file).expect("room for the file");
    let words = "tamis import --from parquet --column a -o".split(' ').map(Into::into);
    let _ = crate::parse(words.chain([output, input])).expect("valid flags").command.run();
}

/// Fields and patterns; and the search for keys, which must agree with its naive twin.
pub fn logs(data: &[u8]) {
    let flags = [
        "--find",
        "--field 2",
        "--field -1 --delimiter ,",
        "--field 1 --field 2",
        r"--regex a=(\S*)",
    ];
    read(data, &flags, b"");
    for key_type in [KeyType::Ip, KeyType::Domain, KeyType::Hex, KeyType::Uuid] {
        let hasher = KeyHasher::new(key_type, 0);
        let options = InputOptions { find: true, ..InputOptions::default() };
        let source = [Source::Keys("fuzz", data.to_vec())];
        let read = Reader::new(hasher, options).read_in_order("fuzzing", &source, |batch| {
            let expected = batch.lines.iter().flat_map(|&line| {
                naive_keys(line.of(batch.text), &hasher).into_iter().map(move |key| (line, key))
            });
            let found = batch.keys.iter().copied().zip(batch.written_keys().map(<[u8]>::to_vec));
            assert_eq!(Vec::from_iter(found), Vec::from_iter(expected), "{key_type}");
            Ok(Flow::Continue(()))
        });
        read.expect("no line ends a search");
    }
}

/// The parsers of flags and their values. NUL or a line ending separates arguments.
pub fn arguments(data: &[u8]) {
    let text = String::from_utf8_lossy(data);
    let words = || text.split(['\0', '\n']);
    for word in words() {
        assert!(crate::args::rate(word).ok().is_none_or(|rate| rate > 0.0 && rate < 1.0));
        assert_ne!(crate::args::size(word), Ok(0));
        if let Ok(number) = crate::args::whole_number(word) {
            assert_eq!(crate::args::count(word), Ok(number));
        }
    }
    if let Err(refusal) = crate::parse(["tamis"].into_iter().chain(words()))
        && refusal.use_stderr()
    {
        assert!(crate::args::print_help_or_fail(refusal).is_err());
    }
}

/// The file of H3 matrices.
pub fn matrices(data: &[u8]) {
    if let Ok(matrices) = crate::matrix_file::parse(data) {
        assert!(matrices.rank(&[0]).is_ok_and(|rank| rank <= matrices.hash_bits()));
    }
}

fn read(data: &[u8], choices: &[&'static str], first_line: &[u8]) {
    let Some((&choice, input)) = data.split_first() else { return };
    let (choice, types) = (usize::from(choice), KeyType::ALL);
    let hasher = match types.get(choice % (types.len() + 1)) {
        Some(&key_type) => KeyHasher::new(key_type, 0),
        None => Options::new(KeyType::Text).trim(true).ignore_case(true).normalize(true).hasher(),
    };
    let words = choices[choice / (types.len() + 1) % choices.len()];
    let flags = PARSED.with_borrow_mut(|parsed| {
        let parse =
            || Rc::new(Flags::parse_from(["fuzz"].into_iter().chain(words.split_whitespace())));
        Rc::clone(parsed.entry(words).or_insert_with(parse))
    });
    let source = [Source::Memory([first_line, input].concat())];
    // Rows are searched again for each piece of a block, so long input gets no tiny blocks.
    let small = 1 + input.len() % 7 + input.len() / 64;
    let wanted = [Wanted::Keys, Wanted::Entries { takes_wide_ranges: true }, Wanted::Rules];
    let wanted = wanted[input.len() % 3];
    let [whole, pieces] =
        [input.len() + 64, small].map(|bytes| outcome(&source, hasher, &flags, wanted, bytes));
    if let (Some(whole), Some(pieces)) = (whole, pieces) {
        assert_eq!(whole, pieces, "the keys depend on where blocks end");
    }
}

/// The keys, and whether the reading succeeded; `None` if there was too much to read.
fn outcome(
    source: &[Source],
    hasher: KeyHasher,
    flags: &Flags,
    wanted: Wanted,
    block_bytes: usize,
) -> Option<(Vec<KeyHash>, bool)> {
    let progress = Progress::shown_if(false);
    let mut reader = flags
        .input
        .reader(hasher, Threads::ONE, &progress)
        .wanting(wanted)
        .with_block_bytes(block_bytes);
    if flags.costs.flag().is_some() {
        reader = flags.costs.apply(reader);
    }
    let (mut hashes, mut bytes, mut selection) = (Vec::new(), 0, Selection::default());
    let mut is_too_much = false;
    let read = reader.read_in_order("fuzzing", source, |batch| {
        assert_eq!(batch.keys.len(), batch.hashes.len());
        assert!(batch.costs.is_empty() || batch.costs.len() == batch.hashes.len());
        assert!(batch.keys.is_sorted_by_key(|line| line.start));
        for (index, &hash) in batch.hashes.iter().enumerate() {
            match batch.form(index) {
                Form::Range(range) | Form::PassedRange(range) => {
                    assert_eq!(hasher.hash(range.first()), hash)
                }
                _ => assert_eq!(hasher.try_hash(batch.key(index)), Ok(hash)),
            }
        }
        selection.answers = vec![false; batch.hashes.len()];
        selection.select(batch, true);
        selection.write(batch, Marking { only_keys: false, has_colour: true });
        assert!(selection.lines.is_sorted_by(|one, next| one.end < next.start));

        hashes.extend(batch.hashes);
        bytes += batch.text.len();
        is_too_much = hashes.len() > MAX_KEYS || bytes > MAX_BYTES;
        Ok(if is_too_much { Flow::Break(()) } else { Flow::Continue(()) })
    });
    // How much a decompressor hands over before it meets damage depends on its buffer.
    if read.as_ref().is_err_and(|error| error.root_cause().is::<std::io::Error>()) {
        hashes.clear();
    }
    (!is_too_much).then_some((hashes, read.is_ok()))
}

#[cfg(test)]
mod tests {
    /// Seeded strings of the pieces that the grammars care about.
    #[test]
    fn the_invariants_hold_on_random_input() {
        let pieces: Vec<&str> =
            "a~b~a,b\n~1~0.0.0.0 ~a.b~10.0.0.1~/30~-~::1~,~,~;~\t~ ~\"~\"~\n~\n~\r~#~||~^~!~\
            :~@@~$~important~*.~address=/~/~local-zone: ~ CNAME .~ SOA (~)~$ORIGIN ~add s ~ nomatch~\
            \0~\u{feff}~é~{\"a\":~{\"b\":~}~[~]~null~sep=~Total~\\"
                .split('~')
                .collect();
        let mut state = 1u64;
        let mut next = |below: usize| {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1);
            (state >> 33) as usize % below
        };
        for _ in 0..400 {
            let mut data = vec![next(256) as u8];
            (0..next(16)).for_each(|_| data.extend(pieces[next(pieces.len())].bytes()));
            for target in [
                super::text,
                super::keys,
                super::delimited,
                super::json_lines,
                super::json_document,
                super::logs,
            ] {
                target(&data);
            }
        }
        super::arguments(b"build\n--fpr\n1%\n--column\n0");
    }
}
