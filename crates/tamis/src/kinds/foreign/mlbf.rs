//! Mozilla's filter cascade, the multi-level Bloom filter.

use sha2::{Digest, Sha256};

use super::classic::{is_set, prefetch_bit};
use super::modulus::Modulus;
use super::native::Fields;
use crate::ValueType;
use crate::file::format::{Decoder, Encoder};
use crate::file::storage::{Buffer, Table};
use crate::kinds::bloom::shape::estimated_keys;
use crate::kinds::{Core, Plannable, Storable};
use crate::machine::lanes::GROUP;
use crate::model::BloomModel;
use crate::options::budget::{Counts, Estimate};
use crate::{Detail, Error, FormatError, Info, Key, Kind, Options, Query, Result};

/// Mozilla's filter cascade, as `filtercascade` and `rust_cascade` write it. It can be imported, but not built.
///
/// It is exact for the keys that its producer included or excluded, and promises nothing for
/// others. It needs the keys themselves, as values of a [`ValueType`].
///
/// ```
/// use tamis::{KeyType, Mlbf, Options, prelude::*};
///
/// // Version 2, and one layer of eight bits that are all set.
/// let file = [2, 0, 0, 0, 1, 8, 0, 0, 0, 1, 0, 0, 0, 1, 0xff];
/// assert!(Mlbf::import(&file, &Options::new(KeyType::Text))?.contains("any key"));
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Mlbf<'a> {
    core: Core,
    values: ValueType,
    cascade: Cascade,
    /// The producer's file, whole.
    file: Table<'a>,
}

#[derive(Clone, Debug)]
struct Cascade {
    is_inverted: bool,
    salt: Vec<u8>,
    /// A hash that has taken in the salt.
    salted: Sha256,
    /// There is at least one.
    layers: Vec<Layer>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Hash {
    Murmur3,
    /// One SHA-256 for each position.
    Sha256,
    /// The positions in all layers come from one [`Stream`].
    Sha256Counter,
}

/// The bytes of SHA-256 of a counter, the salt and a value, for each counter from 0.
struct Stream<'a> {
    salt: &'a [u8],
    value: &'a [u8],
    block: [u8; 32],
    taken: u32,
}

impl Stream<'_> {
    /// Takes as few bytes as hold a number below `bits`.
    fn number_for(&mut self, bits: u64) -> u64 {
        let bytes = bits.next_power_of_two().ilog2().div_ceil(8);
        (0..bytes).map(|place| u64::from(self.byte()) << (8 * place)).sum()
    }

    fn byte(&mut self) -> u8 {
        let (counter, place) = (self.taken / 32, self.taken % 32);
        if place == 0 {
            let hash = Sha256::new_with_prefix(counter.to_le_bytes());
            self.block = hash.chain_update(self.salt).chain_update(self.value).finalize().into();
        }
        self.taken += 1;
        self.block[place as usize]
    }
}

#[derive(Clone, Copy, Debug)]
struct Layer {
    hash: Hash,
    level: u8,
    /// Those of its shape, or 0 in a first layer that passes every value.
    hashes: u32,
    shape: BloomModel,
    size: Modulus,
    /// Where its array starts in the file.
    first_bit: u64,
}

impl Cascade {
    fn parse(file: &[u8]) -> Result<Self> {
        let mut fields = Fields::new(Kind::Mlbf, file)?;
        let [inverted, salt_len] = match u16::from_le_bytes(fields.array()?) {
            1 => [0, 0],
            2 => fields.array()?,
            other => return Err(fields.fault(format!("its version is {other}, and not 1 or 2"))),
        };
        if inverted > 1 {
            return Err(fields.fault(format!("its inversion flag is {inverted}, and not 0 or 1")));
        }
        let salt = fields.bytes(salt_len.into())?.to_vec();
        let mut layers = Vec::new();
        while !fields.rest().is_empty() {
            layers.push(Layer::parse(&mut fields, layers.len() + 1, salt_len > 0)?);
        }
        if layers.is_empty() {
            return Err(fields.fault("it has no layers, so it is truncated or holds no keys"));
        }
        let uses_stream = |layer: &Layer| layer.hash == Hash::Sha256Counter;
        if layers.iter().any(uses_stream) && !layers.iter().all(uses_stream) {
            return Err(fields.fault("only some of its layers have hash 3"));
        }
        let salted = Sha256::new_with_prefix(&salt);
        Ok(Self { is_inverted: inverted == 1, salt, salted, layers })
    }

