//! `tamis verify --universe`: asks a filter every value of a range.

use std::collections::HashSet;
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use tamis::prelude::*;
use tamis::{Filter, KeyHash};
use tamis_input::{Flow, Reader, Source};

use crate::report::{Examples, Progress, counted, grouped};
use crate::threads::Threads;
use crate::universe::Universe;

/// The values that a thread takes at a time. Every universe is a whole number of shares.
const SHARE: usize = 1 << 14;

/// The wrong answers that a thread keeps as examples.
const KEPT: usize = 3;

/// The values of a universe that match but are not members.
pub struct Scan {
    pub asked: u64,
    pub wrong: u64,
    examples: Examples,
}

/// Wrong answers may be billions, so only the lowest few are held.
#[derive(Default)]
struct WrongValues {
    count: u64,
    lowest: Vec<u32>,
}

impl Scan {
    pub fn of(
        universe: Universe,
        filter: &Filter,
        (members, mut reader): (&[Source], Reader),
        threads: Threads,
        progress: &Progress,
    ) -> Result<Scan> {
        let hasher = filter.hasher();
        let mut hashes: HashSet<KeyHash> = HashSet::new();
        reader.read_in_order("reading members", members, |batch| {
            let keys =
                batch.hashes.iter().enumerate().filter(|(index, _)| batch.form(*index).adds_keys());
            hashes.extend(keys.map(|(_, hash)| hash));
            Ok(Flow::Continue(()))
        })?;

        progress.start_working("scanning the universe");
        let (asked, report) = (universe.range().end, progress.steps());
        let (next, by_thread) = (AtomicU64::new(0), Mutex::new(Vec::new()));
        let work = || {
            let (mut values, mut answers) = (vec![0u32; SHARE], vec![false; SHARE]);
            let mut wrong = WrongValues::default();
            while let Ok(start) = next.fetch_update(Relaxed, Relaxed, |start| {
                (start < asked).then_some(start + SHARE as u64)
            }) {
                for (offset, value) in values.iter_mut().enumerate() {
                    *value = (start as u32).wrapping_add(offset as u32);
                }
                filter.contains_into(&values, &mut answers);
                wrong.add(&values, &answers, |value| hashes.contains(&hasher.hash(value)));
                report(start, asked);
            }
            by_thread.lock().unwrap_or_else(PoisonError::into_inner).push(wrong);
        };
        threads.share(work);

        let by_thread = by_thread.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut lowest: Vec<u32> =
            by_thread.iter().flat_map(|wrong| &wrong.lowest).copied().collect();
        lowest.sort_unstable();
        let mut examples = Examples::default();
        for value in lowest {
            let text = Universe::spell(value, hasher.key_type());
            examples.offer(hasher.hash(value), text.as_bytes());
        }
        Ok(Scan { asked, wrong: by_thread.iter().map(|wrong| wrong.count).sum(), examples })
    }
}

impl WrongValues {
    fn add(&mut self, values: &[u32], answers: &[bool], is_member: impl Fn(u32) -> bool) {
        for (values, answers) in values.chunks(64).zip(answers.chunks(64)) {
            // Few values match, and a test without a branch compiles to vector code.
            if !answers.iter().fold(false, |any, &answer| any | answer) {
                continue;
            }
            let matching = values.iter().zip(answers).filter(|(_, answer)| **answer);
            for (&value, _) in matching.filter(|(value, _)| !is_member(**value)) {
                self.count += 1;
                if self.lowest.len() < KEPT {
                    self.lowest.push(value);
                }
            }
        }
    }
}

impl fmt::Display for Scan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "universe: {} asked, {} wrong", counted(self.asked, "key"), grouped(self.wrong))?;
        if self.wrong > 0 {
            write!(f, " (matching), {}", self.examples)?;
        }
        writeln!(f)
    }
}
