//! The ribbon filters of pleat, built in its "pleated" order, the fastest on one thread at scale.

use pleat::filter::{Ribbon, StdRibbon};

use crate::key::{Key, in_batches, with_words};
use crate::{Built, Contender, Keys, with_keys};

/// Standard ribbon at 2^-8. A build starts over with a new seed until one solves.
#[inline(never)]
pub fn pleat_standard() -> Contender {
    Contender::new("pleat standard 2^-8", |input| {
        let filter = with_words(input.members, StdRibbon::<8>::from_keys_pleated)?;
        Ok(Standard(filter))
    })
}

/// Homogeneous ribbon at 2^-7.
#[inline(never)]
pub fn pleat_homogeneous() -> Contender {
    Contender::new("pleat homogeneous 2^-7", |input| {
        let filter = with_words(input.members, Ribbon::<7>::from_keys_pleated);
        Ok(Homogeneous(filter))
    })
}

struct Standard(StdRibbon<8>);
struct Homogeneous(Ribbon<7>);

/// The two filters have the same methods but no trait in common.
macro_rules! pleat_queries {
    () => {
        fn bytes(&self) -> usize {
            self.0.size_bytes()
        }

        #[inline(never)]
        fn query_singly(&self, keys: Keys, answers: &mut [bool]) {
            with_keys!(keys, keys => for (key, answer) in keys.iter().zip(answers) {
                *answer = self.0.contains(key.word());
            });
        }

        fn has_batch_call(&self) -> bool {
            true
        }

        #[inline(never)]
        fn query(&self, keys: Keys, answers: &mut [bool]) {
            in_batches(keys, answers, |words, answers| self.0.contains_batch(words, answers));
        }
    };
}

impl Built for Homogeneous {
    pleat_queries!();
}

impl Built for Standard {
    pleat_queries!();

    fn note(&self) -> Option<String> {
        // Seeds are tried from 0 to 63, and only the serialized header tells which one solved.
        const SEED_OFFSET: usize = 8;
        let attempts = self.0.to_bytes()[SEED_OFFSET] + 1;
        Some(format!("solved at attempt {attempts}"))
    }
}
