//! Files in `tests/golden/forms` that pin how keys are spelled, and what a file remembers of them.

use tamis::{CompoundKey, KeyShape, KeyType, Kind, Options, Planner, ValueType, prelude::*};

use super::{built_from, pin};

fn only(kind: Kind, options: Options) -> Planner {
    Planner::new(&options.fpr(1e-6)).only(kind)
}

#[test]
fn every_spelling_of_a_uuid_is_one_key() {
    let spellings = [
        "6f9619ff-8b86-d011-b42d-00c04fc964ff",
        "6F9619FF8B86D011B42D00C04FC964FF",
        "6f96-19ff-8b86d011-b42d00c0-4fc964ff",
        "{6F9619FF-8B86-D011-B42D-00C04FC964FF}",
        "(6f9619ff-8b86-d011-b42d-00c04fc964ff)",
        "urn:uuid:6f9619ff-8b86-d011-b42d-00c04fc964ff",
        "0x6f9619ff8b86d011b42d00c04fc964ff",
        "{0x6f9619ff,0x8b86,0xd011,{0xb4,0x2d,0x0,0xc0,0x4f,0xc9,0x64,0xff}}",
    ];
    // The second has the first three fields in the byte order of Windows.
    let others = ["6f9619ff-8b86-d011-b42d-00c04fc964fe", "ff19966f-868b-11d0-b42d-00c04fc964ff"];
    let uuids = || Options::new(KeyType::Uuid);
    for (name, planner) in [
        ("forms/uuid", only(Kind::Ribbon, uuids())),
        ("forms/uuid-parquet", only(Kind::Parquet, uuids().value_type(ValueType::Uuid))),
    ] {
        pin(name, &built_from(planner, &spellings[..1], &[]), &spellings, &others);
    }
}

#[test]
fn a_negative_integer_wraps() {
    let members = ["-1", "-9223372036854775808", "18446744073709551615", "9223372036854775808"];
    let built = built_from(only(Kind::Ribbon, Options::new(KeyType::U64)), &members[..2], &[]);
    pin("forms/negative", &built, &members, &["1", "-2"]);
}

#[test]
fn the_length_of_digests_is_remembered() {
    let sha1 = "5BAA61E4C9B93F3F0682250B6CF8331B7EE68FD8";
    let built = built_from(only(Kind::Ribbon, Options::new(KeyType::Hex)), &[sha1], &[]);
    assert_eq!(built.hasher().shape(), Some(KeyShape::Digits(40)));
    pin("forms/digests", &built, &[sha1, &sha1.to_lowercase()], &[&sha1[..32]]);
}

#[test]
fn keys_of_several_columns_are_joined_and_their_number_is_remembered() {
    let mut builder = only(Kind::Ribbon, Options::new(KeyType::Text).trim(true)).builder().unwrap();
    let rules = builder.hasher().text_rules();
    let rows = [["ann ", " 7"], ["a\x1fb", "c\x1b"], ["", "x"]];
    builder.insert_many(&rows.map(|row| CompoundKey::of(row, &rules))).unwrap();
    builder.note_shape(KeyShape::Columns(2));
    let built = builder.finish().unwrap();
    assert_eq!(built.hasher().shape(), Some(KeyShape::Columns(2)));
    let members = ["ann\x1f7", "a\x1b\x1fb\x1fc\x1b\x1b", "\x1fx"];
    pin("forms/columns", &built, &members, &["ann7", "a\x1fb\x1fc\x1b", "x"]);
}
