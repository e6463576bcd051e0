//! One array in which each value sets k bits: the shape of Guava's, Spark's and DCSO's filters.

use std::io::Write;

use super::modulus::Modulus;
use super::native::Fields;
use super::wrapped::{Digest, Facts, Format, Native};
use crate::file::format::{Decoder, Encoder};
use crate::file::storage::Table;
use crate::kinds::Core;
use crate::kinds::bloom::{bits, shape};
use crate::machine::lanes::GROUP;
use crate::machine::simd::{Cpu, Prefetch};
use crate::model::BloomModel;
use crate::{Detail, Error, FormatError, Info, Kind, Layout, Options, Result};

/// What sets one of the three apart.
pub(super) trait Scheme: Sized {
    const KIND: Kind;
    const PARAMETERS: u64 = 0;
    const MAX_BITS: u64;

    /// The scheme, bits and hashes for a capacity whose textbook size is `ideal_bits`.
    fn sized(capacity: u64, ideal_bits: u64, options: &Options) -> (Self, u64, u32);

    fn digest(&self, value: &[u8]) -> Digest;

    /// The next position, before it is reduced to the size of the array.
    fn advance(&self, digest: &mut Digest) -> u64;

    /// Hears of inserts that set a bit that was clear.
    fn count_new(&mut self, _values: u64) {}

    fn forget_keys(&mut self) {}

    fn join(&mut self, _other: &Self) -> Result<()> {
        Ok(())
    }

    /// Corrects the rate in `info`, which assumes independent positions, and adds details.
    fn describe(&self, shape: BloomModel, table: &[u8], fill: f64, info: &mut Info);

    fn encode<'s>(&'s self, _encoder: &mut Encoder<'s>) {}

    fn decode(core: &Core, decoder: &mut Decoder) -> Result<Self, FormatError>;

    fn read_native(fields: &mut Fields) -> Result<(Self, BloomModel, Table<'static>, Facts)>;

    fn write_native(&self, shape: BloomModel, table: &[u8], writer: &mut dyn Write) -> Result<()>;
}

#[derive(Clone, Debug)]
pub(super) struct Classic<S> {
    scheme: S,
    shape: BloomModel,
    size: Modulus,
}

#[inline(always)]
pub(super) fn is_set(table: &[u8], bit: u64) -> bool {
    table[(bit / 8) as usize] >> (bit % 8) & 1 == 1
}

#[inline(always)]
pub(super) fn prefetch_bit(table: &[u8], bit: u64) {
    Prefetch::for_table(table.len()).line(table.as_ptr().wrapping_add((bit / 8) as usize));
}

/// The keys that set so many bits; of a full array, those that would leave one bit clear.
pub(super) fn keys_behind(shape: BloomModel, set_bits: u64) -> u64 {
    shape::estimated_keys(shape, set_bits.min(shape.bits() - 1)).unwrap_or(0)
}

/// About how much double hashing adds to the rate, which matters in a small array at a low rate.
/// A key's step may bring it back to the same few bits, or run along the bits of one member.
///
/// A sum that wraps around breaks those patterns after a `run` of a few steps. The callers' runs and
/// the factor for rarer patterns are fitted to simulations with 7 to 30 hashes.
pub(super) fn double_hashing_excess(shape: BloomModel, fill: f64, run: u32) -> f64 {
    let (bits, hashes) = (shape.bits() as f64, shape.hashes());
    let gain = |open: u32| libm::pow(fill, open.into()) - libm::pow(fill, hashes.into());
    // The size is a multiple of 64, so half as many steps as its length have each of these cycles.
    let cycles = [1, 2, 4, 8].into_iter().filter(|&length| length < hashes);
    let short: f64 = cycles.map(|length| f64::from(length.div_ceil(2)) * gain(length)).sum();
    let shifts: f64 = (1..hashes.saturating_sub(2)).map(|shift| 2.0 * gain(shift)).sum();
    let members = keys_behind(shape, (fill * bits) as u64) as f64;
    let along = if hashes > 2 { 2.0 * members / bits * (gain(0) + shifts) } else { 0.0 };
    1.3 * (short + along) / bits * f64::from(run.min(hashes)) / f64::from(hashes)
}

impl<S: Scheme> Classic<S> {
    fn new(scheme: S, shape: BloomModel) -> Self {
        Self { scheme, shape, size: Modulus::new(shape.bits()) }
    }

    #[inline(always)]
    fn next_bit(&self, digest: &mut Digest) -> u64 {
        self.size.reduce(self.scheme.advance(digest))
    }

    fn set_bits(&self, cpu: Cpu, table: &[u8]) -> u64 {
        bits::count(cpu, table.as_chunks().0, 0..self.shape.bits())
    }
}

impl<S: Scheme> Format for Classic<S> {
    const KIND: Kind = S::KIND;
    const PARAMETERS: u64 = 2 + S::PARAMETERS;

