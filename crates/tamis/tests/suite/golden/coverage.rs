//! Every flag and code that the reader knows has a golden file. They are found by trial: the reader
//! refuses one that it does not know, and names it. So a new one fails here until it has a file.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use tamis::{Error, Filter, FormatError, Stored};

use super::folder;
use crate::support::reseal;

/// A filter's file, or a patch and its base.
struct Sample {
    bytes: Vec<u8>,
    base: Option<Filter<'static>>,
}

impl Sample {
    /// The larger files add only time.
    fn all() -> Vec<Self> {
        let paths =
            |folder| fs::read_dir(folder).into_iter().flatten().map(|it| it.unwrap().path());
        let all = paths(folder()).flat_map(|path| paths(path.clone()).chain([path]));
        let samples = all.filter_map(|path| {
            let base = || Filter::load_bytes(&fs::read(path.with_extension("base")).unwrap());
            let base = match path.extension()?.to_str()? {
                "tamis" => None,
                "patch" => Some(base().unwrap()),
                _ => return None,
            };
            Some(Self { bytes: fs::read(path).unwrap(), base })
        });
        samples.filter(|sample| sample.bytes.len() < 12_000).collect()
    }

    fn parameters_end(&self) -> usize {
        64 + 8 * u32::from_le_bytes(self.bytes[20..24].try_into().unwrap()) as usize
    }

    /// What the reader does not know, if the byte at this offset has this value.
    fn unknown_with(&self, offset: usize, byte: u8) -> Option<(&'static str, u64)> {
        let mut bytes = self.bytes.clone();
        bytes[offset] = byte;
        reseal(&mut bytes);
        let error = match &self.base {
            Some(base) => base.patched(&bytes).err(),
            None => Filter::from_bytes(&bytes).err(),
        };
        match error? {
            Error::Format(FormatError::Unknown { what, code }) => Some((what, code)),
            _ => None,
        }
    }
}

#[test]
fn every_flag_is_set_in_one_file_and_clear_in_another() {
    // By kind, or 0 for a patch; by the place among its words of flags; and by the bits of that word.
    let mut seen = BTreeMap::<(u8, usize, u64), (u64, u64)>::new();
    for sample in Sample::all() {
        let is_flags = |&at: &usize| sample.unknown_with(at + 7, 128) == Some(("flag bit", 63));
        // Any further words of a patch are those of its `exact` filters.
        let words = (64..sample.parameters_end()).step_by(8).filter(is_flags).take(2);
        for (place, at) in words.enumerate() {
            let is_known = |&bit: &usize| {
                sample.unknown_with(at + bit / 8, 1 << (bit % 8)) != Some(("flag bit", bit as u64))
            };
            let known = (0..64).filter(is_known).map(|bit| 1 << bit).sum();
            let word = u64::from_le_bytes(sample.bytes[at..at + 8].try_into().unwrap());
            let (set, clear) = seen.entry((sample.bytes[12], place, known)).or_default();
            (*set, *clear) = (*set | word, *clear | known & !word);
        }
    }
    assert!(seen.len() >= 9, "{seen:?}");
    seen.retain(|&(.., known), &mut found| found != (known, known));
    assert!(seen.is_empty(), "(kind, word, known bits): (set, clear) {seen:?}");
}

#[test]
fn every_flag_of_the_header_is_set_in_a_file() {
    let samples = Sample::all();
    let set = samples.iter().fold(0, |set, sample| set | sample.bytes[16]);
    for flag in (0..8).map(|bit| 1 << bit).filter(|flag| set & flag == 0) {
        let is_refused = |it: &Sample| it.unknown_with(16, it.bytes[16] | flag).is_some();
        assert!(samples.iter().all(is_refused), "no file has flag {flag}");
    }
    for (key_type, what) in [(1, "columns"), (3, "subdomains"), (5, "digits")] {
        assert!(samples.iter().any(|it| it.bytes[14] == key_type && it.bytes[17] > 0), "{what}");
    }
}

#[test]
fn every_code_is_in_a_file() {
    const UNUSED: u8 = 0xee;
    // The known codes and those in files, by the name of a field and the codes that it knows.
    let mut codes = BTreeMap::<(&str, BTreeSet<u8>), (BTreeSet<u8>, BTreeSet<u8>)>::new();
    let mut fields = BTreeMap::new();
    for sample in Sample::all() {
        // The native file of an `mlbf` has codes too, at the start of its section.
        let end = (sample.parameters_end() + 72).min(sample.bytes.len() - 8);
        let step = if sample.parameters_end() < 128 { 1 } else { 4 };
        for at in [12, 14].into_iter().chain((64..end).step_by(step)) {
            let found = sample.unknown_with(at, UNUSED).filter(|found| found.1 as u8 == UNUSED);
            let Some((what, _)) = found else { continue };
            let is_known = |&code: &u8| sample.unknown_with(at, code).is_none_or(|it| it.0 != what);
            let known: &BTreeSet<u8> = (fields.entry((what, sample.bytes[12], sample.bytes[14])))
                .or_insert_with(|| (1..=255).filter(is_known).collect());
            // Each kind has its own `layout`, but a value type means the same in all.
            let sort = if what == "value type" { BTreeSet::new() } else { known.clone() };
            let (all, in_files) = codes.entry((what, sort)).or_default();
            all.extend(known);
            in_files.insert(sample.bytes[at]);
        }
    }
    let names = BTreeSet::from_iter(codes.keys().map(|field| field.0));
    assert!(names.len() >= 13, "{names:?}");
    for ((what, _), (known, in_files)) in codes {
        assert!(known.is_subset(&in_files), "{what}: files have {in_files:?} of {known:?}");
    }
}
