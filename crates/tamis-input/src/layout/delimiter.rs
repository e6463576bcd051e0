//! Finds what separates the cells of a table.

use anyhow::{Result, bail};

use super::grid::Grid;
use super::sample::Sample;
use crate::lines::Line;
use crate::options::Settings;

/// In the order that settles a tie.
pub const DELIMITERS: &[u8] = b"\t;,";

/// The table as each possible delimiter splits it.
pub struct Splits {
    /// The likeliest comes first.
    pub grids: Vec<Grid>,
    /// The bytes of a first line that declares the delimiter.
    pub skipped: usize,
    pub is_given: bool,
}

impl Splits {
    pub fn new(sample: Sample, settings: &Settings) -> Splits {
        let (declared, skipped) = declared_delimiter(sample.text);
        let grid = |&delimiter: &u8| {
            Grid::new(sample.text, skipped, delimiter, !settings.options.no_quotes)
        };
        let given = settings.options.delimiter.map(|delimiter| delimiter.0).or(declared);
        let mut grids: Vec<Grid> = match given {
            Some(delimiter) => vec![grid(&delimiter)],
            None => DELIMITERS.iter().map(grid).collect(),
        };
        if given.is_none() && !grids.iter().any(Grid::splits) {
            grids.extend(settings.options.cost_column.iter().map(|_| grid(&b' ')));
        }
        // For a table of one column, where nothing shows the delimiter.
        let usual = if sample.extension == "tsv" { b'\t' } else { b',' };
        grids.sort_by_cached_key(|grid| {
            std::cmp::Reverse((evenness(grid), !grid.splits() && grid.dialect.delimiter == usual))
        });
        Splits { grids, skipped, is_given: given.is_some() }
    }

    /// Whether the rows seem to have one cell each, and nobody has said otherwise.
    pub fn is_unsplit(&self) -> bool {
        !self.is_given && !self.grids[0].splits()
    }

    /// Fails if another delimiter is as likely as the first.
    pub fn check_certain(&self, sample: Sample) -> Result<()> {
        if self.is_unsplit() && Grid::new(sample.text, 0, b'|', true).splits() {
            bail!(
                "its cells may be separated by |; give --delimiter '|', or --delimiter tab if the \
                 table has one column"
            );
        }
        if let [best, next, ..] = &self.grids[..]
            && (best.dialect.delimiter, next.dialect.delimiter) == (b';', b',')
            && best.splits()
            && evenness(best) == evenness(next)
            && !best.data().flat_map(|row| &row.cells).all(|cell| has_only_decimal_commas(cell))
        {
            bail!("both commas and semicolons split its rows; give --delimiter ',' or ';'");
        }
        Ok(())
    }
}

/// The rows of the commonest width, and whether every quote has its place.
fn evenness(grid: &Grid) -> (usize, bool) {
    match grid.shape() {
        (rows, 2..) => (rows, !grid.data().any(|row| row.has_stray_quote)),
        _ => (0, false),
    }
}

fn has_only_decimal_commas(cell: &str) -> bool {
    let is_digit = |character: char| character.is_ascii_digit();
    cell.match_indices(',').all(|(at, _)| {
        let (before, after) = (&cell[..at], &cell[at + 1..]);
        before.ends_with(is_digit)
            && after.starts_with(is_digit)
            && !before.contains(char::is_alphabetic)
    })
}

/// Excel reads, and some programs write, a first line such as `sep=;`.
fn declared_delimiter(text: &[u8]) -> (Option<u8>, usize) {
    let line = text.split(|byte| b"\n\r".contains(byte)).next().unwrap_or_default();
    match line {
        [b's', b'e', b'p', b'=', mark] | [b'"', b's', b'e', b'p', b'=', mark, b'"']
            if *mark != b'"' =>
        {
            (Some(*mark), Line { start: 0, end: line.len() as u32 }.after_ending(text))
        }
        _ => (None, 0),
    }
}
