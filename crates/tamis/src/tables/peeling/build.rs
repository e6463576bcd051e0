//! Sizes a table, finds a seed for each shard and joins the results.

use super::edges::{Edges, Placement, Shape, rehash, with_edges};
use super::graph::{Graph, MAX_RUNS, STRETCH_BITS, Word};
use super::peeler::{Peeler, UNCACHED_SLOTS, Workspace};
use super::reorder::Reordered;
use super::{Peeled, SHARED_PARAMETERS, ShardRecord};
use crate::file::format::file_len;
use crate::machine::simd::Cpu;
use crate::model::PeelingModel;
use crate::options::budget::Estimate;
use crate::tables::key_set::{Run, Runs, Shards};
use crate::tables::packed;
use crate::tables::spill::TableWriter;
use crate::{Error, KeyHash, KeySet, Options, Result};

/// Most seeds work for random hashes, so this many failures show that the hashes are not random.
const SEEDS: u32 = 48;

/// A key in work takes nine bytes, and more on a retry, so only an eighth of a large set is in work at once.
const SHARE_AT_ONCE: usize = 8;
const MIN_KEYS_AT_ONCE: usize = 2_000_000;

/// All that is decided before a key is looked at.
#[derive(Clone, Copy)]
pub(crate) struct Design {
    model: PeelingModel,
    shape: Shape,
    width: u32,
}

/// Why a pass over the shards ended early.
enum Stop {
    NotRandom,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl Design {
    pub fn new(model: PeelingModel, shape: Shape, options: &Options) -> Result<Self> {
        let width = match options.tuning.fingerprint_bits {
            Some(bits) => PeelingModel::fpr(bits).map(|_| bits)?,
            None => PeelingModel::fingerprint_bits(options.fpr)?,
        };
        Ok(Self { model, shape, width })
    }

    pub fn estimate(self) -> Result<Estimate> {
        let shards = self.model.shards();
        let fpr = if shards == 0 { 0.0 } else { PeelingModel::fpr(self.width)? };
        Ok(Estimate { bytes: file_len(SHARED_PARAMETERS + shards, [self.table_bytes()]), fpr })
    }

    /// The set must be free of repeats, and have the keys that the model is for.
    pub fn build(self, mut members: KeySet) -> Result<Peeled<'static>> {
        let mut rehashes = 0;
        loop {
            if self.uses_order() {
                members.order_by_top_bits(self.shard_bits() + STRETCH_BITS);
            }
            match self.solve_shards(&members, rehashes) {
                Ok(table) => return Ok(table),
                Err(Stop::Failed(error)) => return Err(error),
                Err(Stop::NotRandom) if rehashes == super::MAX_REHASHES => {
                    let (what, allowed) = ("the seed for these keys", "another number");
                    return Err(Error::parameter(what, members.options().hasher().seed(), allowed));
                }
                Err(Stop::NotRandom) => {
                    rehashes += 1;
                    members = rehashed(&members, rehashes);
                }
            }
        }
    }

    fn table_bytes(self) -> u64 {
        packed::bytes_for(self.model.slots() * u64::from(self.width))
    }

    /// Whether to try seed 0, under which slots follow the order of the hashes.
    fn uses_order(self) -> bool {
        matches!(self.shape, Shape::Fuse { .. })
    }

    fn shard_bits(self) -> u32 {
        self.model.shards().max(1).ilog2()
    }

