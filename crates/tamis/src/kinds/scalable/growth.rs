//! How large each stage is.

use super::stage::{Stage, table_bytes};
use crate::file::format::file_len;
use crate::model::StageModel;
use crate::{Error, Options, Result};

/// The chain at least doubles with each stage, so no machine gets this far.
pub(super) const MAX_STAGES: usize = 64;

/// Stages up to this size quadruple the chain: they cost little, and every stage slows a query.
const SMALL_BYTES: u64 = 1 << 20;

/// The size of the file of a chain with tables of these sizes.
pub(super) fn chain_bytes(tables: impl Iterator<Item = u64> + Clone) -> u64 {
    file_len(2 + Stage::PARAMETERS * tables.clone().count() as u64, tables)
}

/// The model of the first stage and the lines that `keys` keys need in it, within the limit.
pub(super) fn first_for(keys: u64, options: &Options) -> Result<(StageModel, u32)> {
    let model = StageModel::new(options.fpr, 0);
    let lines =
        model.lines_for(keys).ok_or(Error::Capacity { capacity: keys, fpr: options.fpr })?;
    let bytes = chain_bytes([table_bytes(model.parts, lines)].into_iter());
    match options.max_memory {
        Some(limit) if limit < bytes => {
            let allowed =
                format!("at least {bytes} bytes for {keys} keys at rate {:?}", options.fpr);
            Err(Error::parameter("the memory limit", limit, allowed))
        }
        _ => Ok((model, lines)),
    }
}

/// A first stage for `capacity` keys, or else the largest that the limit allows.
pub(super) fn first(capacity: u64, options: &Options) -> Result<Stage<'static>> {
    let (model, lines) = first_for(capacity, options).or_else(|error| {
        let limit = options.max_memory.ok_or(error)?;
        let (model, _) = first_for(0, options)?;
        Ok::<_, Error>((model, lines_within(&[], model, limit)))
    })?;
    Stage::new(0, model, lines)
}

/// The stage after these, unless the limit leaves no room for one.
pub(super) fn next(stages: &[Stage<'_>], fpr: f64, limit: u64) -> Result<Option<Stage<'static>>> {
    let model = StageModel::new(fpr, stages.len());
    let so_far: u64 = stages.iter().map(Stage::bytes).sum();
    let wanted = so_far.max(SMALL_BYTES.min(3 * so_far));
    let wanted = wanted.div_ceil(table_bytes(model.parts, 1));
    let lines = wanted.min(lines_within(stages, model, limit).into()) as u32;
    let fits = lines > 0 && stages.len() < MAX_STAGES;
    fits.then(|| Stage::new(stages.len(), model, lines)).transpose()
}

/// The most lines that each part of one more stage can have in a file of `limit` bytes.
fn lines_within(stages: &[Stage<'_>], model: StageModel, limit: u64) -> u32 {
    let left = limit.saturating_sub(chain_bytes(stages.iter().map(Stage::bytes).chain([0])));
    (left / table_bytes(model.parts, 1)).try_into().unwrap_or(u32::MAX)
}
