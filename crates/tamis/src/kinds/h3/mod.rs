//! A partitioned Bloom filter with H3 hashes, as in hardware.

#[cfg(feature = "build")]
mod build;
mod exact;

use exact::Exact;

use super::{Core, Storable};
use crate::base::LIMBS;
use crate::file::format::{Decoder, Encoder};
use crate::key::KeyBits;
use crate::model::h3::Matrices;
use crate::tables::batch::FEW_KEYS;
use crate::tables::h3::{ExactTable, Partitions, Shape};
use crate::{Detail, Error, FormatError, Info, Insert, Key, Kind, Merge, Query, Result};

/// Keys that are turned into bits at a time.
const BATCH: usize = 256;

/// What an exact filter's file has for the number of hashes. A reader without that form refuses it.
const EXACT: u32 = 0;

/// The flag of an exact filter whose hash was given.
const KEEPS_HASH: u64 = 1;

/// A Bloom filter whose k hashes are [matrices over GF(2)](crate::h3), each with a table of 2^y
/// bits. `tamis export` writes it as Verilog that gives the very same answers.
///
/// A key is a number of at most [`Options::key_bits`](crate::Options::key_bits) bits: an integer or an address is its value,
/// hexadecimal digits are the number that they spell, and text is its bytes, the last one lowest.
/// A wider key is refused as a member, and never matches.
///
/// The rate holds for random queries, whatever the members. The hashes are linear, so for queries
/// with a pattern, such as the next few integers, it holds only on average over the seeds.
///
/// ```
/// use tamis::{H3, KeyType, Options, prelude::*};
///
/// let mut filter = H3::with_capacity(1000, &Options::new(KeyType::Ip).key_bits(32))?;
/// filter.insert("192.0.2.1")?;
/// assert!(filter.contains("192.0.2.1") && !filter.contains("192.0.2.2"));
/// assert!(filter.insert("2001:db8::1").is_err());
/// # Ok::<(), tamis::Error>(())
/// ```
///
/// With [`Options::exact`](crate::Options::exact) it has one hash, on which no two members collide,
/// and a table of the bits that this leaves open. No other number then matches.
///
/// ```
/// use tamis::{H3, KeyType, Options, prelude::*};
///
/// let filter = H3::build(&[22u16, 80, 443], &Options::new(KeyType::U64).key_bits(16).exact(true))?;
/// assert_eq!((0..=u16::MAX).filter(|&port| filter.contains(port)).count(), 3);
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct H3<'a> {
    core: Core,
    capacity: u64,
    body: Body<'a>,
}

#[derive(Clone, Debug)]
enum Body<'a> {
    Bloom(Partitions<'a>),
    Exact(Exact<'a>),
}

impl<'a> H3<'a> {
    /// The filter's hashes. An add can replace that of an exact filter.
    #[inline]
    pub fn matrices(&self) -> &Matrices {
        match &self.body {
            Body::Bloom(partitions) => partitions.matrices(),
            Body::Exact(exact) => exact.table.matrices(),
        }
    }

    /// Whether it was built with [`Options::exact`](crate::Options::exact).
    pub fn is_exact(&self) -> bool {
        self.exact_table().is_some()
    }

    pub(crate) fn partitions(&self) -> Option<&Partitions<'a>> {
        if let Body::Bloom(partitions) = &self.body { Some(partitions) } else { None }
    }

    pub(crate) fn exact_table(&self) -> Option<&ExactTable<'a>> {
        if let Body::Exact(exact) = &self.body { Some(&exact.table) } else { None }
    }

    /// Adds keys that are bits already, with one's words after another's.
    fn insert_words(&mut self, words: &[u64]) -> Result<()> {
        let added = match &mut self.body {
            Body::Bloom(partitions) => {
                partitions.insert_all(self.core.cpu, words)?;
                (words.len() / partitions.matrices().limbs()) as u64
            }
            Body::Exact(exact) => exact.add(words, self.core.keys, self.core.hasher.seed())?,
        };
        self.core.keys = self.core.keys.wrapping_add(added);
        Ok(())
    }

    /// All at once, so that it searches for a hash at most once.
    fn insert_exactly<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        let (limbs, mut words) = (self.matrices().limbs(), Vec::new());
        let read = keys.iter().enumerate().try_for_each(|(index, key)| {
            self.member_bits(key, index).map(|bits| words.extend(&bits.limbs[..limbs]))
        });
        self.insert_words(&words).and(read)
    }

    /// The key's bits, or else the answer for it.
    #[inline(always)]
    fn query_bits(&self, key: impl Key) -> Result<KeyBits, bool> {
        match KeyBits::of(&self.core.hasher, key.key()) {
            Some(bits) if bits.width <= self.matrices().key_bits().into() => Ok(bits),
            Some(_) => Err(false),
            // A hash may be that of a member.
            None => Err(true),
        }
    }

    #[inline(always)]
    fn member_bits(&self, key: impl Key, accepted: usize) -> Result<KeyBits> {
        KeyBits::of_member(&self.core.hasher, key.key(), self.matrices().key_bits(), accepted)
    }
}

