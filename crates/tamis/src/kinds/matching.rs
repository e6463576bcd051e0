//! Filters any iterator by a filter, at the speed of a batch call.

use std::collections::VecDeque;
use std::iter::Fuse;

use crate::machine::lanes::{GROUP, bit_mask, set_bits};
use crate::{Key, Query};

/// The first batch is small, for a caller that wants only an item or two. Each is twice the last.
const FIRST_BATCH: usize = 64;
/// Enough to keep the prefetches busy, and few enough to stay in cache.
const LARGEST_BATCH: usize = 1024;

/// Adaptors that keep the items of an iterator whose keys match a filter, or do not.
///
/// ```
/// use tamis::{KeyType, Options, Ribbon, prelude::*};
///
/// let filter = Ribbon::build(&[2, 3, 5, 7], &Options::new(KeyType::U64).fpr(1e-9))?;
/// assert!((1..10).matching(&filter).eq([2, 3, 5, 7]));
///
/// let orders = [(4, "tea"), (5, "jam"), (6, "figs")];
/// let unknown: Vec<_> = orders.into_iter().not_matching_by(&filter, |order| &order.0).collect();
/// assert_eq!(unknown, [(4, "tea"), (6, "figs")]);
/// # Ok::<(), tamis::Error>(())
/// ```
///
/// They give what [`Iterator::filter`] with [`contains`](Query::contains) would, in the same order.
/// They ask in batches, and so take up to 1,024 items ahead of the one that they yield. Use
/// `filter` where an item must not wait for later ones, or where the iterator is used afterwards.
pub trait Sift: Iterator + Sized {
    /// The keys that match.
    fn matching<F: Query>(self, filter: &F) -> impl Iterator<Item = Self::Item>
    where
        Self::Item: Key,
    {
        Matching::new(self, true, |keys: &[_], answers: &mut _| filter.contains_into(keys, answers))
    }

    /// The keys that do not match. None of them is a member, unless the kind
    /// [can miss](crate::Kind::can_miss).
    fn not_matching<F: Query>(self, filter: &F) -> impl Iterator<Item = Self::Item>
    where
        Self::Item: Key,
    {
        Matching::new(self, false, |keys: &[_], answers: &mut _| {
            filter.contains_into(keys, answers)
        })
    }

    /// The items whose key matches. `key` lends a part of an item.
    fn matching_by<F: Query, K: Key + ?Sized>(
        self,
        filter: &F,
        key: impl Fn(&Self::Item) -> &K,
    ) -> impl Iterator<Item = Self::Item> {
        Matching::new(self, true, ask_by(filter, key))
    }

    /// The items whose key does not match.
    fn not_matching_by<F: Query, K: Key + ?Sized>(
        self,
        filter: &F,
        key: impl Fn(&Self::Item) -> &K,
    ) -> impl Iterator<Item = Self::Item> {
        Matching::new(self, false, ask_by(filter, key))
    }
}

impl<I: Iterator> Sift for I {}

fn ask_by<T, K: Key + ?Sized>(
    filter: &impl Query,
    key: impl Fn(&T) -> &K,
) -> impl Fn(&[T], &mut [bool]) {
    move |items, answers| filter.contains_into(&items.iter().map(&key).collect::<Vec<_>>(), answers)
}

struct Matching<I: Iterator, A> {
    items: Fuse<I>,
    /// Writes whether each item matches.
    ask: A,
    wanted: bool,
    ready: VecDeque<I::Item>,
    batch: usize,
}

impl<I: Iterator, A: Fn(&[I::Item], &mut [bool])> Matching<I, A> {
    fn new(items: I, wanted: bool, ask: A) -> Self {
        Self { items: items.fuse(), ask, wanted, ready: VecDeque::new(), batch: FIRST_BATCH }
    }

    /// Asks batches until one has an item to yield, and returns the first.
    #[inline(never)]
    fn refill(&mut self) -> Option<I::Item> {
        let (mut items, mut answers) =
            (Vec::from(std::mem::take(&mut self.ready)), [false; LARGEST_BATCH]);
        while items.is_empty() {
            items.extend(self.items.by_ref().take(self.batch));
            if items.is_empty() {
                return None;
            }
            self.batch = LARGEST_BATCH.min(2 * self.batch);
            let answers = &mut answers[..items.len()];
            (self.ask)(&items, answers);
            let kept = move_to_front(&mut items, answers, self.wanted);
            items.truncate(kept);
        }
        self.ready = items.into();
        self.ready.pop_front()
    }
}

/// Moves the items with the wanted answer to the front, in order, and returns their number.
#[inline]
fn move_to_front<T>(items: &mut [T], answers: &[bool], wanted: bool) -> usize {
    let mut kept = 0;
    // A branch for each answer would be guessed wrongly whenever they are mixed.
    for (first, answers) in (0..).step_by(GROUP).zip(answers.chunks(GROUP)) {
        let flip = if wanted { 0 } else { u64::MAX >> (GROUP - answers.len()) };
        for lane in set_bits(bit_mask(answers) ^ flip) {
            items.swap(kept, first + lane);
            kept += 1;
        }
    }
    kept
}

impl<I: Iterator, A: Fn(&[I::Item], &mut [bool])> Iterator for Matching<I, A> {
    type Item = I::Item;

    #[inline]
    fn next(&mut self) -> Option<I::Item> {
        self.ready.pop_front().or_else(|| self.refill())
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let most = self.items.size_hint().1.and_then(|left| left.checked_add(self.ready.len()));
        (self.ready.len(), most)
    }
}
