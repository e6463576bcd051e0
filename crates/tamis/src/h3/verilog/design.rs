//! The memories of a design, which the module, its images and the test bench must agree on.

use std::io::{self, Write};

use super::hex;
use crate::h3::Circuit;
use crate::tables::h3::ExactTable;
use crate::{Error, Result};

/// A table of 2^28 bits has an image of 512 MB, and is beyond the block memory of any FPGA.
const MAX_ADDRESS_BITS: u32 = 28;

/// Clocks for the key, the hashes, the tables and the decision.
pub(super) const LAYER_STAGES: usize = 4;

#[derive(Debug)]
pub(super) struct Design<'a> {
    pub name: String,
    pub key_bits: u32,
    /// Whether keys can be inserted, which would make a cascade wrong.
    pub inserts: bool,
    pub layers: Vec<Vec<Table<'a>>>,
    /// The checklist as a binary search tree, with a memory for each level.
    pub levels: Vec<Memory<'a>>,
}

/// One hash and its bits.
#[derive(Debug)]
pub(super) struct Table<'a> {
    pub rows: &'a [u32],
    pub memory: Memory<'a>,
}

#[derive(Debug)]
pub(super) struct Memory<'a> {
    pub name: String,
    pub address_bits: u32,
    pub word_bits: u32,
    words: Words<'a>,
}

#[derive(Debug)]
enum Words<'a> {
    Bits(Vec<bool>),
    Keys(Vec<u64>),
    Slots(&'a ExactTable<'a>),
}

impl<'a> Design<'a> {
    pub fn new(name: String, circuit: &Circuit<'a>) -> Result<Self> {
        let mut layers = Vec::new();
        for (layer, number) in circuit.layers().iter().zip(1..) {
            let address_bits = layer.matrices().hash_bits();
            check_depth(address_bits)?;
            let hashes = layer.matrices().rows().zip(layer.tables()).zip(1..);
            let tables = hashes.map(|((rows, bits), hash)| {
                let (name, words) = (format!("l{number}_h{hash}"), Words::Bits(bits.collect()));
                Table { rows, memory: Memory { name, address_bits, word_bits: 1, words } }
            });
            layers.push(tables.collect());
        }
        if let Some(table) = circuit.exact_table() {
            let (address_bits, word_bits) =
                (table.matrices().hash_bits(), table.slot_bits() as u32);
            check_depth(address_bits)?;
            let (name, words) = ("slots".to_owned(), Words::Slots(table));
            let rows = table.matrices().rows().next().expect("there is a matrix");
            layers.push(vec![Table {
                rows,
                memory: Memory { name, address_bits, word_bits, words },
            }]);
        }
        let (key_bits, inserts) = (circuit.key_bits(), circuit.takes_inserts());
        Ok(Self {
            name,
            key_bits,
            inserts,
            layers,
            levels: search_tree(circuit.checklist(), key_bits),
        })
    }

    pub fn tables(&self) -> impl Iterator<Item = &Table<'a>> {
        self.layers.iter().flatten()
    }

    pub fn memories(&self) -> impl Iterator<Item = &Memory<'a>> {
        self.tables().map(|table| &table.memory).chain(&self.levels)
    }

    /// The width of the port that writes a word to every table.
    pub fn data_bits(&self) -> u32 {
        self.tables().map(|table| table.memory.word_bits).sum()
    }

    /// The width of the address of the largest table.
    pub fn address_bits(&self) -> u32 {
        self.tables().map(|table| table.memory.address_bits).max().unwrap_or(1)
    }

    /// The clocks from a key to its answer. The checklist adds its levels to a clock each for the
    /// key, the last comparison and the decision.
    pub fn latency(&self) -> usize {
        LAYER_STAGES.max(self.levels.len() + 3)
    }

    pub fn file(&self, contents: &str) -> String {
        format!("{}_{contents}.mem", self.name)
    }

    /// Declares an array for a memory, and fills it from its image.
    pub fn declare(&self, memory: &Memory) -> String {
        let (name, file) = (&memory.name, self.file(&memory.name));
        let (top, last) = (memory.word_bits - 1, memory.depth() - 1);
        format!(
            "  reg [{top}:0] {name} [0:{last}];\n  initial $readmemh({{IMAGES, \"{file}\"}}, {name});"
        )
    }
}

impl Memory<'_> {
    pub fn depth(&self) -> usize {
        1 << self.address_bits
    }

    /// A word in parts of 64 bits, the lowest first.
    pub fn word(&self, address: usize) -> impl Iterator<Item = u64> {
        (0..self.word_bits.div_ceil(64)).map(move |part| match &self.words {
            Words::Bits(bits) => bits[address].into(),
            Words::Keys(keys) => keys[address],
            Words::Slots(table) => table.slot_word(address as u64, part.into()),
        })
    }

    /// The table whose slots these words are, if they are not single bits or keys.
    pub fn exact_table(&self) -> Option<&ExactTable<'_>> {
        if let Words::Slots(table) = self.words { Some(table) } else { None }
    }

    /// One word on each line.
    pub fn write_image(&self, out: &mut dyn Write) -> io::Result<()> {
        match &self.words {
            Words::Bits(bits) => {
                bits.iter().try_for_each(|&bit| out.write_all(if bit { b"1\n" } else { b"0\n" }))
            }
            Words::Keys(_) | Words::Slots(_) => (0..self.depth()).try_for_each(|address| {
                writeln!(out, "{}", hex(&Vec::from_iter(self.word(address)), self.word_bits))
            }),
        }
    }
}

fn check_depth(address_bits: u32) -> Result<()> {
    if address_bits <= MAX_ADDRESS_BITS {
        return Ok(());
    }
    Err(Error::Parameter {
        what: "the words of a memory in Verilog",
        value: format!("2^{address_bits}: build with fewer keys or a higher rate"),
        allowed: format!("at most 2^{MAX_ADDRESS_BITS}"),
    })
}

/// Spare nodes repeat the last key, so none needs a mark. With two levels or more, the search is
/// never ahead of the layers.
fn search_tree(sorted: &[u64], word_bits: u32) -> Vec<Memory<'static>> {
    let Some(last) = sorted.last() else { return Vec::new() };
    let levels = (sorted.len().ilog2() + 1).max(2);
    let level = |level: u32| {
        let place = |node: usize| ((2 * node + 1) << (levels - 1 - level)) - 1;
        let keys = (0..1 << level).map(|node| *sorted.get(place(node)).unwrap_or(last));
        let (name, words) = (format!("list{level}"), Words::Keys(keys.collect()));
        Memory { name, address_bits: level, word_bits, words }
    };
    (0..levels).map(level).collect()
}