/// Puts a key at its place among keys of `limbs` words each.
#[inline(always)]
fn place(batch: &mut [u64; BATCH * LIMBS], lane: usize, limbs: usize, bits: KeyBits) {
    match limbs {
        1 => batch[lane] = bits.limbs[0],
        // A copy of constant length is no call, and the next key overwrites the excess.
        _ => batch[lane * limbs..][..LIMBS].copy_from_slice(&bits.limbs),
    }
}

impl Query for H3<'_> {
    #[inline]
    fn contains(&self, key: impl Key) -> bool {
        self.query_bits(key).map_or_else(
            |answer| answer,
            |bits| match &self.body {
                Body::Bloom(partitions) => partitions.has(&bits.limbs),
                Body::Exact(exact) => exact.table.has(&bits.limbs),
            },
        )
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        assert_eq!(keys.len(), answers.len(), "there must be one answer for each key");
        if keys.len() < FEW_KEYS {
            return answers.iter_mut().zip(keys).for_each(|(to, key)| *to = self.contains(key));
        }
        let (limbs, mut batch) = (self.matrices().limbs(), [0; BATCH * LIMBS]);
        for (keys, answers) in keys.chunks(BATCH).zip(answers.chunks_mut(BATCH)) {
            let (mut settled, mut count) = ([(0, false); BATCH], 0);
            for (lane, key) in keys.iter().enumerate() {
                match self.query_bits(key) {
                    Ok(bits) => place(&mut batch, lane, limbs, bits),
                    Err(answer) => (settled[count], count) = ((lane as u8, answer), count + 1),
                }
            }
            let words = &batch[..keys.len() * limbs];
            match &self.body {
                Body::Bloom(partitions) => partitions.has_all(self.core.cpu, words, answers),
                Body::Exact(exact) => exact.table.has_all(words, answers),
            }
            settled[..count].iter().for_each(|&(lane, answer)| answers[usize::from(lane)] = answer);
        }
    }
}

/// Fails for a key that is too wide, or already hashed.
///
/// An exact filter finds another hash if a new key collides, which takes as long as its build: add
/// many keys in one call. It fails with [`Error::Full`], and takes no key of that call, beyond
/// [`MAX_EXACT_MEMBERS`](crate::h3::MAX_EXACT_MEMBERS), or on a collision if its matrix was given.
impl Insert for H3<'_> {
    #[inline]
    fn insert(&mut self, key: impl Key) -> Result<()> {
        let bits = self.member_bits(key, 0)?;
        let Body::Bloom(partitions) = &mut self.body else {
            return self.insert_words(&bits.limbs[..self.matrices().limbs()]);
        };
        partitions.insert(&bits.limbs)?;
        self.core.keys = self.core.keys.wrapping_add(1);
        Ok(())
    }

    fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        if self.is_exact() {
            return self.insert_exactly(keys);
        }
        let (limbs, mut batch) = (self.matrices().limbs(), [0; BATCH * LIMBS]);
        for (start, keys) in (0..).step_by(BATCH).zip(keys.chunks(BATCH)) {
            let mut count = 0;
            let read = keys.iter().try_for_each(|key| -> Result<()> {
                place(&mut batch, count, limbs, self.member_bits(key, start + count)?);
                count += 1;
                Ok(())
            });
            self.insert_words(&batch[..count * limbs])?;
            read?;
        }
        Ok(())
    }

    fn clear(&mut self) -> Result<()> {
        match &mut self.body {
            Body::Bloom(partitions) => partitions.bits.to_mut()?.fill(0),
            Body::Exact(exact) => exact.table.clear()?,
        }
        self.core.keys = 0;
        Ok(())
    }
}

