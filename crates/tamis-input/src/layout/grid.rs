//! The first rows of a delimited table.

use super::dialect::{Cell, Dialect};
use super::sample::{ROWS, Sample};
use super::words::{are_words, is_word};
use super::{columns, markup};
use crate::lines::{self, Line, MAX_ROW_BYTES};
use crate::options::Column;
use crate::show::show_key;

/// The first rows that are not blank, as one dialect splits them.
pub struct Grid {
    pub dialect: Dialect,
    pub rows: Vec<GridRow>,
}

pub struct GridRow {
    pub line: Line,
    pub cells: Vec<String>,
    /// It starts with `#` or is a Markdown fence, and so says nothing of the table's shape.
    pub is_comment: bool,
    /// An empty row is above it, as is usual under a title.
    pub follows_gap: bool,
    pub has_stray_quote: bool,
}

impl GridRow {
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    pub fn position(&self, column: &Column) -> Option<usize> {
        self.cells.iter().position(|cell| columns::is_called(cell, column))
    }

    /// Its number and its text, for a message.
    pub fn place(&self, sample: Sample) -> String {
        let number = lines::count(&sample.text[..self.line.start as usize]) + 1;
        format!("line {number} ({})", show_key(self.line.of(sample.text)))
    }

    /// Empty if the row is too short.
    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", String::as_str)
    }
}

impl Grid {
    /// `skipped` bytes at the start are no rows.
    pub fn new(text: &[u8], skipped: usize, delimiter: u8, has_quotes: bool) -> Grid {
        let dialect = Dialect { delimiter, has_quotes, is_spaced: true };
        let (mut lines, mut rows, mut counted) = (Vec::new(), Vec::new(), 0);
        let mut follows_gap = false;
        // A row that cannot be read is reported when its turn comes.
        let _ = lines::split_rows(text, &mut lines, MAX_ROW_BYTES);
        if let Some(quoting) = dialect.quoting() {
            let _ = quoting.join_quoted_lines(text, &mut lines, MAX_ROW_BYTES);
        }
        for line in lines.into_iter().filter(|line| line.start as usize >= skipped) {
            let name = |text: &[u8]| String::from_utf8_lossy(text).trim().to_owned();
            let cells = dialect.cells(line.of(text)).map(|cell| name(&cell.text())).collect();
            let has_stray_quote =
                has_quotes && dialect.cells(line.of(text)).any(Cell::has_stray_quote);
            let is_comment = line.of(text).starts_with(b"#") || markup::is_fence(line.of(text));
            let row = GridRow { line, cells, is_comment, follows_gap, has_stray_quote };
            follows_gap = row.filled() == 0;
            if row.filled() > 0 && counted < ROWS {
                counted += usize::from(!row.is_comment);
                rows.push(row);
            } else if counted == ROWS {
                break;
            }
        }
        Grid { dialect, rows }
    }

    pub fn splits(&self) -> bool {
        self.shape().1 > 1
    }

    /// The rows above this one, nearest first, as far as an empty row.
    pub fn above(&self, row: usize) -> impl Iterator<Item = (usize, &GridRow)> {
        let rows = self.rows[..row].iter().enumerate().rev();
        rows.take_while(|&(above, _)| !self.rows[above + 1].follows_gap)
    }

    pub fn data(&self) -> impl Iterator<Item = &GridRow> {
        let has_data = self.rows.iter().any(|row| !row.is_comment);
        self.rows.iter().filter(move |row| !(row.is_comment && has_data))
    }

    /// How many rows have the commonest number of cells, and that number.
    pub fn shape(&self) -> (usize, usize) {
        let widths: Vec<usize> = self.data().take(ROWS).map(|row| row.cells.len()).collect();
        let count = |width: usize| widths.iter().filter(|&&other| other == width).count();
        widths
            .iter()
            .rev()
            .map(|&width| (count(width), width))
            .max_by_key(|&(count, width)| (count, width > 1))
            .unwrap_or((0, 0))
    }

    /// The first row that is as wide as most, and not a title with empty cells after it.
    pub fn first_full_row(&self) -> usize {
        let width = self.shape().1;
        let is_full = |row: &&GridRow| {
            let goes_on = width == 1 || row.cells[1..].iter().any(|cell| !cell.is_empty());
            // Rows may end with a delimiter that their header lacks.
            goes_on
                && (row.cells.len() == width
                    || (row.cells.len() + 1 == width && are_words(&row.cells)))
        };
        let first = self.data().find(is_full).or(self.data().next());
        self.rows.iter().position(|row| Some(row.line) == first.map(|row| row.line)).unwrap_or(0)
    }
}

/// Whether some column has a word in its first row and none below.
pub fn stands_out(rows: &[GridRow]) -> bool {
    (0..rows[0].cells.len()).any(|column| {
        let below = rows[1..].iter().filter_map(|row| row.cells.get(column));
        let mut below = below.filter(|cell| !cell.is_empty()).peekable();
        is_word(&rows[0].cells[column])
            && below.peek().is_some()
            && !below.any(|cell| is_word(cell))
    })
}
