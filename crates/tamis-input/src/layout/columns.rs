//! Finds the columns that were asked for among a table's names.

use anyhow::{Result, anyhow, bail};

use super::words::without_hash;
use crate::options::{Column, Settings};
use crate::show::show_key;

/// From 0.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Columns {
    pub key: usize,
    /// The later parts of a key of several columns.
    pub more: Vec<usize>,
    pub cost: Option<usize>,
    pub group: Option<usize>,
}

impl Columns {
    pub fn among(names: &[String], settings: &Settings) -> Result<Columns> {
        let cost =
            settings.options.cost_column.as_ref().map(|cost| position(cost, names)).transpose()?;
        let group = settings.options.group_column.as_ref();
        let group = group.map(|group| position(group, names)).transpose()?;
        let other = cost.or(group);
        let key = match &settings.options.column {
            Some(column) => position(column, names)?,
            // Some programs end every row with a delimiter.
            None if other.is_none() || names.iter().skip(2).any(|name| !name.is_empty()) => bail!(
                "the table has the columns {}; say which has the keys with {}",
                show_names(names),
                settings.column_flag()
            ),
            None => usize::from(other == Some(0)),
        };
        if key >= names.len() {
            bail!(
                "the table has only one column, but needs one of keys beside that of the costs or groups"
            );
        }
        let more = settings.options.more_columns.iter().map(|column| position(column, names));
        let more: Vec<usize> = more.collect::<Result<_>>()?;
        if cost.is_some_and(|cost| cost == key || more.contains(&cost)) {
            bail!("the keys and the costs cannot be the same column");
        }
        if group == Some(key) {
            bail!("the keys and their groups cannot be the same column");
        }
        Ok(Columns { key, more, cost, group })
    }

    /// Those that are read, each as often as it is asked for.
    pub fn all(&self) -> impl Iterator<Item = usize> {
        self.parts().chain(self.group).chain(self.cost)
    }

    /// Their places in a table of only [those](Self::all).
    pub fn packed(&self) -> Columns {
        let parts = 1 + self.more.len();
        let (group, cost) = (self.group.map(|_| parts), self.cost.map(|_| self.all().count() - 1));
        Columns { key: 0, more: (1..parts).collect(), cost, group }
    }

    /// Those of the key, in its order.
    pub fn parts(&self) -> impl Iterator<Item = usize> {
        [self.key].into_iter().chain(self.more.iter().copied())
    }
}

/// A number beyond the last column may still be a name, such as 2024.
fn position(column: &Column, names: &[String]) -> Result<usize> {
    if let Some(index) = column.index.filter(|&index| index < names.len()) {
        return Ok(index);
    }
    let those = |is_it: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..names.len()).filter(|&index| is_it(&names[index])).collect()
    };
    let exact = those(&|name| name == column.name);
    match if exact.is_empty() { those(&|name| is_called(name, column)) } else { exact }[..] {
        [only] => Ok(only),
        [] => Err(no_such(column, names)),
        [first, second, ..] => bail!(
            "columns {} and {} are both called {column}; give the number of the one you mean",
            first + 1,
            second + 1
        ),
    }
}

pub fn is_called(name: &str, column: &Column) -> bool {
    same_name(name, &column.name) || same_name(without_hash(name), &column.name)
}

pub fn same_name(one: &str, other: &str) -> bool {
    one.eq_ignore_ascii_case(other)
        || (!other.is_ascii() && one.to_lowercase() == other.to_lowercase())
}

pub fn no_such(column: &Column, names: &[String]) -> anyhow::Error {
    if names.is_empty() {
        return anyhow!("no row of the table has a column {column}");
    }
    anyhow!("the table has no column {column}; its columns are {}", show_names(names))
}

fn show_names(names: &[String]) -> String {
    let mut shown = Vec::new();
    for name in names {
        if shown.iter().map(String::len).sum::<usize>() > 160 {
            shown.push(format!("and {} more", names.len() - shown.len()));
            break;
        }
        shown.push(show_key(name.as_bytes()));
    }
    shown.join(", ")
}
