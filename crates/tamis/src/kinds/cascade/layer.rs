//! One layer of a cascade: a Bloom filter that hashes its keys again, under a seed of its own.

use super::h3_layer::H3Layer;
use crate::base::{GOLDEN, mix};
use crate::file::format::{Decoder, Encoder};
use crate::file::storage::Table;
use crate::kinds::Core;
use crate::kinds::bloom::shape;
use crate::machine::lanes::{GROUP, Hashes};
use crate::machine::simd::{BitCalls, Cpu};
use crate::model::BloomModel;
use crate::tables::batch::{Gate, Source};
use crate::tables::h3;
use crate::tables::h3::Partitions;
use crate::tables::positions::Positions;
use crate::tables::positions::bit_calls;
use crate::tables::positions::sweep::{self, Ahead, Cells, Word};
use crate::{FormatError, KeyHash, Layout, Result};

#[derive(Clone, Copy, Debug)]
pub(super) enum LayerShape {
    /// A shared array of whole words.
    Shared(BloomModel),
    H3(h3::Shape),
}

impl LayerShape {
    pub fn bits(self) -> u64 {
        match self {
            Self::Shared(model) => model.bits(),
            Self::H3(shape) => u64::from(shape.hashes) << shape.hash_bits,
        }
    }

    pub fn hashes(self) -> u32 {
        match self {
            Self::Shared(model) => model.hashes(),
            Self::H3(shape) => shape.hashes,
        }
    }

    /// What its sections take in a file.
    pub fn bytes(self) -> u64 {
        match self {
            Self::Shared(model) => model.bits() / 8,
            Self::H3(shape) => shape.bytes(),
        }
    }

    pub fn fpr(self, keys: u64) -> f64 {
        match self {
            Self::Shared(model) => model.fpr(keys),
            Self::H3(shape) => shape.fpr(crate::model::h3::fill(shape.hash_bits, keys)),
        }
    }

    /// The next larger size.
    pub fn grown(self) -> Result<Self> {
        Ok(match self {
            Self::Shared(model) => {
                let bits = (model.bits() + model.bits() / 8).next_multiple_of(64);
                Self::Shared(BloomModel::new(bits, model.hashes(), model.layout())?)
            }
            Self::H3(shape)
                if shape.hash_bits < shape.key_bits.min(crate::model::h3::MAX_HASH_BITS) =>
            {
                Self::H3(h3::Shape { hash_bits: shape.hash_bits + 1, ..shape })
            }
            Self::H3(shape) => Self::H3(h3::Shape { hashes: shape.hashes + 1, ..shape }),
        })
    }
}

#[derive(Clone, Debug)]
pub(super) struct Layer<'a> {
    pub shape: LayerShape,
    seed: u32,
    body: Body<'a>,
}

#[derive(Clone, Debug)]
enum Body<'a> {
    Shared {
        model: BloomModel,
        /// The single-key call, if the shape is one that has its own.
        calls: Option<BitCalls>,
        table: Table<'a>,
    },
    H3(Box<H3Layer<'a>>),
}

impl<'a> Layer<'a> {
    #[cfg(feature = "build")]
    pub fn of(keys: &crate::KeySet, shape: LayerShape, seed: u32) -> Result<Self> {
        let body = match shape {
            LayerShape::Shared(model) => {
                Body::shared(keys.cpu(), model, Table::zeroed(shape.bytes())?)
            }
            LayerShape::H3(shape) => {
                Body::H3(Box::new(H3Layer::empty(keys.options().hasher(), shape, seed)?))
            }
        };
        let mut layer = Self { shape, seed, body };
        keys.try_for_each(|run| layer.insert_all(keys.cpu(), run))?;
        Ok(layer)
    }

    #[inline(always)]
    pub fn passes(&self, hash: KeyHash) -> bool {
        let (model, calls, words) = match &self.body {
            Body::Shared { model, calls, table } => (model, calls, table.words()),
            Body::H3(layer) => return layer.passes(hash),
        };
        let hash = rehash(hash, self.seed);
        match calls {
            Some(calls) => calls.has(words, hash),
            None => (cells(*model).positions.of(hash))
                .all(|bit| words[(bit / 64) as usize].get() >> (bit % 64) & 1 == 1),
        }
    }

