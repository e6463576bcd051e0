//! Its constructors, and what it tells the planner.

use super::{Body, Exact, H3};
use crate::base::{MAX_KEY_BITS, MIN_FPR};
use crate::file::format::file_len;
use crate::kinds::{Core, Plannable};
use crate::model::h3::{MAX_EXACT_MEMBERS, Matrices, MemberSet, fill};
use crate::options::budget::{Counts, Estimate};
use crate::tables::h3::{ExactTable, Partitions, Shape, check_key_bits, highest_fill};
use crate::{Error, Insert, Key, KeyType, Kind, Options, Result};

impl H3<'static> {
    /// An empty filter that keeps its rate for up to `capacity` distinct keys. With
    /// [`Options::matrices`] the rate follows from them. An [exact](Options::exact) filter is sized
    /// by its members, as they come.
    pub fn with_capacity(capacity: u64, options: &Options) -> Result<Self> {
        let options = &Self::fitted(options, capacity)?;
        let Shape { key_bits, hash_bits, hashes } = shape_for(capacity, options)?;
        let mut core = Core::new(options, 0)?;
        core.hasher = core.hasher.with_key_bits(key_bits);
        if options.tuning.exact {
            let exact = match &options.tuning.matrices {
                Some(matrices) => Exact { table: ExactTable::empty(matrices)?, keeps_hash: true },
                None => Exact::of(&MemberSet::new(key_bits, &[]), core.hasher.seed())?,
            };
            return Ok(Self {
                core: Core { target_fpr: None, ..core },
                capacity,
                body: Body::Exact(exact),
            });
        }
        let partitions = match &options.tuning.matrices {
            None => {
                let matrices = Matrices::generate(key_bits, hash_bits, hashes, core.hasher.seed())?;
                Partitions::empty(&matrices)?
            }
            Some(matrices) => {
                let partitions = Partitions::empty(matrices)?;
                let highest = partitions.fpr(&vec![capacity; hashes as usize], capacity);
                core.target_fpr = Some(highest.clamp(MIN_FPR, 0.999));
                partitions
            }
        };
        Ok(Self { core, capacity, body: Body::Bloom(partitions) })
    }

    /// A filter of these keys, with a capacity of their number.
    pub fn build<K: Key>(keys: &[K], options: &Options) -> Result<Self> {
        // Repeats take no room in an exact filter, so they must not count against its limit.
        let most = if options.tuning.exact { MAX_EXACT_MEMBERS } else { u64::MAX };
        let mut filter = Self::with_capacity(most.min(keys.len() as u64), options)?;
        filter.insert_many(keys)?;
        Ok(filter)
    }
}

impl Plannable for H3<'static> {
    const QUERY_COST: u32 = 50;

    fn check(options: &Options) -> Result<()> {
        check_key_bits(Kind::H3, options).and_then(|()| check_exact(options))
    }

    fn key_bits(options: &Options) -> u32 {
        key_bits_for(options)
    }

    fn estimate(counts: Counts, options: &Options) -> Result<Estimate> {
        let shape = shape_for(counts.keys, options)?;
        if options.tuning.exact {
            let Shape { key_bits, hash_bits, .. } = shape;
            let rank = options.tuning.matrices.as_ref().map_or(hash_bits, |given| given.ranks()[0]);
            let slots = ExactTable::bytes(hash_bits, (1 + key_bits - rank).into());
            return Ok(Estimate { bytes: file_len(3, [(4 * key_bits).into(), slots]), fpr: 0.0 });
        }
        let fpr = match &options.tuning.matrices {
            // Where there is no exact rate, every key of that width is a member.
            Some(matrices) => matrices.exact_fpr(counts.keys).unwrap_or(1.0),
            None => shape.fpr(fill(shape.hash_bits, counts.keys)),
        };
        Ok(Estimate { bytes: file_len(2, [shape.bytes()]), fpr })
    }
}

fn shape_for(capacity: u64, options: &Options) -> Result<Shape> {
    let (key_bits, hashes) = (key_bits_for(options), options.tuning.hashes);
    Matrices::check_shape(key_bits, 1, hashes.unwrap_or(1) as usize)?;
    check_exact(options)?;
    let Some(matrices) = &options.tuning.matrices else {
        if options.tuning.exact {
            MemberSet::check_len(capacity)?;
            let hash_bits = MemberSet::usual_hash_bits(capacity, key_bits);
            return Ok(Shape { key_bits, hash_bits, hashes: 1 });
        }
        return Shape::for_rate(key_bits, hashes, (capacity, options.fpr), highest_fill);
    };
    let given = matrices.hashes();
    Error::unless_equal(
        "key width of the settings and the matrices",
        key_bits,
        matrices.key_bits(),
    )?;
    Error::unless_equal("number of hashes and of matrices", hashes.unwrap_or(given), given)?;
    Ok(Shape { key_bits, hash_bits: matrices.hash_bits(), hashes: given })
}

fn check_exact(options: &Options) -> Result<()> {
    let of_matrices = options.tuning.matrices.as_deref().map(Matrices::hashes);
    match of_matrices.or(options.tuning.hashes) {
        Some(hashes) if options.tuning.exact && hashes != 1 => {
            Err(Error::parameter("the number of hashes (k) of an exact filter", hashes, 1))
        }
        _ => Ok(()),
    }
}

/// The w of a filter with these options: by default the widest key of its type.
fn key_bits_for(options: &Options) -> u32 {
    let of_matrices = options.tuning.matrices.as_deref().map(Matrices::key_bits);
    options.tuning.key_bits.or(of_matrices).unwrap_or(match options.hasher().key_type() {
        KeyType::U64 => 64,
        KeyType::Ip => 128,
        _ => MAX_KEY_BITS,
    })
}
