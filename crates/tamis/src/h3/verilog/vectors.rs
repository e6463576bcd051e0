//! The keys that the test bench asks, each with the library's answers.

use std::io::{self, Write};
use std::net::Ipv6Addr;

use super::hex;
use crate::h3::Circuit;
use crate::prelude::*;
use crate::tables::h3::{ExactTable, Partitions};
use crate::{Error, Filter, Key, KeyHasher, KeyType, Result};

/// A simulator takes hours for this many.
const MAX_RANDOM_KEYS: u64 = 10_000_000;

/// The neighbours of an exact filter's members that are asked, at most.
const MAX_NEIGHBOURS: usize = 100_000;

#[derive(Clone, Debug)]
pub(super) struct Vectors {
    key_bits: u32,
    /// The words of one key after another.
    inputs: Vec<u64>,
    answers: Vec<bool>,
    /// How many of the first keys the bench inserts into empty tables.
    pub inserted: usize,
    answers_after_inserts: Vec<bool>,
}

impl Vectors {
    pub fn new(key_bits: u32) -> Self {
        let (answers, answers_after_inserts) = (Vec::new(), Vec::new());
        Self { key_bits, inputs: Vec::new(), answers, inserted: 0, answers_after_inserts }
    }

    /// Adds the keys that fit the circuit's port.
    pub fn add<K: Key>(&mut self, filter: &Filter, circuit: &Circuit, keys: &[K]) {
        for (key, answer) in keys.iter().zip(filter.contains_many(keys)) {
            if let Some(input) = circuit.input(key.key()) {
                self.inputs.extend(input);
                self.answers.push(answer);
            }
        }
    }

    /// Adds the keys that every bench asks, and works out the answers after its inserts.
    pub fn complete(mut self, filter: &Filter, circuit: &Circuit, random: u64) -> Result<Self> {
        if random > MAX_RANDOM_KEYS {
            let allowed = format!("at most {MAX_RANDOM_KEYS}");
            return Err(Error::parameter("the number of random keys", random, allowed));
        }
        self.add(filter, circuit, circuit.checklist());
        circuit.exact_table().into_iter().for_each(|table| self.add_members(table));
        let key = |index| random_key(filter.hasher().key_type(), circuit.key_bits(), index);
        self.add(filter, circuit, &Vec::from_iter((0..random).map(key)));
        if self.answers.is_empty() {
            let what = "the number of test keys and random keys that the test bench asks";
            return Err(Error::parameter(what, 0, "at least 1"));
        }

        self.answers_after_inserts = vec![false; self.len()];
        if circuit.takes_inserts() {
            let matrices = circuit.layers()[0].matrices();
            self.inserted = self.len().div_ceil(2).min(1 << (matrices.hash_bits() - 1));
            let mut table = Partitions::empty(matrices)?;
            self.keys().take(self.inserted).try_for_each(|key| table.insert(key))?;
            self.answers_after_inserts = self.keys().map(|key| table.has(key)).collect();
        }
        Ok(self)
    }

    /// Adds the members, and the keys that differ from one in a single bit.
    fn add_members(&mut self, table: &ExactTable) {
        let (members, limbs, key_bits) =
            (table.members(), table.matrices().limbs(), self.key_bits as usize);
        let neighbours = members.chunks(limbs).flat_map(|member| {
            (0..key_bits).map(|bit| {
                let mut key = member.to_vec();
                key[bit / 64] ^= 1 << (bit % 64);
                key
            })
        });
        for key in members.chunks(limbs).map(Vec::from).chain(neighbours.take(MAX_NEIGHBOURS)) {
            self.answers.push(table.has(&key));
            self.inputs.extend(key);
        }
    }

    fn keys(&self) -> impl Iterator<Item = &[u64]> {
        self.inputs.chunks(self.key_bits.div_ceil(64) as usize)
    }

    pub fn len(&self) -> usize {
        self.answers.len()
    }

    pub fn matches(&self) -> usize {
        self.answers.iter().filter(|&&answer| answer).count()
    }

    /// A line is the key and one more digit: bit 0 is its answer, and bit 1 that after the inserts.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let answers = self.answers.iter().zip(&self.answers_after_inserts);
        self.keys().zip(answers).try_for_each(|(key, (&answer, &after))| {
            writeln!(out, "{}_{}", hex(key, self.key_bits), u8::from(answer) | u8::from(after) << 1)
        })
    }
}

/// The text of a key that uses all the bits that its type can.
fn random_key(key_type: KeyType, key_bits: u32, index: u64) -> Vec<u8> {
    let random = |part: u32| KeyHasher::new(KeyType::U64, part.into()).hash(index).to_bits();
    let number = |bits: u32| (random(0) >> (128 - key_bits.min(bits))).to_string().into_bytes();
    let mut bytes: Vec<u8> = (0..key_bits.div_ceil(8)).map(|byte| random(byte) as u8).collect();
    bytes[0] >>= key_bits.wrapping_neg() % 8;
    match key_type {
        KeyType::U64 => number(64),
        KeyType::Ip if key_bits >= 128 && index % 2 == 1 => {
            Ipv6Addr::from_bits(random(0)).to_string().into_bytes()
        }
        KeyType::Ip => number(32),
        KeyType::Hex => bytes.iter().flat_map(|byte| format!("{byte:02x}").into_bytes()).collect(),
        _ => bytes,
    }
}
