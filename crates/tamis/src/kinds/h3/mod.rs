//! A partitioned Bloom filter with H3 hashes, as in hardware.

#[cfg(feature = "build")]
mod build;

use super::{Core, Storable};
use crate::base::LIMBS;
use crate::file::format::{Decoder, Encoder};
use crate::key::KeyBits;
use crate::model::h3::Matrices;
use crate::tables::batch::FEW_KEYS;
use crate::tables::h3::{Partitions, Shape};
use crate::{Detail, Error, FormatError, Info, Insert, Key, Kind, Merge, Query, Result};

/// Keys that are turned into bits at a time.
const BATCH: usize = 256;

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
#[derive(Clone, Debug)]
pub struct H3<'a> {
    core: Core,
    capacity: u64,
    partitions: Partitions<'a>,
}

impl<'a> H3<'a> {
    /// The filter's hashes.
    pub fn matrices(&self) -> &Matrices {
        self.partitions.matrices()
    }

    pub(crate) fn partitions(&self) -> &Partitions<'a> {
        &self.partitions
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
        self.query_bits(key).map_or_else(|answer| answer, |bits| self.partitions.has(&bits.limbs))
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
            self.partitions.has_all(self.core.cpu, &batch[..keys.len() * limbs], answers);
            settled[..count].iter().for_each(|&(lane, answer)| answers[usize::from(lane)] = answer);
        }
    }
}

/// Fails for a key that is too wide, or already hashed.
impl Insert for H3<'_> {
    #[inline]
    fn insert(&mut self, key: impl Key) -> Result<()> {
        self.partitions.insert(&self.member_bits(key, 0)?.limbs)?;
        self.core.keys = self.core.keys.wrapping_add(1);
        Ok(())
    }

    fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        let (limbs, mut batch) = (self.matrices().limbs(), [0; BATCH * LIMBS]);
        for (start, keys) in (0..).step_by(BATCH).zip(keys.chunks(BATCH)) {
            let mut count = 0;
            let read = keys.iter().try_for_each(|key| -> Result<()> {
                place(&mut batch, count, limbs, self.member_bits(key, start + count)?);
                count += 1;
                Ok(())
            });
            self.partitions.insert_all(self.core.cpu, &batch[..count * limbs])?;
            self.core.keys = self.core.keys.wrapping_add(count as u64);
            read?;
        }
        Ok(())
    }

    fn clear(&mut self) -> Result<()> {
        self.partitions.bits.to_mut()?.fill(0);
        self.core.keys = 0;
        Ok(())
    }
}

/// The union: the very bits that inserting the keys of both would have set.
impl Merge for H3<'_> {
    fn merge(&mut self, other: &Self) -> Result<()> {
        let (ours, theirs) = (self.matrices(), other.matrices());
        self.core.hasher.check_same(&other.core.hasher)?;
        Error::unless_equal("width of a key", ours.key_bits(), theirs.key_bits())?;
        Error::unless_equal("number of hashes", ours.hashes(), theirs.hashes())?;
        Error::unless_equal("width of a hash", ours.hash_bits(), theirs.hash_bits())?;
        let unequal = ours.rows().flatten().zip(theirs.rows().flatten()).find(|(a, b)| a != b);
        if let Some((ours, theirs)) = unequal {
            let (left, right) = (format!("{ours:x}"), format!("{theirs:x}"));
            return Err(Error::Mismatch { what: "content of the matrices", left, right });
        }
        let bits = self.partitions.bits.to_mut()?;
        bits.iter_mut().zip(&*other.partitions.bits).for_each(|(ours, theirs)| *ours |= theirs);
        self.core.keys = self.core.keys.saturating_add(other.core.keys);
        Ok(())
    }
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
        let (matrices, set_bits) = (self.matrices(), self.partitions.set_bits());
        let bits = u64::from(matrices.hashes()) << matrices.hash_bits();
        info.capacity = Some(self.capacity);
        info.expected_fpr = self.partitions.fpr(&set_bits, self.core.keys);
        info.details = vec![
            ("key_bits", Detail::Count(matrices.key_bits().into())),
            ("hash_bits", Detail::Count(matrices.hash_bits().into())),
            ("hashes", Detail::Count(matrices.hashes().into())),
            ("bits", Detail::Count(bits)),
            ("fill", Detail::Number(set_bits.iter().sum::<u64>() as f64 / bits as f64)),
            ("independent", Detail::Flag(matrices.is_independent())),
        ];
    }

    fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.pair(self.matrices().hash_bits(), self.matrices().hashes());
        encoder.parameter(self.capacity);
        self.partitions.encode(encoder);
    }

    fn decode_body(core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let ((hash_bits, hashes), capacity) = (decoder.pair()?, decoder.parameter()?);
        let shape = Shape { key_bits: core.hasher.key_bits().unwrap_or(0), hash_bits, hashes };
        Ok(Self { core, capacity, partitions: Partitions::decode(shape, decoder)? })
    }
}
