//! The split-block Bloom filter of Apache Parquet.

use std::io::Write;
use std::ops::Range;

use xxhash_rust::xxh64::xxh64;

use super::classic::keys_behind;
use super::native::Fields;
use super::wrapped::{Digest, Facts, Format, Native, Wrapped};
use crate::file::format::{Decoder, Encoder};
use crate::file::storage::Buffer;
use crate::kinds::Core;
use crate::machine::simd::{Cpu, Prefetch};
use crate::model::{BloomModel, blocked_mixture_fpr};
use crate::{Detail, Error, FormatError, Info, Kind, Layout, Options, Result};

wrapped_kind! {
    /// The split-block Bloom filter of Apache Parquet: one filter, or those of all the
    /// [row groups](Self::import_row_groups) of a column.
    Parquet(RowGroups), query_cost = 25
}

const BLOCK_BYTES: usize = 32;
/// The most that Arrow and parquet-java write.
const MAX_BYTES: u64 = 128 << 20;
/// The header gives the size as an i32.
const MAX_BLOCKS: u64 = i32::MAX as u64 / BLOCK_BYTES as u64;
const SALTS: [u32; 8] = [
    0x47b6137b, 0x44974d91, 0x8824ad5b, 0xa2b7289d, 0x705495c7, 0x2df1424b, 0x9efc4947, 0x5c6bfb31,
];

/// In Thrift's compact protocol: field 1, an i32.
const SIZE_FIELD: u8 = 0x15;
/// The three fields after it, which say split blocks, XXH64 and no compression, and the end.
const HEADER_END: [u8; 13] = [0x1c, 0x1c, 0, 0, 0x1c, 0x1c, 0, 0, 0x1c, 0x1c, 0, 0, 0];

type Block = [u8; BLOCK_BYTES];

impl Parquet<'static> {
    /// The length of the longest header.
    pub const MAX_HEADER_LEN: usize = 6 + HEADER_END.len();

    /// The length of the filter that starts with these bytes, its header included. The footers of
    /// older Parquet files give only its offset.
    pub fn native_len(start: &[u8]) -> Result<usize> {
        let mut fields = Fields::new(Kind::Parquet, start)?;
        Ok(read_header(&mut fields)? as usize + fields.offset())
    }

    /// A filter that matches what any of these does, each as [`import`](Self::import) takes it.
    /// Later inserts go into the last. With more than one, it cannot be exported.
    pub fn import_row_groups(filters: &[impl AsRef<[u8]>], options: &Options) -> Result<Self> {
        let filters: Vec<&[u8]> = filters.iter().map(AsRef::as_ref).collect();
        Wrapped::import(options, |cpu| read_all(&filters, cpu)).map(Self)
    }
}

/// The blocks of the table that belong to each filter. There is at least one.
#[derive(Clone, Debug)]
struct RowGroups(Vec<Range<usize>>);

impl RowGroups {
    fn new(sizes: impl IntoIterator<Item = usize>) -> Self {
        let mut end = 0;
        let after_last = |blocks| {
            end += blocks;
            end - blocks..end
        };
        Self(sizes.into_iter().map(after_last).collect())
    }

    fn last(&self) -> Range<usize> {
        self.0[self.0.len() - 1].clone()
    }

    /// The rate of each filter, and the number of its keys as its fill suggests.
    fn survey(&self, cpu: Cpu, table: &[u8]) -> impl Iterator<Item = (f64, u64)> {
        self.0.iter().map(move |group| {
            let (mut rates, mut set_bits) = (0.0, 0);
            cpu.run(
                #[inline(always)]
                |_| {
                    for block in &table.as_chunks().0[group.clone()] {
                        let mut passing = 1;
                        for index in 0..SALTS.len() {
                            let ones = u64::from(word(block, index).count_ones());
                            (passing, set_bits) = (passing * ones, set_bits + ones);
                        }
                        rates += passing as f64;
                    }
                },
            );
            let shape = BloomModel::new(256 * group.len() as u64, 8, Layout::Partitioned);
            let keys = shape.map_or(0, |shape| keys_behind(shape, set_bits));
            (rates / (1u64 << 40) as f64 / group.len() as f64, keys)
        })
    }
}

