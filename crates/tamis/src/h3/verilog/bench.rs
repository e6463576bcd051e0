//! The self-checking test bench.

use std::io::{self, Write};

use super::design::{Design, Table};
use super::vectors::Vectors;

const TEMPLATE: &str = include_str!("bench.v");

pub(super) fn write(out: &mut dyn Write, design: &Design, vectors: &Vectors) -> io::Result<()> {
    let lines = |lines: Vec<String>| lines.join("\n");
    let mut ports = String::new();
    if design.inserts {
        ports += "\n    .key_insert(key_insert),";
    }
    if !design.levels.is_empty() {
        ports +=
            "\n    .list_enable(list_enable), .list_address(list_address), .list_data(list_data),";
    }
    let sum = design.memories().map(|memory| {
        let (name, depth) = (&memory.name, memory.depth());
        let higher =
            (64..memory.word_bits).step_by(64).map(|bit| format!(" + ({name}[i] >> {bit})"));
        let higher: String = higher.collect();
        format!("    for (i = 0; i < {depth}; i = i + 1) sum = sum * 33 + {name}[i]{higher};")
    });
    let lanes = design.tables().enumerate().map(|(lane, Table { memory, .. })| {
        let name = &memory.name;
        match memory.exact_table() {
            Some(_) => format!("        write_data = from_images ? {name}[i] : 0;"),
            None => format!("        write_data[{lane}] = from_images && {name}[i];"),
        }
    });
    let levels = design.levels.iter().map(|memory| {
        let (name, depth) = (&memory.name, memory.depth());
        format!(
            "      for (i = 0; i < {depth}; i = i + 1)
        write_entry({depth} + i, from_images ? {name}[i] : 0);"
        )
    });
    let words = design.memories().flat_map(|memory| (0..memory.depth()).map(|at| memory.word(at)));
    let checksum = words.fold(0u64, |sum, word| word.fold(sum.wrapping_mul(33), u64::wrapping_add));

    let fields = [
        ("@NAME@", design.name.clone()),
        ("@KEY_BITS@", design.key_bits.to_string()),
        ("@LANES@", design.tables().count().to_string()),
        ("@DATA_BITS@", design.data_bits().to_string()),
        ("@ADDRESS_BITS@", design.address_bits().to_string()),
        ("@LEVELS@", design.levels.len().max(1).to_string()),
        ("@LATENCY@", design.latency().to_string()),
        ("@KEYS@", vectors.len().to_string()),
        ("@INSERTED@", vectors.inserted.to_string()),
        ("@CHECKSUM@", format!("{checksum:016x}")),
        ("@VECTORS@", design.file("vectors")),
        ("@PORTS@", ports),
        ("@MEMORIES@", lines(design.memories().map(|memory| design.declare(memory)).collect())),
        ("@SUM@", lines(sum.collect())),
        ("@WRITE_LANES@", lines(lanes.collect())),
        ("@WRITE_LEVELS@", lines(levels.collect())),
    ];
    let text =
        fields.iter().fold(TEMPLATE.to_owned(), |text, (field, value)| text.replace(field, value));
    out.write_all(text.as_bytes())
}