    fn solve_shards(self, members: &KeySet, rehashes: u64) -> Result<Peeled<'static>, Stop> {
        let mut table = TableWriter::new(self.table_bytes(), members.spill())?;
        let mut records = Vec::new();
        if members.held() > 0 {
            let keys_at_once = MIN_KEYS_AT_ONCE.max(members.held() / SHARE_AT_ONCE);
            Shards { sets: [members], bits: self.shard_bits(), keys_at_once }.solve(
                |peeler, [runs]| self.solve_shard(members.cpu(), peeler, runs),
                |solved| {
                    let (record, bytes) = solved?;
                    records.push(record);
                    Ok::<_, Stop>(table.extend(&bytes)?)
                },
            )?;
        }
        table.extend(&[0; packed::bytes_for(0) as usize])?;
        Peeled::assemble(self.shape, self.width, rehashes, records, table.finish()?)
            .map_err(|fault| Stop::Failed(fault.into()))
    }

    /// Depends on nothing but the design and the shard's own keys.
    fn solve_shard(
        self,
        cpu: Cpu,
        peeler: &mut Peeler,
        runs: Runs<'_>,
    ) -> Result<(ShardRecord, Vec<u8>), Stop> {
        if runs.len() > MAX_RUNS {
            return Err(Stop::NotRandom);
        }
        let slots = self.model.shard_slots(runs.iter().map(|run| run.len() as u64).sum()) as u32;
        for seed in u32::from(!self.uses_order())..SEEDS {
            let factor = Placement::factor(seed, self.shard_bits());
            let shard = Placement::new(self.shape, factor, 0, slots).ok_or(Stop::NotRandom)?;
            // Only seed 0 peels while it counts. The order of the keys changes no byte under another.
            let is_worth_ordering =
                seed > 0 && self.uses_order() && slots as usize >= UNCACHED_SLOTS;
            // Without the memory for a copy, it is only slower.
            let copy = is_worth_ordering.then(|| Reordered::new(&runs, factor).ok()).flatten();
            let reordered = copy.as_ref().map(Reordered::runs);
            let runs = reordered.as_ref().unwrap_or(&runs);
            if let Some(values) =
                self.peel(cpu, peeler.workspace(slots as usize)?, runs, shard, seed)
            {
                return Ok((ShardRecord { slots, seed }, pack(values, self.width)));
            }
        }
        Err(Stop::NotRandom)
    }

    fn peel<'w>(
        self,
        cpu: Cpu,
        workspace: Workspace<'w>,
        runs: &[Run<'_>],
        shard: Placement,
        seed: u32,
    ) -> Option<&'w [Word]> {
        with_edges!(self.shape, E => cpu.run(
            #[inline(always)]
            move |_| workspace.solve(Graph { runs, edges: E::of(self.shape), shard: shard.as_first(), is_ordered: seed == 0 })
        ))
    }
}

fn rehashed(members: &KeySet, salt: u64) -> KeySet {
    let mut set = members.sibling();
    members.for_each_in(0, 0, |run| {
        set.insert_many(&run.iter().map(|&hash| rehash(hash, salt)).collect::<Vec<KeyHash>>());
    });
    set
}

/// The low `width` bits of each value, end to end. They must come to whole bytes.
fn pack(values: &[[u8; 4]], width: u32) -> Vec<u8> {
    if width == 8 {
        return values.iter().map(|&value| u32::from_le_bytes(value) as u8).collect();
    }
    let len = values.len() * width as usize / 8;
    let mut bytes = vec![0; len + 8];
    let (mut end, mut pending, mut bits) = (0, 0u64, 0);
    for &value in values {
        pending |= u64::from(u32::from_le_bytes(value) & u32::MAX >> (32 - width)) << bits;
        bytes[end..end + 8].copy_from_slice(&pending.to_le_bytes());
        let whole = (bits + width) / 8;
        (end, pending, bits) = (end + whole as usize, pending >> (8 * whole), (bits + width) % 8);
    }
    bytes.truncate(len);
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::KeyType;
    use crate::tables::key_set::CHUNK;

    #[test]
    fn a_retry_gives_the_same_values_with_its_keys_in_order() {
        const KEYS: u64 = 30_000;
        for (key_type, hashes) in [(KeyType::U64, 3), (KeyType::Text, 3), (KeyType::U64, 4)] {
            let options = Options::new(key_type);
            let keys: Vec<_> = (0..KEYS).map(|key| options.hasher().hash(key)).collect();
            let plain: Runs<'_> = keys.chunks(CHUNK).map(Run::Plain).collect();
            let model = PeelingModel::fuse(KEYS, hashes).unwrap();
            let shape = Shape::Fuse { hashes, segment_len: model.segment_len().unwrap() };
            let (design, slots) = (Design::new(model, shape, &options).unwrap(), model.slots());
            let mut solved = 0;
            for seed in 1..5 {
                let factor = Placement::factor(seed, 0);
                let shard = Placement::new(shape, factor, 0, slots as u32).unwrap();
                let values = |runs: &[Run<'_>]| {
                    let mut peeler = Peeler::default();
                    let workspace = peeler.workspace(slots as usize).unwrap();
                    design.peel(Cpu::preferred(), workspace, runs, shard, seed).map(<[_]>::to_vec)
                };
                let copy = Reordered::new(&plain, factor).unwrap();
                let (mut sorted, runs) = (Vec::new(), copy.runs());
                runs.iter().for_each(|run| run.append_to(&mut sorted));
                assert!(sorted.is_sorted_by_key(|hash| hash.primary.wrapping_mul(factor) >> 56));
                let expected = values(&plain);
                assert!(values(&runs) == expected, "{key_type:?}, seed {seed}");
                solved += usize::from(expected.is_some());
            }
            assert!(solved > 0);
        }
    }
}
