//! The names for which the table's answer does not count, each by its whole hash.
//!
//! An exception that matched another name by chance would hide a member, so nothing here is
//! approximate.

use crate::file::format::{Decoder, Encoder};
use crate::{FormatError, KeyHash};

/// What a lookup does at one name, on its way up through the parents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Step {
    /// Asks the table, as for any name.
    Ask = 0,
    /// Goes on to the parent: the name is no member, whatever the table says.
    Skip = 1,
    /// Ends without a match: the name is an exception.
    Stop = 2,
}

/// The step at a name that is asked itself, and where a name under it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Override {
    pub itself: Step,
    pub under: Step,
}

impl Override {
    pub const NONE: Self = Self { itself: Step::Ask, under: Step::Ask };
    pub const NO_MEMBER: Self = Self { itself: Step::Skip, under: Step::Skip };
    pub const EXCEPTION: Self = Self { itself: Step::Stop, under: Step::Stop };

    fn code(self) -> u32 {
        self.itself as u32 | (self.under as u32) << 2
    }

    fn of_code(code: u32) -> Option<Self> {
        let step = |bits| [Step::Ask, Step::Skip, Step::Stop].get(bits as usize).copied();
        Some(Self { itself: step(code & 3)?, under: step(code >> 2)? }).filter(|&o| o != Self::NONE)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Overrides {
    /// In the order of their hashes.
    entries: Vec<(KeyHash, Override)>,
    /// A word for each entry, with a bit set for it, which spares most names the search.
    hints: Vec<u64>,
}

impl Overrides {
    /// `None` if there are none. Two entries for one name give the stronger of each step.
    pub fn new(mut entries: Vec<(KeyHash, Override)>) -> Option<Self> {
        entries.sort_unstable();
        entries.dedup_by(|(hash, steps), (kept_hash, kept)| {
            if hash == kept_hash {
                (kept.itself, kept.under) =
                    (kept.itself.max(steps.itself), kept.under.max(steps.under));
            }
            hash == kept_hash
        });
        let mut hints = vec![0; entries.len()];
        for (hash, _) in &entries {
            hints[hash.index_below(entries.len())] |= hint(*hash);
        }
        (!entries.is_empty()).then_some(Self { entries, hints })
    }

    #[inline]
    pub fn get(&self, hash: KeyHash) -> Override {
        if self.hints[hash.index_below(self.hints.len())] & hint(hash) == 0 {
            return Override::NONE;
        }
        let place = self.entries.binary_search_by_key(&hash, |entry| entry.0);
        place.map_or(Override::NONE, |place| self.entries[place].1)
    }

    pub fn without(&self, names: &[KeyHash]) -> Option<Self> {
        let mut names = names.to_vec();
        names.sort_unstable();
        let kept = self.entries.iter().filter(|entry| names.binary_search(&entry.0).is_err());
        Self::new(kept.copied().collect())
    }

    /// In the order of their hashes.
    pub fn entries(&self) -> &[(KeyHash, Override)] {
        &self.entries
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn exceptions(&self) -> u64 {
        let stops = |steps: Override| steps.itself == Step::Stop || steps.under == Step::Stop;
        self.entries.iter().filter(|entry| stops(entry.1)).count() as u64
    }

    /// The most that so many entries add to a file, with the padding that they can cause.
    pub fn most_bytes(entries: u64) -> u64 {
        // One parameter counts the groups, and one starts each of the eight.
        if entries == 0 { 0 } else { (16 * entries + 8 * 9).next_multiple_of(64) }
    }

    pub fn encode(&self, encoder: &mut Encoder<'_>) {
        let mut entries = self.entries.clone();
        entries.sort_by_key(|entry| entry.1.code());
        let groups = entries.chunk_by(|one, next| one.1 == next.1);
        encoder.parameter(groups.clone().count() as u64);
        for group in groups {
            encoder.pair(group[0].1.code(), group.len() as u32);
            for (hash, _) in group {
                encoder.parameter(hash.primary);
                encoder.parameter(hash.secondary);
            }
        }
    }

    pub fn decode(decoder: &mut Decoder<'_>) -> Result<Self, FormatError> {
        let (mut entries, mut previous) = (Vec::new(), None);
        for _ in 0..decoder.parameter()? {
            let (code, count) = decoder.pair()?;
            let unknown = FormatError::Unknown { what: "override of a name", code: code.into() };
            let steps = Override::of_code(code).ok_or(unknown)?;
            let is_new_group = count > 0 && previous.is_none_or(|(before, _)| before < code);
            FormatError::unless(is_new_group, "its lists of names are out of order")?;
            for _ in 0..count {
                let hash =
                    KeyHash { primary: decoder.parameter()?, secondary: decoder.parameter()? };
                FormatError::unless(
                    previous < Some((code, hash)),
                    "a list of names is out of order",
                )?;
                previous = Some((code, hash));
                entries.push((hash, steps));
            }
        }
        let count = entries.len();
        let overrides = Self::new(entries).filter(|overrides| overrides.entries.len() == count);
        overrides.ok_or(FormatError::Damaged("its lists of names are empty, or share a name"))
    }
}

#[inline(always)]
fn hint(hash: KeyHash) -> u64 {
    1 << (hash.secondary % 64)
}
