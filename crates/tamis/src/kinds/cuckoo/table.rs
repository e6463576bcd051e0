//! A multiset of hashes, as fingerprints in buckets. It knows no key type, seed or rate.

use super::buckets::{Buckets, Place};
use super::evict::Search;
use super::passes::{AnyQuery, BucketPass, Inserts, Removes};
use super::slots::{Ledger, Slots};
use super::stash::Stash;
use super::word_query::WordQuery;
use crate::file::format::{Decoder, Encoder};
use crate::file::storage::{Buffer, Table};
use crate::machine::simd::Cpu;
use crate::model::CuckooModel;
use crate::tables::batch::{self, Source};
use crate::tables::packed;
use crate::{Detail, Error, FormatError, Info, KeyHash, Result};

/// Calls that add keys say how many went in; [`full`](Self::full) is the error for a refusal.
/// They fail only if borrowed bytes cannot be copied.
#[derive(Clone, Debug)]
pub(crate) struct CuckooTable<'a> {
    shape: CuckooModel,
    buckets: Buckets,
    bytes: Table<'a>,
    ledger: Ledger,
}

impl<'a> CuckooTable<'a> {
    /// An empty table that refuses no key while it holds fewer than `capacity`.
    pub fn new(shape: CuckooModel, capacity: u64) -> Result<Self> {
        Ok(Self::over(Table::zeroed(packed::bytes_for(shape.bits()))?, shape, capacity, 0))
    }

    /// The most parameters that [`encode`](Self::encode) writes for so many distinct keys, and
    /// the bytes of its one section.
    pub fn encoded_size(shape: CuckooModel, keys: u64) -> (u64, u64) {
        (5 + 2 * shape.stash_allowance(keys), packed::bytes_for(shape.bits()))
    }

    /// The error for a key that was refused.
    pub fn full(keys: u64, accepted: usize) -> Error {
        let reason = "it is past its capacity, which repeats count against, so remove keys or build a larger one";
        Error::Full { keys, accepted, reason }
    }

    pub fn shape(&self) -> CuckooModel {
        self.shape
    }

    #[inline(always)]
    pub fn contains(&self, hash: KeyHash) -> bool {
        let (place, stash) = (self.buckets.place(hash), &self.ledger.stash);
        if self.buckets.is_whole() && stash.is_empty() {
            return self.buckets.holds::<true>(&self.bytes, place);
        }
        self.holds(place.buckets[0], place.buckets[1], place.fingerprint)
    }

    #[inline(never)]
    fn holds(&self, even: u64, odd: u64, fingerprint: u32) -> bool {
        let (place, stash) = (Place { buckets: [even, odd], fingerprint }, &self.ledger.stash);
        self.buckets.holds::<false>(&self.bytes, place)
            | (!stash.is_empty() && stash.has(place.class()))
    }

    pub fn contains_all(&self, cpu: Cpu, keys: &dyn Source, answers: &mut [bool]) {
        let (buckets, bytes, stash) = (self.buckets, &*self.bytes, &self.ledger.stash);
        match buckets.bucket_bits / buckets.part_bits {
            1 if stash.is_empty() => {
                batch::run(cpu, keys, answers, WordQuery::<1> { buckets, bytes })
            }
            2 if stash.is_empty() => {
                batch::run(cpu, keys, answers, WordQuery::<2> { buckets, bytes })
            }
            _ => batch::run(cpu, keys, answers, BucketPass(AnyQuery { buckets, bytes, stash })),
        }
    }

    /// Adds a key, or returns false and changes nothing.
    #[inline(always)]
    pub fn insert(&mut self, hash: KeyHash) -> Result<bool> {
        let mut slots = self.slots()?;
        let place = slots.buckets.place(hash);
        Ok(match slots.buckets.is_whole() {
            true => slots.insert::<true>(place),
            false => slots.insert::<false>(place),
        })
    }

    /// Adds keys in order until one is refused, and returns how many went in.
    pub fn insert_all(&mut self, cpu: Cpu, keys: &dyn Source) -> Result<usize> {
        let (slots, mut count, refused) = (self.slots()?, 0, false);
        let accepted = &mut count;
        if slots.buckets.is_whole() {
            batch::run(
                cpu,
                keys,
                &mut [],
                BucketPass(Inserts::<true> { slots, accepted, refused }),
            );
        } else {
            batch::run(
                cpu,
                keys,
                &mut [],
                BucketPass(Inserts::<false> { slots, accepted, refused }),
            );
        }
        Ok(count)
    }

    /// Removes one copy of a key, if it matches.
    #[inline]
    pub fn remove(&mut self, hash: KeyHash) -> Result<bool> {
        let mut slots = self.slots()?;
        let place = slots.buckets.place(hash);
        Ok(match slots.buckets.is_whole() {
            true => slots.remove::<true>(place),
            false => slots.remove::<false>(place),
        })
    }

    /// Removes the keys that match, in order, and returns their number.
    pub fn remove_all(&mut self, cpu: Cpu, keys: &dyn Source) -> Result<usize> {
        let (slots, mut count) = (self.slots()?, 0);
        let removed = &mut count;
        if slots.buckets.is_whole() {
            batch::run(cpu, keys, &mut [], BucketPass(Removes::<true> { slots, removed }));
        } else {
            batch::run(cpu, keys, &mut [], BucketPass(Removes::<false> { slots, removed }));
        }
        Ok(count)
    }

    pub fn clear(&mut self) -> Result<()> {
        *self = Self::new(self.shape, self.ledger.capacity)?;
        Ok(())
    }

