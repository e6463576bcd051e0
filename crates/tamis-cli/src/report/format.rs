//! Large counts, rates and tables as people read them.

use tamis_input::show::grouped;

/// For a count of addresses, whose digits may be too many to read.
pub fn grouped_widely(number: u128) -> String {
    u64::try_from(number).map_or_else(|_| format!("{:.2e}", number as f64), grouped)
}

pub fn counted_widely(count: u128, noun: &str) -> String {
    format!("{} {noun}{}", grouped_widely(count), if count == 1 { "" } else { "s" })
}

/// For a count that stops at the highest number.
pub fn grouped_or_more(number: u64) -> String {
    if number == u64::MAX { "2^64 or more".to_owned() } else { grouped(number) }
}

/// Three significant digits: a percentage, or a power of ten when that would be mostly zeros.
pub fn show_rate(rate: f64) -> String {
    if rate == 0.0 {
        return "0".to_owned();
    }
    if rate < 1e-5 {
        return format!("{rate:.2e}");
    }
    let percent = rate * 100.0;
    let decimals = (2.0 - percent.log10().floor()).max(1.0) as usize;
    let digits = format!("{percent:.decimals$}");
    format!("{}%", digits.trim_end_matches('0').trim_end_matches('.'))
}

/// Rows as lines, with each column as wide as its widest cell.
pub fn table<const N: usize>(rows: &[[String; N]]) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
    let line = |row: &[String; N]| {
        let cells =
            row.iter().enumerate().map(|(column, cell)| format!("{cell:0$}  ", width(column)));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_keep_three_digits() {
        let shown = [0.0, 1.0, 0.5, 0.01, 0.0078125, 1e-5, 9.54e-7].map(show_rate);
        assert_eq!(shown, ["0", "100%", "50%", "1%", "0.781%", "0.001%", "9.54e-7"]);
    }
}
