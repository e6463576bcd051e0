//! Reads excluded keys together with what it costs to match each.

use std::num::NonZeroUsize;

use anyhow::{Context, Result, anyhow, bail};
use clap::Args;
use csv_core::{ReadFieldResult, ReaderBuilder};
use tamis::{KeyHash, KeyHasher, KeyType, zipf_cost};

use crate::input::{Flow, OnInvalid, Reader, Source};
use crate::report::{self, Progress, show_key};

#[derive(Args)]
#[command(next_help_heading = "Costs of excluded keys")]
pub struct Costs {
    /// The excluded list is a table, and this column (a name, or a number from 1) has the costs
    #[arg(long, value_name = "C")]
    cost_column: Option<String>,

    /// The column of that table with the keys; needed if it has more than two
    #[arg(long, value_name = "C", requires = "cost_column")]
    exclude_column: Option<String>,

    /// The excluded list is in rank order, and the key at rank r costs 1/r^SKEW
    #[arg(long, value_name = "SKEW", conflicts_with = "cost_column", value_parser = skew, allow_hyphen_values = true)]
    zipf: Option<f64>,
}

fn skew(text: &str) -> Result<f64, &'static str> {
    let skew = text.parse().ok().filter(|skew| (0.0..=100.0).contains(skew));
    skew.ok_or("a skew is a number from 0 to 100, such as 1.0")
}

/// Takes a key's hash, its text and its cost.
type OnKey<'a> = dyn FnMut(KeyHash, &[u8], f64) -> Result<()> + Send + 'a;

impl Costs {
    /// The flag that gave costs, if one did.
    pub fn flag(&self) -> Option<&'static str> {
        self.cost_column.as_ref().map(|_| "--cost-column").or(self.zipf.map(|_| "--zipf"))
    }

    /// Without a flag, every key costs 1. Ranks run on from one list to the next.
    pub fn read(
        &self,
        sources: &[Source],
        hasher: KeyHasher,
        threads: Option<NonZeroUsize>,
        progress: &Progress,
        on_key: &mut OnKey,
    ) -> Result<()> {
        const ACTIVITY: &str = "reading exclusions";
        let Some(cost_column) = &self.cost_column else {
            let (mut reader, mut rank) =
                (Reader::new(hasher, threads, OnInvalid::Stop, progress), 0);
            reader.read_in_order(ACTIVITY, sources, |batch| {
                for (index, &hash) in batch.hashes.iter().enumerate() {
                    rank += 1;
                    on_key(
                        hash,
                        batch.key(index),
                        self.zipf.map_or(1.0, |skew| zipf_cost(rank, skew)),
                    )?;
                }
                Ok(Flow::Continue(()))
            })?;
            reader.notes.warn();
            reader.notes.note_padded_keys();
            return Ok(());
        };

        let mut reader =
            Reader::new(KeyHasher::new(KeyType::Text, 0), threads, OnInvalid::Stop, progress);
        for source in sources {
            let (mut table, mut number) = (None::<Table>, 0);
            reader.read_in_order(ACTIVITY, std::slice::from_ref(source), |batch| {
                for line in batch.lines.iter().map(|line| line.of(batch.text)) {
                    number += 1;
                    let is_comment = hasher.key_type() != KeyType::Text && line.starts_with(b"#");
                    if is_comment || line.iter().all(|byte| b",;\t ".contains(byte)) {
                        continue;
                    }
                    let mut read_row = || {
                        let table = match &mut table {
                            Some(table) => table,
                            none => {
                                let table = none.insert(Table::new(
                                    line,
                                    cost_column,
                                    self.exclude_column.as_deref(),
                                )?);
                                if table.has_header {
                                    if !table.is_named {
                                        report::note(format_args!(
                                            "{source}, line {number} is taken as a header: {}",
                                            show_key(line)
                                        ));
                                    }
                                    return Ok(());
                                }
                                table
                            }
                        };
                        table.read_row(line, hasher, on_key)
                    };
                    read_row().with_context(|| format!("{source}, line {number}"))?;
                }
                Ok(Flow::Continue(()))
            })?;
        }
        reader.notes.warn();
        Ok(())
    }
}

/// The layout of a table, from its first row.
struct Table {
    cells: Cells,
    columns: usize,
    key: usize,
    cost: usize,
    has_header: bool,
    /// Whether a column was asked for by name, so that the header is no guess.
    is_named: bool,
}

