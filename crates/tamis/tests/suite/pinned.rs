//! The bytes and the first ten false positives of each kind. If one of these changes, files that
//! users already have may answer differently: that needs a new format version.

use tamis::{Exact, Filter, KeyType, Kind, Options, prelude::*};

use crate::support::*;

/// A file's length and checksum, and the first ten of `key1000`, `key1001`, ... that it matches.
type Pin = (usize, u64, [u32; 10]);

#[rustfmt::skip]
const TEXT: &[(Kind, Pin)] = &[
    (Kind::Ribbon, (1168, 13400437745280298170, [1010, 1043, 1158, 1224, 1318, 1516, 1673, 1742, 1761, 1904])),
    (Kind::Exact, (1304, 11816287288002687531, [1043, 1197, 1761, 1844, 1904, 1906, 1964, 2075, 2095, 2246])),
    (Kind::Blocked, (1480, 471437583480985122, [1141, 1333, 1483, 1697, 1894, 1917, 1931, 2044, 2150, 2374])),
    (Kind::Bloom, (1376, 3456241429733224958, [1246, 1261, 1392, 1457, 1545, 1678, 1983, 2000, 2538, 2662])),
    (Kind::Scalable, (2184, 11573632855104338327, [2482, 3147, 5197, 5703, 7484, 7626, 7969, 9176, 12814, 14762])),
    (Kind::Counting, (5096, 11650247236205146001, [1246, 1261, 1392, 1457, 1545, 1678, 1983, 2000, 2538, 2662])),
    (Kind::Cuckoo, (1543, 7605988881288761173, [1133, 1143, 1276, 1333, 1521, 1640, 1649, 1796, 1931, 2000])),
    (Kind::Xor, (1277, 114737586614928756, [1010, 1089, 1165, 1343, 1893, 1933, 2118, 2226, 2240, 2281])),
    (Kind::Fuse, (1375, 11007658695546010070, [1257, 1259, 1287, 1308, 1356, 1569, 1577, 1614, 1648, 1656])),
    (Kind::Cascade, (1416, 11315722442898566029, [1043, 1061, 1083, 1366, 1474, 1485, 1570, 1834, 1944, 2001])),
    (Kind::Seesaw, (7016, 11139174119251535286, [1096, 1125, 1332, 1344, 1427, 1691, 1944, 1968, 1979, 2055])),
    (Kind::Guarded, (1608, 17311625045655841405, [1133, 1143, 1276, 1333, 1521, 1640, 1649, 1796, 1931, 2000])),
];

fn pin(filter: &Filter<'_>, key: impl Fn(u32) -> String) -> Pin {
    let bytes = filter.to_bytes();
    let mut positives = (1000..).filter(|&index| filter.contains(key(index)));
    let checksum = u64::from_le_bytes(*bytes.last_chunk().unwrap());
    (bytes.len(), checksum, std::array::from_fn(|_| positives.next().unwrap()))
}

#[test]
fn every_kind_is_pinned() {
    let key = |index| format!("key{index}");
    let keys: Vec<String> = (0..1000).map(key).collect();
    let pin_of = |&kind| (kind, pin(&build(kind, &keys, &Options::new(KeyType::Text)), key));
    assert_eq!(sure_kinds().iter().map(pin_of).collect::<Vec<_>>(), TEXT);
}

#[test]
fn integer_keys_and_exclusions_are_pinned() {
    let (members, excluded): (Vec<u32>, Vec<u32>) =
        ((0..1000).collect(), (1000..300_000).collect());
    let filter = Exact::build(&members, &excluded, &integers().seed(42)).unwrap();
    assert_eq!(
        pin(&filter.into(), |index| index.to_string()),
        (
            1760,
            8230193769668251466,
            [301814, 302209, 302944, 302996, 303621, 305577, 305942, 306444, 307281, 307465]
        )
    );
}
