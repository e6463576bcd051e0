//! Xor and fuse filters, all with 8-bit fingerprints.

use anyhow::Error;
use xorf::{BinaryFuse8, Filter, Xor8};

use crate::Contender;
use crate::key::{Key, OneLoop, SingleKey, with_words};

/// The classic xor filter.
#[inline(never)]
pub fn xorf_xor8() -> Contender {
    Contender::new("xorf Xor8", |input| {
        let filter = with_words(input.members, |words| Xor8::from(words));
        Ok(OneLoop(Xorf(filter)))
    })
}

/// The 3-wise binary fuse filter.
#[inline(never)]
pub fn xorf_fuse8() -> Contender {
    Contender::new("xorf BinaryFuse8", |input| {
        let filter = with_words(input.members, |words| BinaryFuse8::try_from(words));
        Ok(OneLoop(Xorf(filter.map_err(Error::msg)?)))
    })
}

struct Xorf<F>(F);

impl<F: Filter<u64>> SingleKey for Xorf<F> {
    fn size(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    fn has(&self, key: impl Key) -> bool {
        self.0.contains(&key.word())
    }
}

/// An unsharded 3-wise fuse filter with 64-bit signatures: the fastest queries that sux offers.
#[inline(never)]
pub fn sux_vfilter() -> Contender {
    #[cfg(feature = "sux")]
    let build = vfilter::build;
    #[cfg(not(feature = "sux"))]
    let build = |_: crate::Input| {
        Err::<OneLoop<Xorf<Xor8>>, _>(Error::msg("this build lacks the cargo feature `sux`"))
    };
    Contender::new("sux VFilter", build)
}

#[cfg(feature = "sux")]
mod vfilter {
    use std::borrow::Borrow;
    use std::hash::BuildHasher;

    use dsi_progress_logger::no_logs;
    use foldhash::fast::FixedState;
    use mem_dbg::{MemSize, SizeFlags};
    use sux::func::VBuilder;
    use sux::func::shard_edge::Fuse3NoShards;
    use sux::utils::{FromCloneableIntoIterator, ToSig};

    use crate::Input;
    use crate::key::{Key, SingleKey, Singly, with_words};

    type VFilter = sux::dict::VFilter<Word, Box<[u8]>, [u64; 1], Fuse3NoShards>;

    /// A key that sux hashes with foldhash instead of its slower default, XXH3.
    #[derive(Clone, Copy, Debug, MemSize)]
    #[mem_size(flat)]
    pub struct Word(u64);

    impl ToSig<[u64; 1]> for Word {
        #[inline(always)]
        fn to_sig(key: impl Borrow<Self>, seed: u64) -> [u64; 1] {
            [FixedState::with_seed(seed).hash_one(key.borrow().0)]
        }
    }

    pub(crate) fn build(input: Input) -> anyhow::Result<Singly<VFilter>> {
        with_words(input.members, |words| {
            VFilter::try_new_with_builder(
                FromCloneableIntoIterator::new(words.iter().copied().map(Word)),
                VBuilder::default().expected_num_keys(words.len()).max_num_threads(1),
                no_logs![],
            )
            .map(Singly)
        })
    }

    impl SingleKey for VFilter {
        fn size(&self) -> usize {
            self.mem_size(SizeFlags::default())
        }

        #[inline(always)]
        fn has(&self, key: impl Key) -> bool {
            self.contains(Word(key.word()))
        }
    }
}
