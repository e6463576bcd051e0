//! What `xor` and `fuse` do alike with their table.

use super::Core;
use crate::tables::peeling::{self, Peeled};
use crate::{Detail, Info, Options, Result};

/// Builds the table that `design` gives for the number of members.
#[cfg(feature = "build")]
pub(super) fn build<P: super::Plannable>(
    mut members: crate::KeySet,
    design: fn(u64, &Options) -> Result<peeling::Design>,
) -> Result<(Core, Peeled<'static>)> {
    let keys = members.count() as u64;
    let options = &P::fitted(members.options(), keys)?;
    let (design, mut core) = (design(keys, options)?, Core::new(options, members.held())?);
    core.target_fpr = core.target_fpr.filter(|_| options.tuning.fingerprint_bits.is_none());
    Ok((core, design.build(members)?))
}

/// Sets the rate, and adds to the details.
pub(super) fn fill_info(table: &Peeled<'_>, info: &mut Info) {
    info.expected_fpr = table.rate();
    info.details.extend(table.counts().map(|(name, count)| (name, Detail::Count(count))));
}
