//! What the four writable formats share: everything but their hashes, sizes and headers.

use std::io::Write;

use crate::Ability;
use crate::ValueType;
use crate::file::format::{Decoder, Encoder, file_len};
use crate::file::storage::Table;
use crate::kinds::traits::Listed;
use crate::kinds::{Core, Plannable};
use crate::machine::lanes::{GROUP, set_bits};
use crate::machine::simd::Cpu;
use crate::options::budget::{Counts, Estimate};
use crate::{
    Detail, Error, FormatError, Info, Insert, InvalidKey, Key, KeyHasher, Kind, Options, Query,
    Result,
};

/// A value's hash, in the form that its format goes on from.
pub(super) type Digest = [u64; 2];

/// The shape of a filter in one system's format. Its bits are kept apart, in a table.
pub(super) trait Format: Sized {
    const KIND: Kind;
    /// How many parameters `encode` writes for a shape from `sized`.
    const PARAMETERS: u64;

    /// The shape that the producer picks, for a capacity of at least 1.
    fn sized(capacity: u64, options: &Options) -> Result<Self>;

    fn table_bytes(&self) -> u64;

    /// The mean rate with so many keys.
    fn planned_fpr(&self, keys: u64) -> f64;

    fn digest(&self, value: &[u8]) -> Digest;

    fn has(&self, table: &[u8], digest: Digest) -> bool;

    /// Answers up to a group of digests, which it may overwrite.
    fn has_group(&self, cpu: Cpu, table: &[u8], digests: &mut [Digest], answers: &mut [bool]);

    /// Inserts up to a group of digests, in order.
    fn set_group(&mut self, cpu: Cpu, table: &mut [u8], digests: &[Digest]);

    /// Resets whatever counts keys besides the table.
    fn forget_keys(&mut self) {}

    /// Checks that the two are alike, and then takes in what `other` has besides its table.
    fn join(&mut self, other: &Self) -> Result<()>;

    /// Fills in the rate of this very table, and the details.
    fn describe(&self, cpu: Cpu, table: &[u8], info: &mut Info);

    fn encode<'s>(&'s self, encoder: &mut Encoder<'s>);

    fn decode(core: &Core, decoder: &mut Decoder) -> Result<Self, FormatError>;

    fn read_native(file: &[u8], cpu: Cpu) -> Result<Native<Self>>;

    fn write_native(&self, table: &[u8], writer: &mut dyn Write) -> Result<()>;
}

/// What another system's file holds.
pub(super) struct Native<F> {
    pub format: F,
    pub table: Table<'static>,
    pub facts: Facts,
}

/// Zero stands for what the file does not say.
#[derive(Default)]
pub(super) struct Facts {
    /// Counted by the producer, or else judged from the fill.
    pub keys: u64,
    pub capacity: u64,
    pub target_fpr: f64,
    pub seed: u64,
}

#[derive(Clone, Debug)]
pub(super) struct Wrapped<'a, F> {
    pub core: Core,
    pub values: ValueType,
    /// Zero if it is not known.
    capacity: u64,
    format: F,
    table: Table<'a>,
}

/// The value type of a build, if its options suit the other system.
pub(super) fn check(kind: Kind, options: &Options) -> Result<ValueType> {
    let seed = options.hasher().seed();
    let version = options.tuning.spark_version.unwrap_or(2);
    match (kind, version) {
        (Kind::Spark, 0 | 3..) => Err(Error::parameter("the Spark version", version, "1 or 2")),
        (Kind::Spark, 2) if seed > u32::MAX.into() => {
            Err(Error::parameter("the seed", seed, "below 2^32 for kind spark"))
        }
        (Kind::Spark, 2) => ValueType::of(kind, options),
        _ if seed != 0 => {
            Err(Error::parameter("the seed", seed, format!("0, since this {kind} format has none")))
        }
        _ => ValueType::of(kind, options),
    }
}

impl<'a, F: Format> Wrapped<'a, F> {
    pub fn with_capacity<P: Plannable>(capacity: u64, options: &Options) -> Result<Self> {
        let (values, capacity) = (check(F::KIND, options)?, capacity.max(1));
        let options = &P::fitted(options, capacity)?.value_type(values);
        let format = F::sized(capacity, options)?;
        let table = Table::zeroed(format.table_bytes())?;
        Ok(Self { core: Core::new(options, 0)?, values, capacity, format, table })
    }

    pub fn import(options: &Options, read: impl FnOnce(Cpu) -> Result<Native<F>>) -> Result<Self> {
        let (values, mut core) = (ValueType::of(F::KIND, options)?, Core::new(options, 0)?);
        let Native { format, table, facts } = read(core.cpu)?;
        core.hasher = KeyHasher::new(core.hasher.key_type(), facts.seed)
            .with_rules(core.hasher.text_rules())
            .expecting(values);
        core.keys = facts.keys;
        core.target_fpr = Some(facts.target_fpr).filter(|&rate| rate > 0.0 && rate < 1.0);
        Ok(Self { core, values, capacity: facts.capacity, format, table })
    }