    /// About how many keys its producer included, if the fill of the layers tells.
    fn members(&self, file: &[u8]) -> Option<u64> {
        /// A count of this many has a standard error of a fifth.
        const LEAST_SAMPLE: u64 = 25;
        let keys_in = |layer: &Layer| estimated_keys(layer.shape, layer.set_bits(file));
        if !self.is_inverted {
            return keys_in(&self.layers[0]).filter(|_| self.layers[0].hashes > 0);
        }
        // The second layer then holds the members that got through the first.
        let sample = keys_in(self.layers.get(1)?).filter(|&keys| keys >= LEAST_SAMPLE)?;
        let share = self.layers[0].fpr(file);
        (share > 0.0).then(|| (sample as f64 / share) as u64)
    }

    /// The bit of the file that a value's hash with this number picks in a layer with no stream.
    #[inline]
    fn bit(&self, layer: &Layer, number: u32, value: &[u8]) -> u64 {
        let hash = if layer.hash == Hash::Sha256 {
            let hash = self.salted.clone().chain_update(number.to_le_bytes());
            let hash = hash.chain_update([layer.level]).chain_update(value).finalize();
            u32::from_le_bytes([hash[0], hash[1], hash[2], hash[3]])
        } else {
            mur3::murmurhash3_x86_32(value, (number << 16) + u32::from(layer.level))
        };
        layer.first_bit + layer.size.reduce(hash.into())
    }

    /// The answer for a value that is known to pass the first `known` hashes of the first layer.
    fn has(&self, file: &[u8], value: &[u8], known: u32) -> bool {
        let mut stream = Stream { salt: &self.salt, value, block: [0; 32], taken: 0 };
        let passes = |layer: &&Layer| {
            let first = if layer.level == 1 { known } else { 0 };
            let bit = |number| match layer.hash {
                Hash::Sha256Counter => {
                    layer.first_bit + layer.size.reduce(stream.number_for(layer.shape.bits()))
                }
                _ => self.bit(layer, number, value),
            };
            (first..layer.hashes).map(bit).all(|bit| is_set(file, bit))
        };
        (self.layers.iter().take_while(passes).count() % 2 == 1) != self.is_inverted
    }
}

impl Layer {
    fn parse(fields: &mut Fields, place: usize, is_salted: bool) -> Result<Self> {
        let hash = match fields.array()? {
            [1] if is_salted => return Err(fields.fault("it has a salt, which Murmur3 cannot use")),
            [1] => Hash::Murmur3,
            [2] => Hash::Sha256,
            [3] => Hash::Sha256Counter,
            [other] => {
                let fault =
                    format!("its hash is {other}, and not 1 (Murmur3), or 2 or 3 (SHA-256)");
                return Err(fields.fault(fault));
            }
        };
        let bits = u64::from(u32::from_le_bytes(fields.array()?));
        let (hashes, [level]) = (u32::from_le_bytes(fields.array()?), fields.array()?);
        if usize::from(level) != place {
            return Err(fields.fault(format!("its layer {place} claims to be level {level}")));
        }
        // `rust_cascade` gives the first layer no hashes if the members outnumber the other keys.
        let shape = fields.shape(bits, hashes.max((place == 1).into()).into())?;
        let first_bit = 8 * fields.offset() as u64;
        fields.bytes(bits.div_ceil(8))?;
        Ok(Self { hash, level, hashes, shape, size: Modulus::new(bits), first_bit })
    }

    fn set_bits(&self, file: &[u8]) -> u64 {
        let end = self.first_bit + self.shape.bits();
        let whole = &file[(self.first_bit / 8) as usize..(end / 8) as usize];
        let in_last = (end - end % 8..end).filter(|&bit| is_set(file, bit)).count();
        whole.iter().map(|byte| u64::from(byte.count_ones())).sum::<u64>() + in_last as u64
    }

    fn fpr(&self, file: &[u8]) -> f64 {
        if self.hashes == 0 { 1.0 } else { self.shape.fpr_of_parts(&[self.set_bits(file)]) }
    }
}

impl Mlbf<'static> {
    /// Reads the producer's file: see [`Filter::import`](crate::Filter::import).
    pub fn import(bytes: &[u8], options: &Options) -> Result<Self> {
        let (values, cascade) = (ValueType::of(Kind::Mlbf, options)?, Cascade::parse(bytes)?);
        let keys = cascade.members(bytes).unwrap_or(0);
        let options = options.clone().seed(0).value_type(values);
        let core = Core { keys, target_fpr: None, ..Core::new(&options, 0)? };
        Ok(Self { core, values, cascade, file: Buffer::copy_of(bytes)?.into() })
    }
}

impl Mlbf<'_> {
    /// What its keys stand for.
    pub fn value_type(&self) -> ValueType {
        self.values
    }
}

