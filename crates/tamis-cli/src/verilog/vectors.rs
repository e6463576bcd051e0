//! The keys that the test bench asks, each with the library's answers.

use std::io::{self, Write};
use std::net::Ipv6Addr;

use anyhow::{Result, bail};
use tamis::h3::Circuit;
use tamis::prelude::*;
use tamis::{Filter, H3, KeyHasher, KeyType, Options};
use tamis_input::Source;

use super::{Flags, hex};
use crate::key_list;
use crate::threads::Threads;

/// A simulator takes hours for this many.
const MAX_RANDOM_KEYS: u64 = 10_000_000;

pub(super) struct Vectors {
    /// The bits of each key, in hexadecimal.
    inputs: Vec<String>,
    answers: Vec<bool>,
    /// How many of the first keys the bench inserts into empty tables.
    pub inserted: usize,
    answers_after_inserts: Vec<bool>,
}

impl Vectors {
    pub fn new(
        filter: &Filter,
        circuit: &Circuit,
        lists: &[Source],
        flags: &Flags,
    ) -> Result<Self> {
        let random = flags.random_keys.unwrap_or(10_000);
        if random > MAX_RANDOM_KEYS {
            bail!("--random-keys must be at most {MAX_RANDOM_KEYS}, not {random}");
        }
        let (hasher, key_bits) = (filter.hasher(), circuit.key_bits());
        let mut keys = key_list::read(lists, &flags.input, hasher, Threads::ALL)?;
        keys.extend(circuit.checklist().iter().map(|key| key.to_string().into_bytes().into()));
        keys.extend((0..random).map(|index| random_key(hasher.key_type(), key_bits, index).into()));
        // The normal form of random text can be wider than the text.
        let fitting =
            keys.iter().filter_map(|key| Some((key, hex(&circuit.input(key)?, key_bits))));
        let (keys, inputs): (Vec<_>, Vec<String>) = fitting.unzip();
        if keys.is_empty() {
            bail!("the test bench has no keys to ask; give --test-keys, or more --random-keys");
        }

        let (mut inserted, mut answers_after_inserts) = (0, vec![false; keys.len()]);
        if circuit.takes_inserts() {
            let matrices = circuit.layers()[0].matrices();
            inserted = keys.len().div_ceil(2).min(1 << (matrices.hash_bits() - 1));
            let options = Options::new(KeyType::Hex).matrices(matrices.clone());
            answers_after_inserts =
                H3::build(&inputs[..inserted], &options)?.contains_many(&inputs);
        }
        Ok(Self { inputs, answers: filter.contains_many(&keys), inserted, answers_after_inserts })
    }

    pub fn len(&self) -> usize {
        self.inputs.len()
    }

    pub fn matches(&self) -> usize {
        self.answers.iter().filter(|&&answer| answer).count()
    }

    /// A line is the key and one more digit: bit 0 is its answer, and bit 1 that after the inserts.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let answers = self.answers.iter().zip(&self.answers_after_inserts);
        self.inputs.iter().zip(answers).try_for_each(|(input, (&answer, &after))| {
            writeln!(out, "{input}_{}", u8::from(answer) | u8::from(after) << 1)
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