/// The union: the very bits that inserting the keys of both would have set. Two exact filters need
/// not have one shape, since the members of one are added to the other.
impl Merge for H3<'_> {
    fn merge(&mut self, other: &Self) -> Result<()> {
        self.core.hasher.check_same(&other.core.hasher)?;
        Error::unless_equal(
            "width of a key",
            self.matrices().key_bits(),
            other.matrices().key_bits(),
        )?;
        match (&mut self.body, &other.body) {
            (Body::Bloom(ours), Body::Bloom(theirs)) => {
                check_same(ours.matrices(), theirs.matrices())?;
                let bits = ours.bits.to_mut()?;
                bits.iter_mut().zip(&*theirs.bits).for_each(|(ours, theirs)| *ours |= theirs);
                self.core.keys = self.core.keys.saturating_add(other.core.keys);
                Ok(())
            }
            (Body::Exact(_), Body::Exact(theirs)) => self.insert_words(&theirs.table.members()),
            _ => Error::unless_equal("setting exact", self.is_exact(), other.is_exact()),
        }
    }
}

fn check_same(ours: &Matrices, theirs: &Matrices) -> Result<()> {
    Error::unless_equal("number of hashes", ours.hashes(), theirs.hashes())?;
    Error::unless_equal("width of a hash", ours.hash_bits(), theirs.hash_bits())?;
    let unequal = ours.rows().flatten().zip(theirs.rows().flatten()).find(|(a, b)| a != b);
    unequal.map_or(Ok(()), |(ours, theirs)| {
        let (left, right) = (format!("{ours:x}"), format!("{theirs:x}"));
        Err(Error::Mismatch { what: "content of the matrices", left, right })
    })
}

impl<'a> Storable<'a> for H3<'a> {
    const KIND: Kind = Kind::H3;

    fn shared_core(&self) -> &Core {
        &self.core
    }

    fn shared_core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    fn fill_info(&self, info: &mut Info) {
        let matrices = self.matrices();
        let cells = u64::from(matrices.hashes()) << matrices.hash_bits();
        let (bits, used) = match &self.body {
            Body::Bloom(partitions) => {
                let set_bits = partitions.set_bits();
                info.expected_fpr = partitions.fpr(&set_bits, self.core.keys);
                (cells, set_bits.iter().sum())
            }
            Body::Exact(exact) => {
                info.target_fpr = Some(0.0);
                (cells * exact.table.slot_bits(), self.core.keys)
            }
        };
        info.capacity = Some(self.capacity);
        info.details = vec![
            ("key_bits", Detail::Count(matrices.key_bits().into())),
            ("hash_bits", Detail::Count(matrices.hash_bits().into())),
            ("hashes", Detail::Count(matrices.hashes().into())),
            ("bits", Detail::Count(bits)),
            ("fill", Detail::Number(used as f64 / cells as f64)),
            ("independent", Detail::Flag(matrices.is_independent())),
            ("exact", Detail::Flag(self.is_exact())),
        ];
        let slot_bits = self.exact_table().map(ExactTable::slot_bits);
        info.details.extend(slot_bits.map(|bits| ("slot_bits", Detail::Count(bits))));
    }

    fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>) {
        let hashes = if self.is_exact() { EXACT } else { self.matrices().hashes() };
        encoder.pair(self.matrices().hash_bits(), hashes);
        encoder.parameter(self.capacity);
        match &self.body {
            Body::Bloom(partitions) => partitions.encode(encoder),
            Body::Exact(exact) => {
                encoder.parameter(u64::from(exact.keeps_hash) * KEEPS_HASH);
                exact.table.encode(encoder);
            }
        }
    }

    fn decode_body(core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let ((hash_bits, hashes), capacity) = (decoder.pair()?, decoder.parameter()?);
        let key_bits = core.hasher.key_bits().unwrap_or(0);
        let body = if hashes == EXACT {
            let keeps_hash = decoder.flags(KEEPS_HASH)? != 0;
            Body::Exact(Exact {
                table: ExactTable::decode(key_bits, hash_bits, decoder)?,
                keeps_hash,
            })
        } else {
            Body::Bloom(Partitions::decode(Shape { key_bits, hash_bits, hashes }, decoder)?)
        };
        Ok(Self { core, capacity, body })
    }
}
