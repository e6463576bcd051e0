//! What a differ gives.

/// A patch, and what there is to say of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diff {
    /// The file, for [`Filter::patched`](crate::Filter::patched).
    pub patch: Vec<u8>,
    /// Today's members that the base misses.
    pub added: u64,
    /// The removed and excluded keys that the base matches.
    pub withdrawn: u64,
    /// Keys that are both members and excluded today.
    pub conflicts: u64,
    /// About the size of a fresh build of today's lists, of the same kind.
    pub fresh_bytes: u64,
    /// The base has excluded keys, and today's lists have none. Those may now match, if seldom.
    pub lacks_exclusions: bool,
}

impl Diff {
    /// Whether a fresh build would be the better download. That is so from half its size on, since
    /// every later patch then starts small again.
    pub fn is_outgrown(&self) -> bool {
        2 * self.patch.len() as u64 >= self.fresh_bytes
    }
}
