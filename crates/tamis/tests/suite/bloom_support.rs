//! What the tests of `bloom`, `counting` and `scalable` share: the rate check, and readers written
//! from their pages in `docs/kinds`, one bit at a time and with none of the library's code.

use tamis::{Filter, Key, KeyHash, KeyType, Options, prelude::*};

use crate::support::*;

const PROBES: usize = 200_000;

/// Checks `make`'s filters of 1 to a million random, sequential and text keys. It gets the keys
/// hashed. Each filter must find them all, report the rate measured, and keep the rate asked for.
pub fn check_rates(make: impl Fn(&[KeyHash], &Options) -> Filter<'static>) {
    fn hashed(keys: impl IntoIterator<Item: Key>, options: Options) -> (Vec<KeyHash>, Options) {
        (keys.into_iter().map(|key| options.hasher().hash(key)).collect(), options)
    }
    let total = 1_000_000 + PROBES;
    for (style, (hashes, options)) in [
        ("random", hashed(random_keys(1, total), integers())),
        ("sequential", hashed(0..total, integers())),
        ("text", hashed((0..total).map(|key| format!("key{key}")), Options::new(KeyType::Text))),
    ] {
        let rates: &[f64] = &[0.3, 0.01, 1e-4];
        for count in [1, 5, 40, 1000, 100_000, 1_000_000] {
            for &fpr in rates {
                let (members, unknown) = (&hashes[..count], &hashes[count..][..PROBES]);
                let filter = make(members, &options.clone().fpr(fpr));
                let (info, case) = (filter.info(), format!("{count} {style} keys at {fpr}"));
                let sample = &members[count.saturating_sub(50_000)..];
                assert_eq!(matches(&filter, sample), sample.len(), "{case}");
                assert_binomial(matches(&filter, unknown), PROBES, info.expected_fpr, &case);
                assert!(info.expected_fpr <= fpr, "{case}: {info:?}");
            }
        }
    }
}

/// Asserts that every kernel, in single and batch calls, answers as the file's description does.
pub fn assert_read_alike(filter: impl Into<Filter<'static>>, asked: &[u64]) {
    let file = [vec![0], filter.into().to_bytes()].concat();
    let mut filter = Filter::from_bytes(&file[1..]).unwrap();
    let by_the_book = |key| {
        let hash = filter.hasher().hash(key).to_bits();
        file_matches(&file[1..], ((hash >> 64) as u64, hash as u64))
    };
    let expected: Vec<bool> = asked.iter().map(by_the_book).collect();
    for kernel in kernels() {
        filter.set_kernel(kernel).unwrap();
        assert!(filter.contains_many(asked) == expected, "{kernel}: {:?}", filter.info());
        assert!(asked.iter().map(|key| filter.contains(key)).eq(expected.iter().copied()));
    }
}

/// Whether a file of one of the three kinds matches a key with this primary and secondary word.
pub fn file_matches(file: &[u8], (p, s): (u64, u64)) -> bool {
    let field = |start: u64, bits: u64| {
        let bit = |at: u64| u64::from(file[at as usize / 8] >> (at % 8) & 1);
        (0..bits).fold(0, |value, index| value | bit(start + index) << index)
    };
    let parameter = |index: u64| field(512 + 64 * index, 64);
    let pair = |index| (parameter(index) % (1 << 32), parameter(index) >> 32);
    let scale = |x: u64, range: u64| ((u128::from(x) * u128::from(range)) >> 64) as u64;
    let (kind, mut table) = (field(96, 16), (512 + 64 * field(160, 32)).next_multiple_of(512));

    if kind == 5 {
        let mix = |x: u64| {
            let y = (x ^ x >> 27).wrapping_mul(0x3c79ac492ba7b653);
            let z = (y ^ y >> 33).wrapping_mul(0x1c69b3f74ac4ae35);
            z ^ z >> 27
        };
        return (0..parameter(0)).any(|stage| {
            let ((lines, parts), start) = (pair(2 + 3 * stage), table);
            table += 512 * lines * parts;
            (0..parts).all(|part| {
                let a =
                    mix(p.wrapping_add((16 * stage + part + 1).wrapping_mul(0x9e3779b97f4a7c15)));
                let line = start + 512 * (part * lines + scale(a, lines));
                let picks = mix(s.wrapping_add(a)).to_le_bytes();
                (0..)
                    .zip(picks)
                    .all(|(i, pick)| field(line + 64 * i + u64::from(pick % 64), 1) == 1)
            })
        });
    }
    let (m, (k, form), mut x) = (parameter(0), pair(1), p);
    (0..k).all(|i| {
        let value = match (kind, form) {
            (4, 0) => field(table + scale(x, m), 1),
            (4, 1) => field(table + i * (m / k) + scale(x, m / k), 1),
            (6, width) => field(table + width * scale(x, m), width),
            _ => panic!("kind {kind} in form {form} is not described"),
        };
        x = x.wrapping_mul(6364136223846793005).wrapping_add(s);
        value > 0
    })
}

/// The value of one of the filter's details, as text.
pub fn detail<'a>(filter: &impl Stored<'a>, name: &str) -> String {
    filter.info().details.iter().find(|detail| detail.0 == name).unwrap().1.to_string()
}
