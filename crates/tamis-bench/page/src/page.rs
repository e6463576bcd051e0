//! Writes the tables and the plot. A table stands between `<!-- table NAME -->` and `<!-- end -->`.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use tamis_charts::{Axis, Chart, Series};

use crate::rows::{FILTERS, Row, TABLES};

const PAGE: &str = "benchmarks.md";
const PLOT: &str = "benchmarks.svg";

/// As `wc -w` counts them, with the tables.
const MOST_WORDS: usize = 2500;

/// Fills the page of one folder, and writes it and its plot to another, or the same.
pub fn write(from: &Path, to: &Path, rows: &[Row]) -> Result<()> {
    let text = filled(fs::read_to_string(from.join(PAGE))?, rows)?;
    fs::write(to.join(PLOT), plot(rows)?)?;
    fs::write(to.join(PAGE), &text)?;
    let words = text.split_whitespace().count();
    println!("\nWrote {}, with {words} words, and its plot.", to.join(PAGE).display());
    ensure!(words <= MOST_WORDS, "the page may have only {MOST_WORDS} words");
    Ok(())
}

fn filled(mut text: String, rows: &[Row]) -> Result<String> {
    for (name, headings) in TABLES {
        let mut table =
            format!("\n\n| {} |\n|{}\n", headings.join(" | "), "---|".repeat(headings.len()));
        for row in rows.iter().filter(|row| row.table == name) {
            table += &(row.markdown() + "\n");
        }
        let mark = format!("<!-- table {name} -->");
        let start = text.find(&mark).with_context(|| format!("{PAGE} lacks {mark}"))? + mark.len();
        // An end that belongs to a later table would take the prose between with it.
        let length = text[start..].find("<!--");
        let length = length.filter(|length| text[start + length..].starts_with("<!-- end -->"));
        let length = length.with_context(|| format!("{PAGE} lacks the end of {mark}"))?;
        text.replace_range(start..start + length, &(table + "\n"));
    }
    Ok(text)
}

fn plot(rows: &[Row]) -> Result<String> {
    let x = Axis::linear("size, in times the bound for its rate");
    let mut chart =
        Chart::new("Size against speed", x, Axis::log("ns per query, in a batch")).size(760, 340);
    for Row { cells, .. } in rows.iter().filter(|row| row.table == FILTERS) {
        let [name, _, _, size, _, _, batch] = &cells[..] else { continue };
        let number =
            |cell: &str| cell.split(' ').next().unwrap_or_default().replace(',', "").parse::<f64>();
        let point = (number(size)?, number(batch)?);
        chart = chart.series(match name.strip_prefix('`') {
            Some(kind) => {
                Series::callout(format!("Tamis {}", kind.replace('`', "")), point).look(0)
            }
            None => Series::callout(name, point).look(1),
        });
    }
    Ok(chart.svg())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rows::SIZES;

    const TEXT: &str = include_str!("../../../../docs/benchmarks.md");

    #[test]
    fn the_page_is_short() {
        let words = TEXT.split_whitespace().count();
        assert!(words <= MOST_WORDS, "{PAGE} has {words} words");
    }

    #[test]
    fn filling_replaces_the_rows_and_keeps_the_prose() {
        let prose = |text: &str| -> Vec<String> {
            let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('|'));
            lines.map(str::to_owned).collect()
        };
        let row = |job| [Row::cost(SIZES, job, "peer", 2.0, 1.0)];
        let old = filled(TEXT.to_owned(), &row("an old job")).unwrap();
        assert!(old.contains("---|\n| an old job | peer | 2.00 | 1.00 | 2.00x |\n\n<!-- end -->"));
        let new = filled(old.clone(), &row("a new job")).unwrap();
        assert_eq!(new, old.replace("an old job", "a new job"));
        assert_eq!(prose(&new), prose(TEXT));
        assert!(TEXT.contains(&format!("]({PLOT})")));
    }

    #[test]
    fn a_missing_end_is_an_error() {
        assert!(filled(TEXT.replacen("<!-- end -->", "", 1), &[]).is_err());
    }
}
