//! Guava's `BloomFilter`.

use std::f64::consts::LN_2;
use std::io::Write;

use super::classic::{Classic, Scheme, double_hashing_excess};
use super::native::{Fields, MAX_JAVA_BITS, write_java_longs};
use super::wrapped::{Digest, Facts};
use crate::file::format::Decoder;
use crate::file::storage::Table;
use crate::kinds::Core;
use crate::model::BloomModel;
use crate::{Error, FormatError, Info, Kind, Options, Result};

wrapped_kind! {
    /// The Bloom filter of Guava's `BloomFilter.writeTo`, for the funnels of UTF-8 strings, byte
    /// arrays, integers and longs.
    Guava(Classic<Murmur128>), query_cost = 60
}

/// The ordinal of `MURMUR128_MITZ_64`, the only strategy that Guava still creates.
const STRATEGY: u8 = 1;

#[derive(Clone, Debug)]
struct Murmur128;

impl Scheme for Murmur128 {
    const KIND: Kind = Kind::Guava;
    const MAX_BITS: u64 = MAX_JAVA_BITS;

    fn sized(_capacity: u64, ideal_bits: u64, options: &Options) -> (Self, u64, u32) {
        let hashes = libm::round(-libm::log(options.fpr) / LN_2) as u32;
        (Self, ideal_bits.next_multiple_of(64), hashes)
    }

    #[inline(always)]
    fn digest(&self, value: &[u8]) -> Digest {
        mur3::murmurhash3_x64_128(value, 0).into()
    }

    #[inline(always)]
    fn advance(&self, [sum, step]: &mut Digest) -> u64 {
        std::mem::replace(sum, sum.wrapping_add(*step)) & i64::MAX as u64
    }

    fn describe(&self, shape: BloomModel, _table: &[u8], fill: f64, info: &mut Info) {
        // Wrapping at 2^63 changes a position only modulo the odd part of the size.
        let odd_part = shape.bits() >> shape.bits().trailing_zeros();
        let run = (3 * u64::from(shape.hashes()) / 2 / odd_part).max(4) as u32;
        info.expected_fpr += double_hashing_excess(shape, fill, run);
    }

    fn decode(_core: &Core, _decoder: &mut Decoder) -> Result<Self, FormatError> {
        Ok(Self)
    }

    fn read_native(fields: &mut Fields) -> Result<(Self, BloomModel, Table<'static>, Facts)> {
        let [strategy, hashes] = fields.array()?;
        if strategy != STRATEGY {
            let fault = format!("its strategy is {strategy}, and not 1 (MURMUR128_MITZ_64)");
            return Err(fields.fault(fault));
        }
        let (shape, table) = fields.java_longs(hashes.into())?;
        Ok((Self, shape, table, Facts::default()))
    }

    fn write_native(&self, shape: BloomModel, table: &[u8], writer: &mut dyn Write) -> Result<()> {
        let hashes = u8::try_from(shape.hashes())
            .map_err(|_| Error::parameter("the number of hashes", shape.hashes(), "below 256"))?;
        writer.write_all(&[STRATEGY, hashes])?;
        Ok(write_java_longs(table, writer)?)
    }
}
