//! The flags for lists of excluded keys: their columns, and what it costs to match each key.

use anyhow::{Result, bail};
use clap::Args;
use tamis::zipf_cost;
use tamis_input::{Batch, Column, Reader};

#[derive(Args)]
pub struct Costs {
    /// Take the excluded keys from this column of a table. Give its name, or its number from 1.
    /// Repeat the flag for a key of several columns
    #[arg(long, value_name = "C", value_parser = Column::parse, group = "columns")]
    exclude_column: Vec<Column>,

    /// For seesaw: the column of the excluded table that says what a match of each key costs. In a
    /// table of two columns, the other has the keys
    #[arg(long, value_name = "C", value_parser = Column::parse, group = "columns")]
    cost_column: Option<Column>,

    /// For seesaw: the excluded list is in rank order, and the key at rank r costs 1/r^SKEW
    #[arg(long, value_name = "SKEW", conflicts_with = "cost_column", value_parser = skew)]
    zipf: Option<f64>,
}

pub fn skew(text: &str) -> Result<f64, &'static str> {
    let skew = text.parse().ok().filter(|skew| (0.0..=100.0).contains(skew));
    skew.ok_or("a skew is a number from 0 to 100, such as 1.0")
}

impl Costs {
    /// The flag that gave costs, if one did.
    pub fn flag(&self) -> Option<&'static str> {
        self.cost_column.as_ref().map(|_| "--cost-column").or(self.zipf.map(|_| "--zipf"))
    }

    pub fn check(&self, has_list: bool) -> Result<()> {
        match self.flag() {
            _ if has_list => Ok(()),
            Some(flag) => bail!("{flag} needs --exclude, with the keys that have the costs"),
            None if !self.exclude_column.is_empty() => bail!("--exclude-column needs --exclude"),
            None => Ok(()),
        }
    }

    /// Makes it a reader of the excluded lists.
    pub fn apply(&self, reader: Reader) -> Reader {
        reader.for_exclusions(self.exclude_column.clone(), self.cost_column.clone())
    }

    /// The same, where `--column` can name the keys too.
    pub fn apply_beside(&self, reader: Reader, columns: &[Column]) -> Reader {
        if self.exclude_column.is_empty() && self.cost_column.is_none() {
            return reader;
        }
        let keys = if self.exclude_column.is_empty() { columns } else { &self.exclude_column };
        reader.for_exclusions(keys.to_vec(), self.cost_column.clone())
    }

    pub fn ranks(&self) -> Ranks {
        Ranks { skew: self.zipf, seen: 0, costs: Vec::new() }
    }
}

/// Gives costs to batches that come in order. Ranks run on from one list to the next.
pub struct Ranks {
    skew: Option<f64>,
    seen: u64,
    costs: Vec<f64>,
}

impl Ranks {
    /// `None` if every key costs 1.
    pub fn costs_of<'a>(&'a mut self, batch: &'a Batch) -> Option<&'a [f64]> {
        let Some(skew) = self.skew else {
            return Some(batch.costs).filter(|costs| !costs.is_empty());
        };
        let first = self.seen + 1;
        self.seen += batch.hashes.len() as u64;
        self.costs.clear();
        self.costs.extend((first..=self.seen).map(|rank| zipf_cost(rank, skew)));
        Some(&self.costs)
    }
}
