//! Generated keys of the lists' type that are on neither list.

use std::io::Write;
use std::net::Ipv4Addr;
use std::ops::Range;

use tamis::{KeyHasher, KeyType};
use tamis_input::WrittenKeys;

use super::lists::Lists;

/// Any fixed seed would do: it makes every run measure on the same keys.
const RANDOM: KeyHasher = KeyHasher::new(KeyType::U64, 0x7072_6f62_6573);
const TIMED_KEYS: u64 = 1 << 17;

pub struct Probes<'a> {
    lists: &'a Lists,
    /// What follows the random part of a probe.
    suffix: String,
}

impl<'a> Probes<'a> {
    pub fn new(lists: &'a Lists) -> Self {
        let suffix = if lists.conflicts.subdomains {
            // With no more labels than any member, a name is one lookup, and has the stated rate.
            let parents = lists.members.iter().map(|name| lists.hasher.parents(name).len());
            ".test".repeat(parents.min().unwrap_or(0))
        } else if lists.hasher.key_type() == KeyType::Domain {
            ".test".to_owned()
        } else {
            String::new()
        };
        Probes { lists, suffix }
    }

    /// The probes with these numbers, less any that are listed.
    pub fn numbered(&self, numbers: Range<u64>) -> WrittenKeys {
        let (mut keys, mut key) = (WrittenKeys::default(), Vec::new());
        for number in numbers {
            self.spell(number, &mut key);
            if !self.lists.is_listed(&key) {
                keys.push(&key);
            }
        }
        keys
    }

    /// Members and probes in equal shares and random order, since some kinds answer one sooner.
    pub fn mixed_with_members(&self, most: u64) -> WrittenKeys {
        let (members, mut keys, mut key) =
            (&self.lists.members, WrittenKeys::default(), Vec::new());
        for number in 0..most.min(TIMED_KEYS) {
            let draw = random(!number);
            if draw & 1 == 0 && !members.is_empty() {
                keys.push(members.get((draw >> 1) as usize % members.len()));
            } else {
                self.spell(number, &mut key);
                keys.push(&key);
            }
        }
        keys
    }

    fn spell(&self, number: u64, key: &mut Vec<u8>) {
        let bits = random(number);
        key.clear();
        let written = match self.lists.hasher.key_type() {
            KeyType::U64 => write!(key, "{bits}"),
            KeyType::Ip => write!(key, "{}", Ipv4Addr::from_bits(bits as u32)),
            KeyType::Uuid => write!(key, "{bits:016x}{:016x}", random(bits)),
            _ => write!(key, "{bits:016x}{}", self.suffix),
        };
        written.expect("a vector takes any bytes");
    }
}

fn random(number: u64) -> u64 {
    RANDOM.hash(number).to_bits() as u64
}
