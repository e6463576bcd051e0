//! Tells a table that was given without a column from a list whose keys have commas.

use super::delimiter::DELIMITERS;
use super::grid::{self, Grid};
use super::json;
use super::sample::Sample;
use super::words::{are_words, is_usual_name, number};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Resemblance {
    None,
    /// Four lines in five have the same number of cells, or every line is in quotes.
    Weak,
    /// It has a header too, or is JSON Lines.
    Strong,
}

/// Fewer rows than this show no pattern.
const ENOUGH_ROWS: usize = 3;

pub fn resemblance(sample: Sample) -> Resemblance {
    let lines = || sample.lines().take(20);
    if lines().all(json::is_object)
        || lines().next().is_some_and(|line| line.len() == 5 && line.starts_with(b"sep="))
    {
        return Resemblance::Strong;
    }
    let is_quoted = |line: &[u8]| matches!(line, [b'"', .., b'"']);
    let quoted = lines().count() >= ENOUGH_ROWS && lines().all(is_quoted);
    let present =
        DELIMITERS.iter().filter(|&delimiter| lines().any(|line| line.contains(delimiter)));
    let by_delimiter = present.map(|&delimiter| {
        let grid = Grid::new(sample.text, 0, delimiter, true);
        // As in "Doe, Jane".
        let is_punctuation = lines()
            .filter(|line| line.contains(&delimiter))
            .all(|line| line.windows(2).any(|two| two == [delimiter, b' ']));
        match of_grid(&grid) {
            Resemblance::Weak if is_punctuation && !has_numeric_column(&grid) => Resemblance::None,
            verdict => verdict,
        }
    });
    // Bars also join the parts of one key, so only a header makes them a table.
    let has_bars = lines().all(|line| line.contains(&b'|') && !line.starts_with(b"|"));
    if has_bars && has_plain_header(&Grid::new(sample.text, 0, b'|', true)) {
        return Resemblance::Strong;
    }
    by_delimiter.chain(quoted.then_some(Resemblance::Weak)).max().unwrap_or(Resemblance::None)
}

/// Unlike the first of a list such as `github|alice`, it has a usual name, and none that recurs.
fn has_plain_header(grid: &Grid) -> bool {
    let Some((names, rows)) = grid.rows.split_first() else { return false };
    let recurs = |(column, name): (usize, &String)| rows.iter().any(|row| row.cell(column) == name);
    of_grid(grid) == Resemblance::Strong
        && names.cells.iter().any(|name| is_usual_name(name))
        && !names.cells.iter().enumerate().any(recurs)
}

fn has_numeric_column(grid: &Grid) -> bool {
    let width = grid.shape().1;
    let rows = || grid.data().filter(|row| row.cells.len() == width);
    (0..width).any(|column| rows().all(|row| number(row.cells[column].as_bytes()).is_some()))
}

fn of_grid(grid: &Grid) -> Resemblance {
    const TITLE_ROWS: usize = 5;
    let (width, (title, rows)) = (grid.shape().1, grid.rows.split_at(grid.first_full_row()));
    let ragged = rows.iter().filter(|row| row.cells.len() != width && !row.is_comment).count();
    let is_regular = width > 1
        && rows.len() > 1
        && title.iter().filter(|row| !row.is_comment).count() <= TITLE_ROWS
        && ragged * 5 <= rows.len();
    if !is_regular {
        return Resemblance::None;
    }
    let names = &rows[0].cells;
    let has_usual_name = names.iter().any(|name| is_usual_name(name));
    let stands_out = grid::stands_out(rows);
    match rows.len() >= ENOUGH_ROWS {
        true if are_words(names) && (has_usual_name || stands_out) => Resemblance::Strong,
        false if are_words(names) && has_usual_name && stands_out => Resemblance::Strong,
        true => Resemblance::Weak,
        false => Resemblance::None,
    }
}
