//! Adaptors for Tamis. They are compiled with no `target-cpu` flag.

use std::hint::black_box;

use anyhow::{Result, bail};
use tamis::prelude::*;
use tamis::{Exact, Options, Ribbon};
use tamis_race::{Built, Contender, Input, Keys, with_keys};

/// Any Tamis filter, asked through its own type as a user would.
pub struct Ours<F>(pub F);

impl<'a, F: Query + Stored<'a>> Built for Ours<F> {
    fn bytes(&self) -> usize {
        self.0.info().bytes as usize
    }

    #[inline(never)]
    fn query_singly(&self, keys: Keys, answers: &mut [bool]) {
        with_keys!(keys, keys => for (&key, answer) in keys.iter().zip(answers) {
            *answer = self.0.contains(key);
        });
    }

    fn has_batch_call(&self) -> bool {
        true
    }

    #[inline(never)]
    fn query(&self, keys: Keys, answers: &mut [bool]) {
        with_keys!(keys, keys => self.0.contains_into(keys, answers));
    }

    #[inline(never)]
    fn count_by_iterator(&self, keys: Keys) -> Option<usize> {
        // Each item must really be handed over, as it is to a caller's loop.
        let mut count = 0;
        with_keys!(keys, keys => for key in keys.iter().copied().matching(&self.0) {
            black_box(key);
            count += 1;
        });
        Some(count)
    }
}

/// A kind that is built from all its members at once.
pub fn from_members<F>(
    name: &str,
    options: Options,
    rate: f64,
    build: fn(Keys, &Options) -> tamis::Result<F>,
) -> Contender
where
    Ours<F>: Built + 'static,
{
    let options = options.fpr(rate);
    Contender {
        promised_rate: Some(rate),
        ..Contender::new(name, move |input| Ok(Ours(build(input.members, &options)?)))
    }
}

/// A kind that is made empty and then takes adds, in one batch or key by key.
pub fn from_inserts<F: Insert>(
    name: &str,
    options: Options,
    rate: f64,
    with_capacity: fn(u64, &Options) -> tamis::Result<F>,
) -> Contender
where
    Ours<F>: Built + 'static,
{
    let filled = |singly: bool| {
        let options = options.clone().fpr(rate);
        Contender::new(name, move |Input { members, .. }| {
            let mut filter = with_capacity(members.count() as u64, &options)?;
            with_keys!(members, keys => match singly {
                true => keys.iter().try_for_each(|&key| filter.insert(key)),
                false => filter.insert_many(keys),
            })?;
            Ok(Ours(filter))
        })
    };
    Contender { build_singly: Some(filled(true).build), promised_rate: Some(rate), ..filled(false) }
}

pub fn ribbon(name: &str, options: Options, rate: f64) -> Contender {
    from_members(
        name,
        options,
        rate,
        |keys, options| with_keys!(keys, keys => Ribbon::build(keys, options)),
    )
}

pub fn exact(name: &str, options: Options) -> Contender {
    Contender::new(name, move |input| -> Result<_> {
        Ok(Ours(match (input.members, input.excluded) {
            (Keys::U64(members), Keys::U64(excluded)) => Exact::build(members, excluded, &options)?,
            (Keys::Text(members), Keys::Text(excluded)) => {
                Exact::build(members, excluded, &options)?
            }
            _ => bail!("members and excluded keys are of different types"),
        }))
    })
}
