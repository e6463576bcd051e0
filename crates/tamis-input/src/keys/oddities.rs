//! Counts the lines that were read, but perhaps not as their author meant.

use tamis::KeyShape;

use crate::cells::RowOddity;
use crate::lines::Line;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Oddity {
    Invalid,
    AdblockRule,
    Setting,
    Exception,
    Pass,
    CoversSubdomains,
    UnmarkedNote,
    EmptyCell,
    MissingField,
    NoMatch,
    Shape(KeyShape),
    Row(RowOddity),
    Spreadsheet,
    LineBreak,
    NotNulSeparated,
    NotUtf8,
    Padded,
    Decomposed,
    OddSpace,
}

/// How many lines of one kind there were, and the first of them.
pub struct OddLineCount {
    pub oddity: Oddity,
    pub count: u64,
    pub line: Line,
    pub shown: String,
}

/// The odd lines of a batch, or of all that was read.
#[derive(Default)]
pub struct OddLines(Vec<OddLineCount>);

impl OddLines {
    pub fn add(&mut self, oddity: Oddity, line: Line, show: impl FnOnce() -> String) {
        self.add_many(oddity, 1, line, show);
    }

    pub fn add_many(
        &mut self,
        oddity: Oddity,
        count: u64,
        line: Line,
        show: impl FnOnce() -> String,
    ) {
        match self.0.iter_mut().find(|known| known.oddity == oddity) {
            Some(known) => known.count += count,
            None => self.0.push(OddLineCount { oddity, count, line, shown: show() }),
        }
    }

    pub fn has(&self, oddity: Oddity) -> bool {
        self.0.iter().any(|known| known.oddity == oddity)
    }

    pub fn first(&self, oddity: Oddity) -> Option<(Line, &str)> {
        self.0.iter().find(|known| known.oddity == oddity).map(|known| (known.line, &*known.shown))
    }

    pub fn iter(&self) -> impl Iterator<Item = &OddLineCount> {
        self.0.iter()
    }
}
