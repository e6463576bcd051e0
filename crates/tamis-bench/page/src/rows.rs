//! The rows of the page's tables.

pub const MACHINE: &str = "machine";
pub const FILTERS: &str = "filters";
pub const LIBRARY: &str = "library";
pub const PROGRAMS: &str = "programs";
pub const SIZES: &str = "sizes";

/// The name of each table, and its headings.
pub const TABLES: [(&str, &[&str]); 5] = [
    (MACHINE, &["Processor", "Cores", "Kernel", "Compiler"]),
    (FILTERS, &["Filter", "Rate", "Bits per key", "Times the bound", "Build", "Single", "Batch"]),
    (LIBRARY, &["Library, ns per key", "Peer", "Its time", "Tamis", "Ratio", "Default profile"]),
    (PROGRAMS, &["Command and JavaScript", "Peer", "Its figure", "Tamis", "Ratio"]),
    (SIZES, &["Size and memory", "Peer", "Its figure", "Tamis", "Ratio"]),
];

#[derive(Debug, PartialEq)]
pub struct Row {
    pub table: String,
    pub cells: Vec<String>,
}

impl Row {
    pub fn new(table: &str, cells: impl IntoIterator<Item = String>) -> Self {
        Row { table: table.to_owned(), cells: cells.into_iter().collect() }
    }

    /// A job in which less is better.
    pub fn cost(table: &str, job: &str, peer: &str, theirs: f64, ours: f64) -> Self {
        Row::compared(table, job, peer, [theirs, ours].map(figure), theirs / ours)
    }

    /// `ratio` is above 1 where Tamis leads.
    pub fn compared(table: &str, job: &str, peer: &str, figures: [String; 2], ratio: f64) -> Self {
        let shown = figure(ratio);
        let ratio = if shown.starts_with('0') { format!("**{shown}x**") } else { shown + "x" };
        let [theirs, ours] = figures;
        Row::new(table, [job.to_owned(), peer.to_owned(), theirs, ours, ratio])
    }

    /// A time of the library, with LTO and under the default profile.
    pub fn library(job: &str, peer: &str, theirs: f64, [lto, default]: [f64; 2]) -> Self {
        let mut row = Row::cost(LIBRARY, job, peer, theirs, lto);
        let change = (100.0 * (default / lto - 1.0)).round() as i64;
        row.cells.push(format!("{} ({change:+}%)", figure(default)));
        row
    }

    pub fn markdown(&self) -> String {
        format!("| {} |", self.cells.join(" | "))
    }

    /// The row as it is kept in a file.
    pub fn line(&self) -> String {
        format!("{}\t{}\n", self.table, self.cells.join("\t"))
    }

    pub fn parse(line: &str) -> Self {
        let mut fields = line.split('\t');
        Row::new(fields.next().unwrap_or_default(), fields.map(str::to_owned))
    }
}

/// To three figures, or to the unit.
pub fn figure(value: f64) -> String {
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    let mut text = format!("{value:.decimals$}");
    if decimals == 0 {
        (1..text.len()).rev().skip(2).step_by(3).for_each(|at| text.insert(at, ','));
    }
    text
}

/// 7.5M or 926k.
pub fn count(count: usize) -> String {
    match count as f64 {
        count if count >= 1e6 => format!("{}M", count / 1e6),
        count => format!("{}k", count / 1e3),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_have_three_digits_or_commas() {
        let shown = [0.456, 12.34, 123.4, 1234.0, 1_234_567.0].map(figure);
        assert_eq!(shown, ["0.46", "12.3", "123", "1,234", "1,234,567"]);
    }

    #[test]
    fn a_row_marks_a_lead_of_the_peer_and_is_read_back() {
        let row = Row::library("job", "peer", 4.0, [5.0, 5.5]);
        assert_eq!(row.markdown(), "| job | peer | 4.00 | 5.00 | **0.80x** | 5.50 (+10%) |");
        assert_eq!(Row::parse(row.line().trim_end()), row);
        assert_eq!(Row::cost(SIZES, "job", "peer", 6.0, 2.0).cells[4], "3.00x");
    }
}