impl Query for Mlbf<'_> {
    fn contains(&self, key: impl Key) -> bool {
        self.values
            .ask(&self.core.hasher, key.key(), |value| self.cascade.has(&self.file, value, 0))
    }

    /// Only the first probe is prefetched. It settles half the keys, and each later one costs a hash.
    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        assert_eq!(keys.len(), answers.len(), "there must be one answer for each key");
        let Self { core: Core { hasher, .. }, values, cascade, file } = self;
        let first = &cascade.layers[0];
        // A stream's first hash gives many probes, and would be computed twice.
        if first.hash == Hash::Sha256Counter || first.hashes == 0 {
            return answers.iter_mut().zip(keys).for_each(|(slot, key)| *slot = self.contains(key));
        }
        let first_probe = |value: &[u8]| cascade.bit(first, 0, value);
        let mut bits = [None; GROUP];
        for (keys, answers) in keys.chunks(GROUP).zip(answers.chunks_mut(GROUP)) {
            for (key, bit) in keys.iter().zip(&mut bits) {
                *bit = values.encode(hasher, key.key(), first_probe).ok();
                prefetch_bit(file, bit.unwrap_or(0));
            }
            for ((key, bit), answer) in keys.iter().zip(&bits).zip(answers) {
                *answer = match *bit {
                    Some(bit) if !is_set(file, bit) => cascade.is_inverted,
                    _ => values.ask(hasher, key.key(), |value| cascade.has(file, value, 1)),
                };
            }
        }
    }
}

impl Plannable for Mlbf<'static> {
    const QUERY_COST: u32 = 100;

    fn check(_: &Options) -> Result<()> {
        Err(Error::ImportOnly { kind: Self::KIND })
    }

    fn estimate(_counts: Counts, _options: &Options) -> Result<Estimate> {
        Err(Error::ImportOnly { kind: Self::KIND })
    }
}

impl<'a> Storable<'a> for Mlbf<'a> {
    const KIND: Kind = Kind::Mlbf;

    fn shared_core(&self) -> &Core {
        &self.core
    }

    fn shared_core_mut(&mut self) -> &mut Core {
        &mut self.core
    }

    fn fill_info(&self, info: &mut Info) {
        let Cascade { is_inverted, ref salt, ref layers, .. } = self.cascade;
        // The chance to pass an odd number of leading layers, from the last layer back.
        let odd = layers.iter().rfold(0.0, |odd, layer| layer.fpr(&self.file) * (1.0 - odd));
        info.expected_fpr = if is_inverted { 1.0 - odd } else { odd };
        info.closed_universe = true;
        let members = self.cascade.members(&self.file);
        info.keys_are_unknown = members.is_none();
        let hash = match layers[0].hash {
            Hash::Murmur3 => "murmur3",
            Hash::Sha256 => "sha256",
            Hash::Sha256Counter => "sha256-ctr",
        };
        info.details = vec![
            ("value_type", Detail::Text(self.values.name())),
            ("layers", Detail::Count(layers.len() as u64)),
            ("hash", Detail::Text(hash)),
            ("salt_bytes", Detail::Count(salt.len() as u64)),
            ("inverted", Detail::Flag(is_inverted)),
        ];
        info.note_estimate(members);
    }

    fn encode_body<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.parameter(self.values as u64);
        encoder.parameter(self.file.len() as u64);
        encoder.section(&self.file);
    }

    fn decode_body(mut core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let values = ValueType::stored(decoder.parameter()?, Self::KIND, core.hasher.key_type())?;
        core.hasher = core.hasher.expecting(values);
        let len = decoder.parameter()?;
        let file = decoder.section(len, 1)?;
        let cascade = Cascade::parse(&file).map_err(|_| fault_of_stored(&file))?;
        FormatError::unless(core.hasher.seed() == 0, "it has a seed, but its kind has none")?;
        Ok(Self { core, values, cascade, file })
    }
}

/// Why a native file that some release imported does not parse.
fn fault_of_stored(file: &[u8]) -> FormatError {
    let hash = match *file {
        [1, 0, ..] => file.get(2),
        [2, 0, ..] => file.get(3).and_then(|&salt_len| file.get(4 + usize::from(salt_len))),
        [low, high, ..] => {
            let code = u16::from_le_bytes([low, high]).into();
            return FormatError::Unknown { what: "mlbf version", code };
        }
        _ => None,
    };
    match hash {
        None | Some(1..=3) => FormatError::Damaged("its cascade is not valid"),
        Some(&code) => FormatError::Unknown { what: "mlbf hash", code: code.into() },
    }
}
