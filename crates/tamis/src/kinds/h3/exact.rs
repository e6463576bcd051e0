//! The exact form, which stays exact as keys are added: where two collide, it finds another hash.

use std::collections::HashSet;

use crate::model::h3::{MAX_EXACT_MEMBERS, MemberSet};
use crate::tables::h3::ExactTable;
use crate::{Error, Result};

#[derive(Clone, Debug)]
pub(super) struct Exact<'a> {
    pub table: ExactTable<'a>,
    /// Whether the hash was given, so that a collision is refused.
    pub keeps_hash: bool,
}

impl Exact<'static> {
    pub fn of(members: &MemberSet, seed: u64) -> Result<Self> {
        let mut table = ExactTable::empty(&members.hashes(None, 1, seed)?)?;
        for key in members.keys() {
            assert!(table.place(key)?, "no two members collide");
        }
        Ok(Self { table, keeps_hash: false })
    }
}

impl Exact<'_> {
    /// Adds all the keys or none of them, to the `held` members. Returns how many were new.
    pub fn add(&mut self, words: &[u64], held: u64, seed: u64) -> Result<u64> {
        let key_bits = self.table.matrices().key_bits();
        let mut new = MemberSet::new(key_bits, words);
        new.retain(|key| !self.table.has(key));
        let full = |reason| Err(Error::Full { keys: held, accepted: 0, reason });
        if !self.keeps_hash && held.saturating_add(new.len()) > MAX_EXACT_MEMBERS {
            return full(TOO_MANY);
        }
        let mut slots = HashSet::new();
        let is_alone = |key| self.table.has_room_for(key) && slots.insert(self.table.slot_of(key));
        if new.keys().all(is_alone) {
            new.keys().try_for_each(|key| self.table.place(key).map(drop))?;
        } else if self.keeps_hash {
            return full(COLLISION);
        } else {
            let mut all = self.table.members();
            all.extend(new.keys().flatten());
            *self = Exact::of(&MemberSet::new(key_bits, &all), seed)?;
        }
        Ok(new.len())
    }
}

const TOO_MANY: &str = "these keys would take an exact H3 filter beyond 32768 members; for more, \
    build kind cascade with key-bits";

const COLLISION: &str = "two keys collide on the matrix that was given; generate one for all the \
    members, or build without it";
