//! Spark's `org.apache.spark.util.packed_shard.BloomFilter`.

use std::f64::consts::LN_2;
use std::io::Write;

use super::classic::{Classic, Scheme, double_hashing_excess};
use super::native::{Fields, MAX_JAVA_BITS, write_java_longs};
use super::wrapped::{Digest, Facts};
use crate::file::format::{Decoder, Encoder};
use crate::file::storage::Table;
use crate::kinds::Core;
use crate::model::BloomModel;
use crate::{Detail, Error, FormatError, Info, Kind, Options, Result};

wrapped_kind! {
    /// The Bloom filter of Spark's `BloomFilter.writeTo`, in either
    /// [version](crate::Options::spark_version).
    Spark(Classic<PackedShard>), query_cost = 60
}

/// The positions of version 1 are below this, however large the array.
const REACH_OF_VERSION_1: u64 = 1 << 31;

#[derive(Clone, Debug)]
struct PackedShard {
    version: u32,
    seed: u32,
}

impl Scheme for PackedShard {
    const KIND: Kind = Kind::Spark;
    const PARAMETERS: u64 = 1;
    const MAX_BITS: u64 = MAX_JAVA_BITS;

    fn sized(capacity: u64, ideal_bits: u64, options: &Options) -> (Self, u64, u32) {
        let version = options.tuning.spark_version.unwrap_or(2);
        let hashes = libm::round(ideal_bits as f64 / capacity as f64 * LN_2) as u32;
        let packed_shard = Self { version, seed: options.hasher().seed() as u32 };
        (packed_shard, ideal_bits.next_multiple_of(64), hashes)
    }

    #[inline(always)]
    fn digest(&self, value: &[u8]) -> Digest {
        let first = murmur3(value, self.seed);
        let step = murmur3(value, first);
        let scale = if self.version == 1 { 1 } else { i64::from(i32::MAX) };
        [(i64::from(first as i32) * scale) as u64, i64::from(step as i32) as u64]
    }

    #[inline(always)]
    fn advance(&self, [sum, step]: &mut Digest) -> u64 {
        *sum = sum.wrapping_add(*step);
        let signed = if self.version == 1 { i64::from(*sum as i32) } else { *sum as i64 };
        (signed ^ (signed >> 63)) as u64
    }

    fn join(&mut self, other: &Self) -> Result<()> {
        Error::unless_equal("Spark version", self.version, other.version)
    }

    fn describe(&self, shape: BloomModel, _table: &[u8], fill: f64, info: &mut Info) {
        let mut run = shape.hashes();
        if self.version == 1 {
            let unreached = (shape.bits() as f64 / REACH_OF_VERSION_1 as f64).max(1.0);
            info.expected_fpr = libm::pow((fill * unreached).min(1.0), shape.hashes().into());
            run = 2;
        }
        info.expected_fpr += double_hashing_excess(shape, fill, run);
        info.details.push(("spark_version", Detail::Count(self.version.into())));
    }

    fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.parameter(self.version.into());
    }

    fn decode(core: &Core, decoder: &mut Decoder) -> Result<Self, FormatError> {
        match (decoder.parameter()?, u32::try_from(core.hasher.seed())) {
            (1, Ok(0)) => Ok(Self { version: 1, seed: 0 }),
            (2, Ok(seed)) => Ok(Self { version: 2, seed }),
            (1 | 2, _) => Err(FormatError::Damaged("no Spark filter of its version has its seed")),
            (code, _) => Err(FormatError::Unknown { what: "Spark version", code }),
        }
    }

    fn read_native(fields: &mut Fields) -> Result<(Self, BloomModel, Table<'static>, Facts)> {
        let version = u32::from_be_bytes(fields.array()?);
        if !matches!(version, 1 | 2) {
            return Err(fields.fault(format_args!("its version is {version}, and not 1 or 2")));
        }
        let hashes = u32::from_be_bytes(fields.array()?);
        let seed = if version == 1 { 0 } else { u32::from_be_bytes(fields.array()?) };
        let (shape, table) = fields.java_longs(hashes.into())?;
        Ok((Self { version, seed }, shape, table, Facts { seed: seed.into(), ..Facts::default() }))
    }

    fn write_native(&self, shape: BloomModel, table: &[u8], writer: &mut dyn Write) -> Result<()> {
        let header = [self.version, shape.hashes(), self.seed].map(u32::to_be_bytes);
        writer.write_all(header[..if self.version == 1 { 2 } else { 3 }].as_flattened())?;
        Ok(write_java_longs(table, writer)?)
    }
}

/// Murmur3 for x86 with 32 bits, but each byte of the tail is sign-extended to a whole block.
#[inline(always)]
fn murmur3(value: &[u8], seed: u32) -> u32 {
    let absorb = |state: u32, block: u32| {
        let block = block.wrapping_mul(0xcc9e_2d51).rotate_left(15).wrapping_mul(0x1b87_3593);
        (state ^ block).rotate_left(13).wrapping_mul(5).wrapping_add(0xe654_6b64)
    };
    let (blocks, tail) = value.as_chunks();
    let state = blocks.iter().map(|&block| u32::from_le_bytes(block)).fold(seed, absorb);
    let state = tail.iter().map(|&byte| byte as i8 as u32).fold(state, absorb);
    let state = state ^ value.len() as u32;
    let state = (state ^ state >> 16).wrapping_mul(0x85eb_ca6b);
    let state = (state ^ state >> 13).wrapping_mul(0xc2b2_ae35);
    state ^ state >> 16
}