#[inline(always)]
fn block_of(group: &Range<usize>, hash: u64) -> usize {
    group.start + (((hash >> 32) * (group.end - group.start) as u64) >> 32) as usize
}

#[inline(always)]
fn word(block: &Block, index: usize) -> u32 {
    u32::from_le_bytes(block.as_chunks().0[index])
}

#[inline(always)]
fn mask(hash: u64, index: usize) -> u32 {
    1 << ((hash as u32).wrapping_mul(SALTS[index]) >> 27)
}

// Loops over the words count, because with zipped iterators they do not always vectorise.
#[inline(always)]
fn block_has(block: &Block, hash: u64) -> bool {
    let mut missing = 0;
    for index in 0..SALTS.len() {
        missing |= mask(hash, index) & !word(block, index);
    }
    missing == 0
}

#[inline(always)]
fn prefetch_blocks(table: &[u8], group: &Range<usize>, digests: &[Digest]) {
    let prefetch = Prefetch::for_table(table.len());
    for &[hash, _] in digests {
        prefetch.line(table.as_ptr().wrapping_add(BLOCK_BYTES * block_of(group, hash)));
    }
}

impl Format for RowGroups {
    const KIND: Kind = Kind::Parquet;
    const PARAMETERS: u64 = 2;

    fn sized(capacity: u64, options: &Options) -> Result<Self> {
        let bits = -8.0 * capacity as f64 / libm::log(1.0 - libm::pow(options.fpr, 1.0 / 8.0));
        if bits > 8.0 * MAX_BYTES as f64 {
            return Err(Error::Capacity { capacity, fpr: options.fpr });
        }
        Ok(Self::new([(bits as usize).max(256).next_power_of_two() / 256]))
    }

    fn table_bytes(&self) -> u64 {
        (self.last().end as u64).saturating_mul(BLOCK_BYTES as u64)
    }

    fn planned_fpr(&self, keys: u64) -> f64 {
        blocked_mixture_fpr(8 * self.table_bytes(), 256, 8, keys).unwrap_or(1.0)
    }

    #[inline(always)]
    fn digest(&self, value: &[u8]) -> Digest {
        [xxh64(value, 0), 0]
    }

    #[inline]
    fn has(&self, table: &[u8], [hash, _]: Digest) -> bool {
        self.0.iter().any(|group| block_has(&table.as_chunks().0[block_of(group, hash)], hash))
    }

    fn has_group(&self, cpu: Cpu, table: &[u8], digests: &mut [Digest], answers: &mut [bool]) {
        answers.fill(false);
        cpu.run(
            #[inline(always)]
            |_| {
                for group in &self.0 {
                    prefetch_blocks(table, group, digests);
                    for (answer, &[hash, _]) in answers.iter_mut().zip(&*digests) {
                        *answer |= block_has(&table.as_chunks().0[block_of(group, hash)], hash);
                    }
                }
            },
        );
    }

    fn set_group(&mut self, cpu: Cpu, table: &mut [u8], digests: &[Digest]) {
        let group = &self.last();
        prefetch_blocks(table, group, digests);
        cpu.run(
            #[inline(always)]
            |_| {
                for &[hash, _] in digests {
                    let block: &mut Block = &mut table.as_chunks_mut().0[block_of(group, hash)];
                    for index in 0..SALTS.len() {
                        let word = word(block, index) | mask(hash, index);
                        block.as_chunks_mut().0[index] = word.to_le_bytes();
                    }
                }
            },
        );
    }

    fn join(&mut self, other: &Self) -> Result<()> {
        Error::unless_equal("number of row groups", self.0.len(), other.0.len())?;
        (self.0.iter().zip(&other.0)).try_for_each(|(ours, theirs)| {
            Error::unless_equal("number of blocks", ours.len(), theirs.len())
        })
    }

