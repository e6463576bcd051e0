//! The synthesisable module. A register whose name ends in `_n` holds a key's value n clocks on.

use std::io::{self, Write};

use super::design::{Design, LAYER_STAGES, Table};
use super::hex;
use crate::tables::h3::ExactTable;

pub(super) fn write(out: &mut dyn Write, design: &Design) -> io::Result<()> {
    write_ports(out, design)?;
    let (top, last) = (design.key_bits - 1, design.latency() - 1);
    let is_query = if design.inserts { "key_valid && !key_insert" } else { "key_valid" };
    write!(
        out,
        "
  reg [{top}:0] key_1;
  reg [{last}:0] asked = 0;
  assign match_valid = asked[{last}];
  always @(posedge clock) begin
    key_1 <= key;
    asked <= reset ? 0 : {{asked[{}:0], {is_query}}};
  end
",
        last - 1,
    )?;
    if design.inserts {
        write!(
            out,
            "
  reg insert_1 = 0, insert_2 = 0;
  always @(posedge clock) begin
    insert_1 <= !reset && key_valid && key_insert;
    insert_2 <= !reset && insert_1;
  end
"
        )?;
    }
    for (lane, table) in design.tables().enumerate() {
        write_table(out, design, table, lane)?;
    }
    write_decision(out, design)?;
    writeln!(out, "endmodule\n\n`default_nettype wire")
}

