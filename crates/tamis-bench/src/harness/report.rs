//! Markdown tables, padded so that they also read well in a terminal.

use tamis_race::M;

pub struct Table {
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(headings: &[&str]) -> Self {
        let headings = headings.iter().map(|&heading| heading.to_owned());
        Table { rows: vec![headings.collect()] }
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().collect());
    }

    /// The first column is aligned left and the others right.
    pub fn print(&self) {
        let width =
            |column: usize| self.rows.iter().map(|row| row[column].len()).fold(3, usize::max);
        let widths: Vec<usize> = (0..self.rows[0].len()).map(width).collect();
        println!();
        for (number, row) in self.rows.iter().enumerate() {
            print!("| {:<1$} |", row[0], widths[0]);
            for (cell, width) in row.iter().zip(&widths).skip(1) {
                print!(" {cell:>width$} |");
            }
            if number == 0 {
                print!("\n| {:-<1$} |", "", widths[0]);
                for width in &widths[1..] {
                    print!(" {:->width$} |", ":");
                }
            }
            println!();
        }
    }
}

/// 10M, 926k or 1234.
pub fn count(count: usize) -> String {
    match count {
        0 => "0".to_owned(),
        _ if count.is_multiple_of(M) => format!("{}M", count / M),
        _ if count.is_multiple_of(1000) => format!("{}k", count / 1000),
        _ => count.to_string(),
    }
}

/// A time or ratio, to three figures or to the unit.
pub fn figure(value: f64) -> String {
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$}")
}

pub fn percent(rate: f64) -> String {
    format!("{:.4}%", 100.0 * rate)
}
