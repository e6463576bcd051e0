//! The Bloom filter of DCSO's `bloom` and `flor`.

use std::f64::consts::LN_2;
use std::io::Write;

use super::classic::{Classic, Scheme, is_set};
use super::native::Fields;
use super::wrapped::{Digest, Facts};
use crate::base::GOLDEN;
use crate::file::format::{Decoder, Encoder};
use crate::file::storage::{Buffer, Table};
use crate::kinds::Core;
use crate::model::BloomModel;
use crate::{Detail, FormatError, Info, Kind, Options, Result};

wrapped_kind! {
    /// The Bloom filter of DCSO's `bloom` and `flor`, in which CIRCL publishes hashlookup. Data that
    /// follows the bits of an imported file is kept, and exported again.
    Dcso(Classic<Fnv>), query_cost = 60
}

const PRIME: u64 = u64::MAX - 58;
const MULTIPLIER: u64 = 18_446_744_073_709_550_147;

/// The header's fields that play no part in a query, kept so that an export has them.
#[derive(Clone, Debug)]
struct Fnv {
    flags: u64,
    capacity: u64,
    rate: f64,
    /// The inserts that set a new bit.
    count: u64,
    trailer: Vec<u8>,
}

#[inline(always)]
fn modulo_prime(value: u64) -> u64 {
    value.min(value.wrapping_sub(PRIME))
}

impl Scheme for Fnv {
    const KIND: Kind = Kind::Dcso;
    const PARAMETERS: u64 = 5;
    const MAX_BITS: u64 = 1 << 48;

    fn sized(capacity: u64, bits: u64, options: &Options) -> (Self, u64, u32) {
        let hashes = libm::ceil(LN_2 * bits as f64 / capacity as f64) as u32;
        let header = Self { flags: 1, capacity, rate: options.fpr, count: 0, trailer: Vec::new() };
        (header, bits, hashes)
    }

    #[inline(always)]
    fn digest(&self, value: &[u8]) -> Digest {
        let absorb = |hash: u64, &byte: &u8| hash.wrapping_mul(0x100_0000_01b3) ^ u64::from(byte);
        [modulo_prime(value.iter().fold(0xcbf2_9ce4_8422_2325, absorb)), 0]
    }

    #[inline(always)]
    fn advance(&self, [hash, _]: &mut Digest) -> u64 {
        *hash = modulo_prime(hash.wrapping_mul(MULTIPLIER));
        *hash
    }

    fn count_new(&mut self, values: u64) {
        self.count = self.count.saturating_add(values);
    }

    fn forget_keys(&mut self) {
        self.count = 0;
    }

    fn join(&mut self, other: &Self) -> Result<()> {
        self.count_new(other.count);
        Ok(())
    }

    fn describe(&self, shape: BloomModel, table: &[u8], _fill: f64, info: &mut Info) {
        info.expected_fpr = fpr_of_residues(shape, table).unwrap_or(info.expected_fpr);
        info.details.push(("trailing_bytes", Detail::Count(self.trailer.len() as u64)));
    }

    fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        let trailer_len = self.trailer.len() as u64;
        for value in [self.flags, self.capacity, self.rate.to_bits(), self.count, trailer_len] {
            encoder.parameter(value);
        }
        encoder.section(&self.trailer);
    }

    fn decode(_core: &Core, decoder: &mut Decoder) -> Result<Self, FormatError> {
        let (flags, capacity) = (decoder.parameter()?, decoder.parameter()?);
        if flags as u8 != 1 {
            return Err(FormatError::Unknown { what: "DCSO version", code: (flags as u8).into() });
        }
        let (rate, count) = (f64::from_bits(decoder.parameter()?), decoder.parameter()?);
        let trailer_len = decoder.parameter()?;
        let trailer = decoder.section(trailer_len, 1)?.to_vec();
        Ok(Self { flags, capacity, rate, count, trailer })
    }

    fn read_native(fields: &mut Fields) -> Result<(Self, BloomModel, Table<'static>, Facts)> {
        let flags = u64::from_le_bytes(fields.array()?);
        if flags as u8 == 2 {
            return Err(fields.fault(
                "it is in poppy's own format 2, which has other hashes; make it again with \
                 `poppy create --version 1`",
            ));
        }
        if flags as u8 != 1 {
            return Err(fields.fault(format_args!("its version is {}, and not 1", flags as u8)));
        }
        let mut word = || fields.array().map(u64::from_le_bytes);
        let (capacity, rate) = (word()?, f64::from_bits(word()?));
        let (hashes, bits, count) = (word()?, word()?, word()?);
        let shape = fields.shape(bits, hashes)?;
        let table = Buffer::copy_of(fields.bytes(8 * bits.div_ceil(64))?)?.into();
        let header = Self { flags, capacity, rate, count, trailer: fields.rest().to_vec() };
        Ok((header, shape, table, Facts { keys: count, capacity, target_fpr: rate, seed: 0 }))
    }

    fn write_native(&self, shape: BloomModel, table: &[u8], writer: &mut dyn Write) -> Result<()> {
        let (rate, hashes) = (self.rate.to_bits(), shape.hashes().into());
        let header = [self.flags, self.capacity, rate, hashes, shape.bits(), self.count];
        writer.write_all(header.map(u64::to_le_bytes).as_flattened())?;
        writer.write_all(table)?;
        Ok(writer.write_all(&self.trailer)?)
    }
}

/// The rate of an array whose size is a power of two, or a small multiple of one.
///
/// The product wraps at 2^64, so a key's first position decides all its others modulo that power.
/// The rate is then the mean, over those residues, of the product of the fills of their classes.
fn fpr_of_residues(shape: BloomModel, table: &[u8]) -> Option<f64> {
    const MAX_READS: u64 = 1 << 24;
    let classes = 1 << shape.bits().trailing_zeros();
    let class_size = shape.bits() / classes;
    if class_size > 256 {
        return None;
    }
    let fill_of = |residue: u64| {
        let bits = (0..class_size).map(|row| row * classes + residue % classes);
        bits.filter(|&bit| is_set(table, bit)).count() as f64 / class_size as f64
    };
    let rate_from = |mut residue: u64| {
        let mut rate = 1.0;
        for _ in 0..shape.hashes() {
            residue = residue.wrapping_mul(MULTIPLIER);
            rate *= fill_of(residue);
            if rate == 0.0 {
                break;
            }
        }
        rate
    };
    let samples = classes.min(MAX_READS / (class_size * u64::from(shape.hashes())));
    let sum: f64 = (0..samples).map(|sample| rate_from(sample.wrapping_mul(GOLDEN))).sum();
    Some(sum / samples as f64)
}
