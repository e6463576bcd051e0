//! The exclusions, which work as those of `guarded` do.

use crate::file::format::{Decoder, Encoder, Header};
use crate::kinds::Core;
use crate::kinds::guarded::lists::Lists;
use crate::machine::simd::Cpu;
use crate::tables::retrieval::{Retrieval, Role};
use crate::{Error, FormatError, KeyHash, Kind, Result};

#[derive(Clone, Debug)]
pub(super) struct Guard<'a> {
    /// Matches every key that was excluded at the build, if any was.
    pub ribbon: Option<Retrieval<'a>>,
    pub lists: Lists,
    /// What the ribbon takes in a file, at most.
    ribbon_bytes: u64,
}

impl<'a> Guard<'a> {
    pub fn new(core: &Core, ribbon: Option<Retrieval<'a>>) -> Self {
        let ribbon_bytes =
            ribbon.as_ref().map_or(0, |ribbon| encoded(core, ribbon).file_len() as u64);
        Self { ribbon, lists: Lists::new(), ribbon_bytes }
    }

    /// Whether it lets every key through.
    #[inline]
    pub fn is_idle(&self) -> bool {
        self.ribbon.is_none() && self.lists.denied_keys() == 0
    }

    pub fn file_bytes(&self) -> u64 {
        let lists = Lists::parameters(self.lists.side_keys()) + 2 * self.lists.denied_keys();
        self.ribbon_bytes + 8 * lists
    }

    pub fn rate(&self) -> f64 {
        self.ribbon.as_ref().map_or(0.0, Retrieval::rate)
    }

    pub fn guards(&self, cpu: Cpu, hash: KeyHash) -> bool {
        self.ribbon.as_ref().is_some_and(|ribbon| ribbon.contains(cpu, hash))
    }

    pub fn guards_all(&self, cpu: Cpu, hashes: &[KeyHash]) -> Vec<bool> {
        let mut guarded = vec![false; hashes.len()];
        self.ribbon.iter().for_each(|ribbon| ribbon.match_all(cpu, &hashes, &mut guarded));
        guarded
    }

    /// With the side keys of both. An exclusion that only one has could hide a member of the other.
    pub fn joined(&self, core: &Core, other: &Guard<'_>) -> Result<Self> {
        let bytes = |ribbon: &Option<Retrieval>| {
            ribbon.as_ref().map(|ribbon| encoded(core, ribbon).to_vec())
        };
        if bytes(&self.ribbon) != bytes(&other.ribbon) || !self.lists.denies_the_same(&other.lists)
        {
            let [left, right] = ["one list", "another"].map(String::from);
            return Err(Error::Mismatch { what: "list of excluded keys", left, right });
        }
        let mut joined = self.clone();
        joined.lists.add_members(&other.lists);
        Ok(joined)
    }

    pub fn encode<'s>(&'s self, encoder: &mut Encoder<'s>) {
        self.ribbon.iter().for_each(|ribbon| ribbon.encode(encoder));
        self.lists.encode(encoder);
    }

    pub fn decode(
        core: &Core,
        has_ribbon: bool,
        decoder: &mut Decoder<'a>,
    ) -> Result<Self, FormatError> {
        let ribbon = has_ribbon.then(|| Retrieval::decode(Role::Filter, decoder)).transpose()?;
        Ok(Self { lists: Lists::decode(decoder)?, ..Self::new(core, ribbon) })
    }
}

fn encoded<'s>(core: &Core, ribbon: &'s Retrieval<'_>) -> Encoder<'s> {
    let mut encoder = Encoder::new(Header::new(Kind::Growing, core));
    ribbon.encode(&mut encoder);
    encoder
}
