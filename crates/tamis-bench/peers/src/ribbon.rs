//! The ribbon filters of pleat, built in its "pleated" order, the fastest on one thread at scale.

use pleat::filter::{Ribbon, StdRibbon};

use crate::key::{Key, in_batches, with_words};
use crate::{Built, Contender, Keys, with_keys};

/// Standard ribbon at 2^-8, helped so that it solves at any size.
///
/// pleat leaves 4.7% of its slots spare and starts over with a new seed until one solves. That is
/// enough for 10M keys, but at 100M few seeds do and all 64 can fail. It sizes the table by the
/// length of its input, so repeating a few keys buys it more slots and spares it the retries.
#[inline(never)]
pub fn pleat_standard() -> Contender {
    standard(10_000_000)
}

/// Standard ribbon at 2^-8 as it comes.
#[inline(never)]
pub fn pleat_standard_unaided() -> Contender {
    standard(usize::MAX)
}

const PADDING_PERCENT: usize = 3;

fn standard(most_keys_unaided: usize) -> Contender {
    Contender::new("pleat standard 2^-8", move |input| {
        let is_padded = input.members.count() > most_keys_unaided;
        let filter = with_words(input.members, |words| {
            if is_padded {
                let repeats = &words[..words.len() * PADDING_PERCENT / 100];
                StdRibbon::from_keys_pleated(&[words, repeats].concat())
            } else {
                StdRibbon::from_keys_pleated(words)
            }
        })?;
        Ok(Standard { filter, is_padded })
    })
}

/// Homogeneous ribbon at 2^-7.
#[inline(never)]
pub fn pleat_homogeneous() -> Contender {
    Contender::new("pleat homogeneous 2^-7", |input| {
        let filter = with_words(input.members, Ribbon::<7>::from_keys_pleated);
        Ok(Homogeneous { filter })
    })
}

struct Standard {
    filter: StdRibbon<8>,
    is_padded: bool,
}

struct Homogeneous {
    filter: Ribbon<7>,
}

/// The two filters have the same methods but no trait in common.
macro_rules! pleat_queries {
    () => {
        fn bytes(&self) -> usize {
            self.filter.size_bytes()
        }

        #[inline(never)]
        fn query_singly(&self, keys: Keys, answers: &mut [bool]) {
            with_keys!(keys, keys => for (key, answer) in keys.iter().zip(answers) {
                *answer = self.filter.contains(key.word());
            });
        }

        fn has_batch_call(&self) -> bool {
            true
        }

        #[inline(never)]
        fn query(&self, keys: Keys, answers: &mut [bool]) {
            in_batches(keys, answers, |words, answers| self.filter.contains_batch(words, answers));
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
        let attempts = self.filter.to_bytes()[SEED_OFFSET] + 1;
        let mut note = format!("solved at attempt {attempts}");
        if self.is_padded {
            note += &format!(", given {PADDING_PERCENT}% more slots (see the `retries` suite)");
        }
        Some(note)
    }
}