    /// The rate at which other keys pass these very bits. It reads them all.
    pub fn rate(&self) -> f64 {
        match &self.body {
            Body::Shared { model, table, .. } => {
                let ones = table.words().iter().map(|word| u64::from(word.get().count_ones()));
                model.fpr_of_parts(&[ones.sum()])
            }
            Body::H3(layer) => {
                let (width, counts) =
                    (layer.partitions.matrices().hash_bits(), layer.partitions.set_bits());
                counts.into_iter().map(|count| h3::highest_fill(width, count)).product()
            }
        }
    }

    pub fn partitions(&self) -> Option<&Partitions<'a>> {
        match &self.body {
            Body::Shared { .. } => None,
            Body::H3(layer) => Some(&layer.partitions),
        }
    }

    pub fn use_cpu(&mut self, cpu: Cpu) {
        if let Body::Shared { model, calls, .. } = &mut self.body {
            *calls = bit_calls(cpu, *model);
        }
    }

    pub fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.parameter(match self.shape {
            LayerShape::Shared(model) => model.bits() / 64,
            LayerShape::H3(shape) => shape.hash_bits.into(),
        });
        encoder.pair(self.shape.hashes(), self.seed);
        match &self.body {
            Body::Shared { table, .. } => encoder.section(table),
            Body::H3(layer) => layer.partitions.encode(encoder),
        }
    }

    pub fn decode(core: &Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let (size, (hashes, seed)) = (decoder.parameter()?, decoder.pair()?);
        let Some(key_bits) = core.hasher.key_bits() else {
            let table = decoder.section(size, 8)?;
            let model = shape::stored(64 * size, hashes, Layout::Shared)?;
            let body = Body::shared(core.cpu, model, table);
            return Ok(Self { shape: LayerShape::Shared(model), seed, body });
        };
        if crate::base::SMALL {
            return Err(FormatError::Feature("h3"));
        }
        let fits = key_bits <= 64 && core.hasher.key_type().is_numeric();
        FormatError::unless(fits, "no cascade has H3 hashes for its keys")?;
        let shape = h3::Shape { key_bits, hash_bits: size.try_into().unwrap_or(0), hashes };
        let layer =
            H3Layer { hasher: core.hasher, partitions: Partitions::decode(shape, decoder)? };
        Ok(Self { shape: LayerShape::H3(shape), seed, body: Body::H3(Box::new(layer)) })
    }

    fn insert_all(&mut self, cpu: Cpu, run: &[KeyHash]) -> Result<()> {
        let (model, words) = match &mut self.body {
            Body::Shared { model, table, .. } => (*model, table.to_mut()?.as_chunks_mut().0),
            Body::H3(layer) => return layer.insert_all(cpu, run),
        };
        let ahead = Ahead::of(words);
        sweep::update(cpu, cells(model), ahead, &Seeded(&run, self.seed), move |word, bit| {
            words[word] = (words[word].get() | bit).to_le_bytes();
        });
        Ok(())
    }
}

impl<'a> Body<'a> {
    fn shared(cpu: Cpu, model: BloomModel, table: Table<'a>) -> Self {
        Self::Shared { model, calls: bit_calls(cpu, model), table }
    }
}

impl Gate for Layer<'_> {
    fn pass_all(&self, cpu: Cpu, keys: &dyn Source, passes: &mut [bool]) {
        match &self.body {
            Body::Shared { model, table, .. } => {
                sweep::query(cpu, cells(*model), table.words(), &Seeded(keys, self.seed), passes);
            }
            Body::H3(layer) => layer.pass_all(cpu, keys, passes),
        }
    }
}

#[inline(always)]
fn cells(model: BloomModel) -> Cells {
    Cells { positions: Positions::new(model), log_width: 0 }
}

/// A bijection, so that no two keys are alike in every layer, whatever bits they share.
#[inline(always)]
fn rehash(hash: KeyHash, seed: u32) -> KeyHash {
    let mixed = mix(hash.primary.wrapping_add(GOLDEN.wrapping_mul(seed.into())));
    KeyHash { primary: (mixed ^ hash.secondary).wrapping_mul(GOLDEN), secondary: mixed }
}

/// Keys as a layer with this seed sees them.
struct Seeded<'a>(&'a dyn Source, u32);

impl Source for Seeded<'_> {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn fill(&self, cpu: Cpu, first: usize, hashes: &mut Hashes) {
        let Self(keys, seed) = *self;
        keys.fill(cpu, first, hashes);
        cpu.run(
            #[inline(always)]
            move |_| {
                for lane in 0..GROUP {
                    hashes.set(lane, rehash(hashes.get(lane), seed));
                }
            },
        );
    }
}