    fn sized(capacity: u64, options: &Options) -> Result<Self> {
        use std::f64::consts::LN_2;
        // In the producers' order of operations, since they round down.
        let ideal_bits = (-(capacity as f64) * libm::log(options.fpr) / (LN_2 * LN_2)) as u64;
        if ideal_bits > S::MAX_BITS {
            return Err(Error::Capacity { capacity, fpr: options.fpr });
        }
        let (scheme, bits, hashes) = S::sized(capacity, ideal_bits.max(1), options);
        Ok(Self::new(scheme, BloomModel::new(bits, hashes.max(1), Layout::Shared)?))
    }

    fn table_bytes(&self) -> u64 {
        8 * self.shape.bits().div_ceil(64)
    }

    fn planned_fpr(&self, keys: u64) -> f64 {
        self.shape.fpr(keys)
    }

    #[inline(always)]
    fn digest(&self, value: &[u8]) -> Digest {
        self.scheme.digest(value)
    }

    #[inline]
    fn has(&self, table: &[u8], mut digest: Digest) -> bool {
        (0..self.shape.hashes()).all(|_| is_set(table, self.next_bit(&mut digest)))
    }

    /// Each round reads one bit for every key that still matches, without a branch on that bit.
    fn has_group(&self, _cpu: Cpu, table: &[u8], digests: &mut [Digest], answers: &mut [bool]) {
        let mut lanes: [u8; GROUP] = std::array::from_fn(|lane| lane as u8);
        let (mut bits, mut left) = ([0; GROUP], digests.len());
        for _ in 0..self.shape.hashes() {
            for (bit, &lane) in bits.iter_mut().zip(&lanes[..left]) {
                *bit = self.next_bit(&mut digests[usize::from(lane)]);
                prefetch_bit(table, *bit);
            }
            let mut kept = 0;
            for (place, &bit) in bits[..left].iter().enumerate() {
                lanes[kept % GROUP] = lanes[place];
                kept += usize::from(is_set(table, bit));
            }
            left = kept;
            if left == 0 {
                break;
            }
        }
        answers.fill(false);
        lanes[..left].iter().for_each(|&lane| answers[usize::from(lane)] = true);
    }

    /// Key by key, because which of them set a new bit depends on their order.
    fn set_group(&mut self, _cpu: Cpu, table: &mut [u8], digests: &[Digest]) {
        const AHEAD: usize = 4;
        let is_large = table.len() > 1 << 20;
        let mut new_values = 0;
        for step in 0..digests.len() + AHEAD {
            if is_large && let Some(mut coming) = digests.get(step).copied() {
                for _ in 0..self.shape.hashes() {
                    prefetch_bit(table, self.next_bit(&mut coming));
                }
            }
            let Some(mut digest) = step.checked_sub(AHEAD).map(|due| digests[due]) else {
                continue;
            };
            let mut changes = 0;
            for _ in 0..self.shape.hashes() {
                let bit = self.next_bit(&mut digest);
                let (byte, mask) = (&mut table[(bit / 8) as usize], 1 << (bit % 8));
                changes |= mask & !*byte;
                *byte |= mask;
            }
            new_values += u64::from(changes != 0);
        }
        self.scheme.count_new(new_values);
    }

    fn forget_keys(&mut self) {
        self.scheme.forget_keys();
    }

    fn join(&mut self, other: &Self) -> Result<()> {
        shape::check_same("size in bits", self.shape, other.shape)?;
        self.scheme.join(&other.scheme)
    }

    fn describe(&self, cpu: Cpu, table: &[u8], info: &mut Info) {
        let set_bits = self.set_bits(cpu, table);
        info.details.push(("bits", Detail::Count(self.shape.bits())));
        shape::describe(self.shape, &[set_bits], info);
        self.scheme.describe(self.shape, table, set_bits as f64 / self.shape.bits() as f64, info);
        info.expected_fpr = info.expected_fpr.min(1.0);
    }

    fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.parameter(self.shape.bits());
        encoder.parameter(self.shape.hashes().into());
        self.scheme.encode(encoder);
    }

    fn decode(core: &Core, decoder: &mut Decoder) -> Result<Self, FormatError> {
        let (bits, hashes) = (decoder.parameter()?, decoder.parameter()?);
        let is_whole = S::KIND == Kind::Dcso || bits.is_multiple_of(64);
        FormatError::unless(is_whole, "its array is not a whole number of words")?;
        let shape = shape::stored(bits, hashes.try_into().unwrap_or(0), Layout::Shared)?;
        Ok(Self::new(S::decode(core, decoder)?, shape))
    }

    fn read_native(file: &[u8], cpu: Cpu) -> Result<Native<Self>> {
        let (scheme, shape, table, mut facts) = S::read_native(&mut Fields::new(S::KIND, file)?)?;
        let format = Self::new(scheme, shape);
        if facts.keys == 0 {
            facts.keys = keys_behind(shape, format.set_bits(cpu, &table));
        }
        Ok(Native { format, table, facts })
    }

    fn write_native(&self, table: &[u8], writer: &mut dyn Write) -> Result<()> {
        self.scheme.write_native(self.shape, table, writer)
    }
}