    pub fn export(&self, mut writer: impl Write) -> Result<()> {
        self.format.write_native(&self.table, &mut writer)?;
        Ok(writer.flush()?)
    }

    pub fn merge(&mut self, other: &Self) -> Result<()> {
        self.core.hasher.check_same(&other.core.hasher)?;
        Error::unless_equal("value type", self.values, other.values)?;
        let table = self.table.to_mut()?;
        self.format.join(&other.format)?;
        table.iter_mut().zip(&*other.table).for_each(|(ours, theirs)| *ours |= theirs);
        self.core.keys = self.core.keys.saturating_add(other.core.keys);
        Ok(())
    }

    pub fn estimate(counts: Counts, options: &Options) -> Result<Estimate> {
        let format = F::sized(counts.keys.max(1), options)?;
        let bytes = file_len(2 + F::PARAMETERS, [format.table_bytes()]);
        Ok(Estimate { bytes, fpr: format.planned_fpr(counts.keys) })
    }

    pub fn describe(&self, info: &mut Info) {
        info.capacity = (self.capacity > 0).then_some(self.capacity);
        info.details = vec![("value_type", Detail::Text(self.values.name()))];
        self.format.describe(self.core.cpu, &self.table, info);
    }

    pub fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        encoder.parameter(self.values as u64);
        encoder.parameter(self.capacity);
        self.format.encode(encoder);
        encoder.section(&self.table);
    }

    pub fn decode(mut core: Core, decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let values = ValueType::stored(decoder.parameter()?, F::KIND, core.hasher.key_type())?;
        core.hasher = core.hasher.expecting(values);
        let (capacity, format) = (decoder.parameter()?, F::decode(&core, decoder)?);
        let is_possible = F::KIND == Kind::Spark || core.hasher.seed() == 0;
        FormatError::unless(is_possible, "it has a seed, but its kind has none")?;
        let table = decoder.section(format.table_bytes(), 1)?;
        Ok(Self { core, values, capacity, format, table })
    }
}

impl<F> Listed<{ Ability::Insert as u8 }> for Wrapped<'_, F> {}

impl<F: Format> Query for Wrapped<'_, F> {
    #[inline]
    fn contains(&self, key: impl Key) -> bool {
        let has = |value: &[u8]| self.format.has(&self.table, self.format.digest(value));
        self.values.ask(&self.core.hasher, key.key(), has)
    }

    fn contains_into<K: Key>(&self, keys: &[K], answers: &mut [bool]) {
        assert_eq!(keys.len(), answers.len(), "there must be one answer for each key");
        let Self { core, values, format, .. } = self;
        let only_digest = |value: &[u8]| match values.float_of_many_forms(value) {
            None => Some(format.digest(value)),
            Some(_) => None,
        };
        let mut digests = [[0; 2]; GROUP];
        for (keys, answers) in keys.chunks(GROUP).zip(answers.chunks_mut(GROUP)) {
            let mut odd_lanes = 0;
            for (lane, (key, slot)) in keys.iter().zip(&mut digests).enumerate() {
                match values.encode(&core.hasher, key.key(), only_digest) {
                    Ok(Some(digest)) => *slot = digest,
                    _ => odd_lanes |= 1 << lane,
                }
            }
            format.has_group(core.cpu, &self.table, &mut digests[..keys.len()], answers);
            set_bits(odd_lanes).for_each(|lane| answers[lane] = self.contains(&keys[lane]));
        }
    }
}

impl<F: Format> Insert for Wrapped<'_, F> {
    fn insert(&mut self, key: impl Key) -> Result<()> {
        self.insert_many(&[key])
    }

    fn clear(&mut self) -> Result<()> {
        self.table.to_mut()?.fill(0);
        self.format.forget_keys();
        self.core.keys = 0;
        Ok(())
    }

    fn insert_many<K: Key>(&mut self, keys: &[K]) -> Result<()> {
        let Self { core, values, format, table, .. } = self;
        let (table, mut digests) = (table.to_mut()?, [[0; 2]; GROUP]);
        for (start, keys) in (0..).step_by(GROUP).zip(keys.chunks(GROUP)) {
            let mut count = 0;
            while let Some(key) = keys.get(count)
                && let Ok(digest) = values.encode(&core.hasher, key.key(), |v| format.digest(v))
            {
                digests[count] = digest;
                count += 1;
            }
            format.set_group(core.cpu, table, &digests[..count]);
            core.keys = core.keys.saturating_add(count as u64);
            if let Some(refused) = keys.get(count) {
                return Err(Error::refused(
                    refused.key(),
                    InvalidKey::NotValue(*values),
                    start + count,
                ));
            }
        }
        Ok(())
    }
}
