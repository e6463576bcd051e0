//! Notices text keys that kept the endings of their lines.

use super::Cell;

/// One binary key in 256 ends in that byte, so only a run of them from the first row tells.
const TELLING_RUN: usize = 4;

#[derive(Default)]
pub struct Newlines {
    example: Option<String>,
    run: usize,
}

impl Newlines {
    pub fn are_found(&self) -> bool {
        self.example.is_some()
    }

    #[inline]
    pub fn notice(&mut self, cell: Cell, row: usize) {
        let is_telling = match cell {
            Cell::Str([.., b'\n']) => true,
            Cell::Bytes([.., b'\n']) if row == self.run => {
                self.run += 1;
                self.run >= TELLING_RUN
            }
            _ => false,
        };
        if is_telling {
            self.example.get_or_insert_with(|| cell.to_string());
        }
    }

    pub fn warning(&self) -> Option<String> {
        self.example.as_ref().map(|example| {
            format!(
                "the text key {example} ends in a newline, and is another key without it; use \
                 splitlines() or tamis.read(path), or build with trim=True"
            )
        })
    }
}