    /// Adds every key of a table of the same shape, or returns false and changes nothing.
    pub fn merge(&mut self, other: &CuckooTable<'_>) -> Result<bool> {
        let (ours, theirs) = (self.shape, other.shape);
        Error::unless_equal("bucket size", ours.bucket_size(), theirs.bucket_size())?;
        Error::unless_equal(
            "fingerprint width",
            ours.fingerprint_bits(),
            theirs.fingerprint_bits(),
        )?;
        Error::unless_equal("number of buckets", ours.buckets(), theirs.buckets())?;

        let (mut bytes, mut ledger) = (Buffer::copy_of(&self.bytes)?, self.ledger.clone());
        let mut slots = Slots { buckets: &self.buckets, bytes: &mut bytes, ledger: &mut ledger };
        let fits = other.stored().all(|place| slots.insert::<false>(place))
            && other.stashed().all(|(place, copies)| slots.insert_copies(place, copies));
        if fits {
            (self.bytes, self.ledger) = (bytes.into(), ledger);
        }
        Ok(fits)
    }

    /// Fills in the capacity, the details, and the rate of this very table.
    pub fn describe(&self, info: &mut Info) {
        info.expected_fpr = self.shape.highest_fpr(self.classes_held());
        info.capacity = Some(self.ledger.capacity);
        info.details = vec![
            ("buckets", Detail::Count(self.shape.buckets())),
            ("bucket_size", Detail::Count(self.shape.bucket_size().into())),
            ("fingerprint_bits", Detail::Count(self.shape.fingerprint_bits().into())),
            ("load", Detail::Number(self.shape.load(self.ledger.filled))),
            ("stashed", Detail::Count(self.ledger.stash.len())),
        ];
    }

    pub fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        let Ledger { capacity, filled, stash, .. } = &self.ledger;
        encoder.pair(self.shape.fingerprint_bits(), self.shape.bucket_size());
        // A count that was too high in the file must not grow into one that no reader accepts.
        let filled = self.shape.slots().min(*filled);
        let counts = [self.shape.buckets(), *capacity, filled, stash.len()];
        let entries = stash.entries().into_iter().flat_map(<[u64; 2]>::from);
        counts.into_iter().chain(entries).for_each(|value| encoder.parameter(value));
        encoder.section(&self.bytes);
    }

    pub fn decode(decoder: &mut Decoder<'a>) -> Result<Self, FormatError> {
        let (width, size) = decoder.pair()?;
        if !CuckooModel::BUCKET_SIZES.contains(&size) {
            return Err(FormatError::Unknown { what: "bucket size", code: size.into() });
        }
        let shape = CuckooModel::new(decoder.parameter()?, width, size)
            .map_err(|_| FormatError::Damaged("no cuckoo filter has its shape"))?;
        let (capacity, filled) = (decoder.parameter()?, decoder.parameter()?);
        FormatError::unless(capacity.max(filled) <= shape.slots(), "it counts too many slots")?;
        let bytes = decoder.section(packed::bytes_for(shape.bits()), 1)?;
        let mut table = Self::over(bytes, shape, capacity, filled);

        let mut previous = 0;
        for _ in 0..decoder.parameter()? {
            let (class, copies) = (decoder.parameter()?, decoder.parameter()?);
            let valid = class > previous && table.buckets.place_of_class(class).is_some();
            FormatError::unless(valid && copies > 0, "its stash has an impossible entry")?;
            table.ledger.stash.add(class, copies);
            previous = class;
        }
        Ok(table)
    }

    fn over(bytes: Table<'a>, shape: CuckooModel, capacity: u64, filled: u64) -> Self {
        let ledger = Ledger { capacity, filled, stash: Stash::new(), search: Search::default() };
        Self { shape, buckets: Buckets::new(shape), bytes, ledger }
    }

    #[inline(always)]
    fn slots(&mut self) -> Result<Slots<'_>> {
        Ok(Slots { buckets: &self.buckets, bytes: self.bytes.to_mut()?, ledger: &mut self.ledger })
    }

    /// The place of every fingerprint in a slot.
    fn stored(&self) -> impl Iterator<Item = Place> {
        let buckets = &self.buckets;
        (0..self.shape.slots()).filter_map(move |slot| {
            let fingerprint = buckets.read(&self.bytes, slot * u64::from(buckets.width));
            let bucket = slot >> buckets.size.trailing_zeros();
            (fingerprint != 0).then(|| buckets.place_of(bucket, fingerprint))
        })
    }

    /// Every place in the stash, with its copies.
    fn stashed(&self) -> impl Iterator<Item = (Place, u64)> {
        let entries = self.ledger.stash.entries().into_iter();
        entries.filter_map(|(class, copies)| Some((self.buckets.place_of_class(class)?, copies)))
    }

    /// The number of distinct classes. Each counts at its first slot, in its even bucket if it can.
    fn classes_held(&self) -> u64 {
        let (buckets, bytes) = (&self.buckets, &*self.bytes);
        let mut count = 0;
        for bucket in 0..self.shape.buckets() {
            for slot in 0..buckets.size {
                let fingerprint = buckets.read(bytes, buckets.slot_start(bucket, slot));
                let pattern = buckets.pattern(fingerprint);
                let mut first =
                    buckets.find::<false>(bytes, bucket, pattern) == (slot + 1) * buckets.width - 1;
                if bucket % 2 == 1 {
                    let even = buckets.start(buckets.other(bucket, fingerprint));
                    first &= buckets.matches::<false>(bytes, even, pattern) == 0;
                }
                count += u64::from(first & (fingerprint != 0));
            }
        }
        count + self.ledger.stash.len()
    }
}