fn write_ports(out: &mut dyn Write, design: &Design) -> io::Result<()> {
    let (name, latency, top) = (&design.name, design.latency(), design.key_bits - 1);
    let (lanes, address) = (design.tables().count() - 1, design.address_bits() - 1);
    let data = design.data_bits() - 1;
    write!(
        out,
        "\
// Written by `tamis export`. It takes a key on every clock, and answers {latency} clocks later.
`default_nettype none

module {name} #(
  // The directory of the memory images, with its slash.
  parameter IMAGES = \"./\"
) (
  input  wire clock,
  // Synchronous. It drops the keys under way, and leaves the memories as they are.
  input  wire reset,
  input  wire key_valid,
  input  wire [{top}:0] key,
"
    )?;
    if design.inserts {
        writeln!(out, "  // Adds the key, with no answer. The very next query sees it.")?;
        writeln!(out, "  input  wire key_insert,")?;
    }
    if let Some(address) = design.levels.len().checked_sub(1) {
        writeln!(out, "  // Address 2^n + i is word i of level n of the checklist.")?;
        writeln!(out, "  input  wire list_enable,\n  input  wire [{address}:0] list_address,")?;
        writeln!(out, "  input  wire [{top}:0] list_data,")?;
    }
    writeln!(
        out,
        "  // One lane for each table. A table ignores the addresses beyond its end.
  input  wire [{lanes}:0] write_enable,
  input  wire [{address}:0] write_address,
  input  wire [{data}:0] write_data,
  output wire match_valid,
  output reg  match
);"
    )
}

fn write_table(out: &mut dyn Write, design: &Design, table: &Table, lane: usize) -> io::Result<()> {
    let (name, width, key_bits) = (&table.memory.name, table.memory.address_bits, design.key_bits);
    let parity = |bit| {
        let word =
            |rows: &[u32]| rows.iter().rfold(0, |word, row| word << 1 | u64::from(row >> bit & 1));
        let column: Vec<u64> = table.rows.chunks(64).map(word).collect();
        format!("    ^(key_1 & {key_bits}'h{})", hex(&column, key_bits))
    };
    let parities = (0..width).rev().map(parity).collect::<Vec<_>>().join(",\n");
    let (top, memory) = (width - 1, design.declare(&table.memory));
    let (address, exact) = (format!("write_address[{top}:0]"), table.memory.exact_table());
    let data = exact.map_or(format!("write_data[{lane}]"), |_| "write_data".to_owned());
    let (declaration, read) = match exact {
        Some(exact) => (comparison(name, exact), "word"),
        None => (format!("reg {name}_set_3;"), "set"),
    };
    // One write port serves both, so that the table fits a block memory.
    let store = match design.inserts {
        true => format!(
            "if ({name}_write || insert_2)
      {name}[{name}_write ? {address} : {name}_hash_2] <= !{name}_write || {data};"
        ),
        false => format!("if ({name}_write) {name}[{address}] <= {data};"),
    };
    write!(
        out,
        "
  // Lane {lane}
{memory}
  wire [{top}:0] {name}_hash = {{
{parities}
  }};
  wire {name}_write = write_enable[{lane}] && (write_address >> {width}) == 0;
  reg [{top}:0] {name}_hash_2;
  {declaration}
  always @(posedge clock) begin
    {name}_hash_2 <= {name}_hash;
    {name}_{read}_3 <= {name}[{name}_hash_2];
    {store}
  end
"
    )
}

/// Declares the word that is read from an exact table, and whether it is that of the key.
fn comparison(name: &str, table: &ExactTable) -> String {
    let runs =
        table.kept_runs().rev().map(|(low, len)| format!("key_1[{}:{low}], ", low + len - 1));
    let (kept, top) = (runs.collect::<String>(), table.slot_bits() - 1);
    format!(
        "// A member's word is the bits of it that the hash leaves open, and then a 1.
  reg [{top}:0] {name}_wanted_2, {name}_wanted_3, {name}_word_3;
  always @(posedge clock) begin
    {name}_wanted_2 <= {{{kept}1'b1}};
    {name}_wanted_3 <= {name}_wanted_2;
  end
  wire {name}_set_3 = {name}_word_3 == {name}_wanted_3;"
    )
}

fn write_decision(out: &mut dyn Write, design: &Design) -> io::Result<()> {
    writeln!(out)?;
    for (tables, layer) in design.layers.iter().zip(1..) {
        let bits: Vec<_> =
            tables.iter().map(|table| format!("{}_set_3", table.memory.name)).collect();
        writeln!(out, "  wire layer{layer} = &{{{}}};", bits.join(", "))?;
    }
    let decision =
        if design.layers.len() == 1 { "layer1" } else { "layer1 && (!layer2 || layer3)" };
    if design.levels.is_empty() {
        return writeln!(out, "  always @(posedge clock) match <= {decision};");
    }
    let mut passed = decision.to_owned();
    for clock in LAYER_STAGES..design.latency() {
        writeln!(
            out,
            "  reg passed_{clock};\n  always @(posedge clock) passed_{clock} <= {passed};"
        )?;
        passed = format!("passed_{clock}");
    }
    let listed = write_search(out, design)?;
    writeln!(out, "  always @(posedge clock) match <= {passed} && !{listed};")
}

/// A binary search that goes down one level a clock. Returns the register with its outcome.
fn write_search(out: &mut dyn Write, design: &Design) -> io::Result<String> {
    let top = design.key_bits - 1;
    let (mut node, mut found) = ("1'b1".to_owned(), "1'b0".to_owned());
    for (level, memory) in design.levels.iter().enumerate() {
        let (name, before, clock) = (&memory.name, level + 1, level + 2);
        let word = |address: &str| match level {
            0 => format!("{name}[0]"),
            _ => format!("{name}[{address}[{}:0]]", level - 1),
        };
        write!(
            out,
            "
  // Level {level} of the checklist
{}
  wire [{level}:0] {name}_node = {node};
  reg [{level}:0] node_{clock};
  reg [{top}:0] key_{clock}, entry_{clock};
  reg listed_{clock};
  always @(posedge clock) begin
    node_{clock} <= {name}_node;
    key_{clock} <= key_{before};
    entry_{clock} <= {};
    listed_{clock} <= {found};
    if (list_enable && (list_address >> {level}) == 1) {} <= list_data;
  end
",
            design.declare(memory),
            word(&format!("{name}_node")),
            word("list_address"),
        )?;
        node = format!("{{node_{clock}, key_{clock} > entry_{clock}}}");
        found = format!("listed_{clock} || key_{clock} == entry_{clock}");
    }
    let listed = format!("listed_{}", design.latency() - 1);
    writeln!(out, "\n  reg {listed};\n  always @(posedge clock) {listed} <= {found};")?;
    Ok(listed)
}