impl Table {
    fn new(first_row: &[u8], cost: &str, key: Option<&str>) -> Result<Table> {
        let splits = |&delimiter: &u8| Cells::new(delimiter).split(first_row).len() > 1;
        let mut cells = Cells::new(b"\t;, ".iter().copied().find(splits).unwrap_or(b','));
        let names = cells.split(first_row);
        let find = |column: &str| match column.parse::<usize>() {
            Ok(number) => number.checked_sub(1).context("columns are numbered from 1"),
            Err(_) => (names
                .iter()
                .position(|name| name.trim_ascii().eq_ignore_ascii_case(column.as_bytes())))
            .ok_or_else(|| anyhow!("the header {} has no column {column:?}", show_key(first_row))),
        };
        let is_named =
            [Some(cost), key].into_iter().flatten().any(|column| column.parse::<usize>().is_err());
        let cost = find(cost)?;
        // Some programs end every row with a delimiter.
        if key.is_none() && names.iter().skip(2).any(|name| !name.is_empty()) {
            bail!(
                "the table has {} columns; say which has the keys with --exclude-column",
                names.len()
            );
        }
        let key = key.map_or(Ok(usize::from(cost == 0)), find)?;
        if key == cost {
            bail!("the keys and the costs cannot be the same column");
        }
        let is_word = |cell: &Vec<u8>| {
            cell.trim_ascii().first().is_some_and(u8::is_ascii_alphabetic) && number(cell).is_none()
        };
        let means_missing = |cell: &Vec<u8>| {
            ["na", "n/a", "null", "none", "nil"]
                .iter()
                .any(|word| cell.trim_ascii().eq_ignore_ascii_case(word.as_bytes()))
        };
        let has_header =
            is_named || names.get(cost).is_some_and(|cell| is_word(cell) && !means_missing(cell));
        Ok(Table { cells, columns: names.len(), key, cost, has_header, is_named })
    }

    fn read_row(&mut self, row: &[u8], hasher: KeyHasher, on_key: &mut OnKey) -> Result<()> {
        let cells = self.cells.split(row);
        if cells.len() > self.columns {
            // A decimal comma or a key with the delimiter in it would otherwise be cut in two.
            bail!(
                "{} has more cells than the first row; put quotes around a cell that contains the delimiter",
                show_key(row)
            );
        }
        let cell = |index: usize, what: &str| {
            let cell = cells.get(index).filter(|cell| !cell.trim_ascii().is_empty());
            cell.ok_or_else(|| anyhow!("{} has no {what} in column {}", show_key(row), index + 1))
        };
        let (key, cost) = (cell(self.key, "key")?, cell(self.cost, "cost")?);
        let Some(cost) = number(cost).filter(|cost| (0.0..=1e200).contains(cost)) else {
            bail!("the cost {} is not a number from 0 to 1e200, such as 2.5", show_key(cost));
        };
        // As in `5, name`. Quotes keep the spaces.
        let key = if row.contains(&b'"') { &key[..] } else { key.trim_ascii() };
        let hash = hasher.try_hash(key);
        on_key(
            hash.with_context(|| format!("{} is not a {} key", show_key(key), hasher.key_type()))?,
            key,
            cost,
        )
    }
}

fn number(cell: &[u8]) -> Option<f64> {
    str::from_utf8(cell.trim_ascii()).ok()?.parse().ok()
}

/// Splits one line into cells, with CSV's rules for quotes.
struct Cells(csv_core::Reader);

impl Cells {
    fn new(delimiter: u8) -> Cells {
        Cells(ReaderBuilder::new().delimiter(delimiter).build())
    }

    fn split(&mut self, mut row: &[u8]) -> Vec<Vec<u8>> {
        self.0.reset();
        let (mut cells, mut cell, mut len) = (Vec::new(), vec![0; row.len() + 1], 0);
        loop {
            let (result, read, written) = self.0.read_field(row, &mut cell[len..]);
            (row, len) = (&row[read..], len + written);
            match result {
                ReadFieldResult::Field { .. } => {
                    cells.push(cell[..std::mem::take(&mut len)].to_vec())
                }
                ReadFieldResult::End => return cells,
                ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => {}
            }
        }
    }
}