    fn describe(&self, cpu: Cpu, table: &[u8], info: &mut Info) {
        let (rate, keys) = self
            .survey(cpu, table)
            .fold((0.0, 0), |(any, sum), (rate, keys)| (any + (1.0 - any) * rate, sum + keys));
        info.expected_fpr = rate;
        info.details.extend([
            ("row_groups", Detail::Count(self.0.len() as u64)),
            ("blocks", Detail::Count(self.last().end as u64)),
        ]);
        info.note_estimate((rate < 1.0).then_some(keys));
    }

    fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.parameter(self.0.len() as u64);
        self.0.iter().for_each(|group| encoder.parameter(group.len() as u64));
    }

    fn decode(_core: &Core, decoder: &mut Decoder) -> Result<Self, FormatError> {
        let (mut sizes, mut total) = (Vec::new(), Some(0usize));
        for _ in 0..decoder.parameter()? {
            let blocks = decoder.parameter()?;
            total = total.and_then(|total| total.checked_add(blocks as usize));
            let fits = (1..=MAX_BLOCKS).contains(&blocks) && total.is_some();
            FormatError::unless(fits, "no Parquet filter has its number of blocks")?;
            sizes.push(blocks as usize);
        }
        FormatError::unless(!sizes.is_empty(), "it has no row groups")?;
        Ok(Self::new(sizes))
    }

    fn read_native(file: &[u8], cpu: Cpu) -> Result<Native<Self>> {
        read_all(&[file], cpu)
    }

    fn write_native(&self, table: &[u8], writer: &mut dyn Write) -> Result<()> {
        if self.0.len() > 1 {
            return Err(Error::parameter("the number of row groups to export", self.0.len(), "1"));
        }
        let (mut header, mut zigzag) = (vec![SIZE_FIELD], 2 * table.len());
        while zigzag >= 0x80 {
            header.push(zigzag as u8 | 0x80);
            zigzag >>= 7;
        }
        header.push(zigzag as u8);
        header.extend(HEADER_END);
        writer.write_all(&header)?;
        Ok(writer.write_all(table)?)
    }
}

/// The size of the blocks that follow the header.
fn read_header(fields: &mut Fields) -> Result<u64> {
    if fields.array()? != [SIZE_FIELD] {
        return Err(fields.fault("it does not start with a Bloom filter header"));
    }
    let mut zigzag = 0;
    for shift in (0..35).step_by(7) {
        let [byte] = fields.array()?;
        zigzag |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            break;
        }
    }
    let per_block = 2 * BLOCK_BYTES as u64;
    if !zigzag.is_multiple_of(per_block) || !(1..=MAX_BLOCKS).contains(&(zigzag / per_block)) {
        return Err(fields.fault("its size is not a positive number of 32-byte blocks"));
    }
    if fields.array()? != HEADER_END {
        return Err(fields.fault("its header does not say split blocks, XXH64 and no compression"));
    }
    Ok(zigzag / 2)
}

fn read_all(filters: &[&[u8]], cpu: Cpu) -> Result<Native<RowGroups>> {
    let mut bitsets = Vec::new();
    for filter in filters {
        let mut fields = Fields::new(Kind::Parquet, filter)?;
        let len = read_header(&mut fields)?;
        bitsets.push(fields.bytes(len)?);
        fields.end()?;
    }
    if bitsets.is_empty() {
        bitsets.push(&[0; BLOCK_BYTES]);
    }
    let format = RowGroups::new(bitsets.iter().map(|bitset| bitset.len() / BLOCK_BYTES));
    let mut table = Buffer::with_capacity(format.table_bytes())?;
    bitsets.iter().try_for_each(|bitset| table.extend(bitset))?;
    let keys = format.survey(cpu, &table).map(|(_, keys)| keys).sum();
    Ok(Native { format, table: table.into(), facts: Facts { keys, ..Facts::default() } })
}
