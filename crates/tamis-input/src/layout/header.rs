//! Finds a delimited table's header, which may be under a title or absent.

use anyhow::{Result, bail};
use tamis::KeyType;

use super::columns::{self, Columns};
use super::delimiter::Splits;
use super::dialect::Dialect;
use super::grid::{Grid, GridRow, stands_out};
use super::sample::{ROWS, Sample};
use super::start::{Layout, Start, Table};
use super::stray_header;
use super::words::{are_words, is_key, is_usual_name, is_word, without_hash};
use crate::message::Message;
use crate::options::{Column, Settings};
use crate::show::counted;

pub fn find(sample: Sample, settings: &Settings, key_type: KeyType) -> Result<Option<Start>> {
    let splits = Splits::new(sample, settings);
    let likeliest = &splits.grids[0];
    let is_complete = sample.is_all || likeliest.data().count() >= ROWS;
    let Some(likely_header) = likeliest.rows.get(likeliest.first_full_row()) else {
        // The reading proper finds what is wrong, if anything is.
        let columns = Columns::default();
        let empty = start(sample, likeliest, &columns, None, key_type);
        return Ok(sample.is_all.then_some(Start { preamble: splits.skipped, ..empty }));
    };
    let is_comment = likely_header.is_comment && (key_type != KeyType::Text || !likeliest.splits());
    if is_comment && !is_complete {
        return Ok(None);
    }

    let is_name =
        |column: &&Column| column.index.is_none_or(|index| index >= likely_header.cells.len());
    let Some(name) = settings
        .key_columns()
        .chain(&settings.options.cost_column)
        .chain(&settings.options.group_column)
        .find(is_name)
    else {
        let may_be_title = likeliest.rows.len() == 1 && are_words(&likely_header.cells);
        if splits.is_unsplit() && may_be_title && !is_complete {
            return Ok(None);
        }
        splits.check_certain(sample)?;
        let mut start = by_number(sample, likeliest, settings, key_type)?;
        start.preamble = start.preamble.max(splits.skipped);
        let is_spaced = |row: &GridRow| row.cell(0).contains(' ');
        if splits.is_unsplit() && key_type == KeyType::Text && likeliest.data().all(is_spaced) {
            let warning = "it has one column, so whole lines were taken as keys; if spaces \
                           separate its cells, give --delimiter ' '";
            start.messages.push(Message::warning(warning.to_owned()));
        }
        return Ok(Some(start));
    };
    if settings.options.has_header == Some(false) {
        return Err(match name.index {
            Some(_) => columns::no_such(name, &likely_header.cells),
            None => anyhow::anyhow!("with --no-header no column is called {name}; give its number"),
        });
    }
    let found = splits.grids.iter().filter_map(|grid| Some((grid, by_name(grid, name)?)));
    match found.rev().max_by_key(|&(grid, row)| grid.rows[row].cells.len()) {
        // A lone name may be a title, which the next row shows.
        Some((grid, row))
            if is_complete || grid.rows[row].filled() > 1 || row + 1 < grid.rows.len() =>
        {
            under_name(sample, grid, row, name, settings, key_type).map(Some)
        }
        None if is_complete => {
            if splits.is_unsplit() {
                splits.check_certain(sample)?;
            }
            Err(columns::no_such(name, &likely_header.cells))
        }
        _ => Ok(None),
    }
}

/// Of the rows with that name, the one with the most words: a title or a row may have it too.
fn by_name(grid: &Grid, name: &Column) -> Option<usize> {
    let is_data = |row: usize| {
        let this = &grid.rows[row];
        let is_its_header = |above: &GridRow| {
            let has_name = above.position(name).is_some() && above.cells.len() == this.cells.len();
            are_words(&above.cells) && (has_name || above.filled() >= this.filled().max(2))
        };
        !are_words(&this.cells) && grid.above(row).any(|(_, above)| is_its_header(above))
    };
    let width = grid.shape().1;
    let fullness = |row: &GridRow| match row.is_comment && row.cells.len() != width {
        true => (0, 0),
        false => {
            (row.cells.iter().filter(|cell| is_word(without_hash(cell))).count(), row.filled())
        }
    };
    let having = (0..grid.rows.len()).filter(|&row| grid.rows[row].position(name).is_some());
    having.filter(|&row| !is_data(row)).rev().max_by_key(|&row| fullness(&grid.rows[row]))
}

fn under_name(
    sample: Sample,
    grid: &Grid,
    header: usize,
    name: &Column,
    settings: &Settings,
    key_type: KeyType,
) -> Result<Start> {
    let (rows, names) = (&grid.rows, &grid.rows[header]);
    let is_rival = |&row: &usize| {
        rows[row].position(name).is_some_and(|column| Some(column) != names.position(name))
            && are_words(&rows[row].cells)
            && (rows[row].follows_gap || (row == header + 1 && stands_out(&rows[row..])))
    };
    if let Some(rival) = (header + 1..rows.len()).find(is_rival) {
        bail!(
            "{} and {} may each be the header; give the column's number in place of {name}",
            names.place(sample),
            rows[rival].place(sample)
        );
    }
    let columns = Columns::among(&names.cells, settings)?;
    let mut start = start(sample, grid, &columns, Some(header), key_type);
    if let Some(skipped) = skipped_above(grid, header) {
        let said = format!("{} is the header{skipped}", names.place(sample));
        let is_as_full = |row: &GridRow| !row.is_comment && row.filled() >= names.filled().max(2);
        let is_doubtful = grid.above(header).any(|(_, row)| is_as_full(row));
        start.messages.push(if is_doubtful { Message::warning(said) } else { Message::note(said) });
    } else if name.index.is_some() && settings.options.has_header.is_none() {
        // The number may be a mistake, and the row that happens to hold it a row of keys.
        start.messages.push(Message::note(format!(
            "{} is taken as a header, and {name} as a name in it, since there are fewer columns",
            names.place(sample)
        )));
    }
    start.messages.extend(stray_header::warning(sample, grid, Some(header), columns.key, key_type));
    Ok(start)
}

fn by_number(sample: Sample, grid: &Grid, settings: &Settings, key_type: KeyType) -> Result<Start> {
    let first = grid.first_full_row();
    let columns = Columns::among(&grid.rows[first].cells, settings)?;
    let guess = is_header(&grid.rows[first..], &columns, key_type);
    let told = settings.options.has_header;
    let header = match (told, guess) {
        (Some(true), _) => Some(told_header(grid, first, columns.key, guess == Some(true))),
        (Some(false), _) => None,
        (None, Some(false)) => header_in_banner(grid, first),
        (None, Some(true)) if !has_keys_above(grid, first, columns.key, key_type) => Some(first),
        (None, _) => bail!(
            "{} may be a header or a row; give --header or --no-header",
            grid.rows[first].place(sample)
        ),
    };
    let mut start = start(sample, grid, &columns, header, key_type);
    if told != Some(false) {
        start.messages.extend(stray_header::warning(sample, grid, header, columns.key, key_type));
    }
    let Some(header) = header else { return Ok(start) };
    let (row, skipped) = (&grid.rows[header], skipped_above(grid, header).unwrap_or_default());
    let said = format!("{} is taken as a header{skipped}", row.place(sample));
    if told.is_none() {
        start.messages.push(Message::note(format!("{said} (--no-header makes it a row)")));
    } else if header > 0 {
        let name = without_hash(row.cell(columns.key));
        if !name.is_empty() && !is_word(name) {
            bail!(
                "{} starts the table but does not look like a header; give --no-header, or the \
                 column's name",
                row.place(sample)
            );
        }
        start.messages.push(Message::warning(said));
    }
    Ok(start)
}

/// A header may be a comment, or have more or fewer names than the rows have cells. So it is the
/// top of the rows that are wide enough, unless that is plainly a title over the first full one.
fn told_header(grid: &Grid, first: usize, key: usize, first_looks_it: bool) -> usize {
    let width = grid.rows[first].cells.len();
    match grid.above(first).take_while(|(_, row)| row.cells.len() >= width).last() {
        Some((top, row)) if !first_looks_it || is_usual_name(row.cell(key)) => top,
        _ => first,
    }
}

/// The last line of a banner, if it names each column of the rows below.
fn header_in_banner(grid: &Grid, first: usize) -> Option<usize> {
    let (index, row) = grid.above(first).next()?;
    let is_as_wide = row.cells.len() > 1 && row.cells.len() == grid.rows[first].cells.len();
    let has_names =
        row.cell(0).starts_with("# ") && row.cells.iter().all(|cell| is_word(without_hash(cell)));
    (is_as_wide && has_names && !are_words(&grid.rows[first].cells)).then_some(index)
}

/// Whether what would be skipped as a title looks like the rows below.
fn has_keys_above(grid: &Grid, header: usize, key: usize, key_type: KeyType) -> bool {
    let look = |cell: &str| (is_word(cell), [' ', '.', '@'].map(|mark| cell.contains(mark)));
    let below = &grid.rows[header + 1..];
    grid.above(header).any(|(_, row)| {
        let (cell, is_wide) = (row.cell(key), row.cells.len() >= grid.rows[header].cells.len());
        let is_alike =
            below.is_empty() || below.iter().any(|row| look(row.cell(key)) == look(cell));
        let is_row = match row.is_comment {
            true => is_wide && !row.cell(0).starts_with("# "),
            false => is_alike && (is_wide || !is_word(cell)),
        };
        is_row && !cell.is_empty() && is_key(cell, key_type)
    })
}

/// The end of a sentence about the header, unless only short comments are above it.
fn skipped_above(grid: &Grid, header: usize) -> Option<String> {
    let counts =
        |row: &&GridRow| !row.is_comment || row.cells.len() >= grid.rows[header].cells.len();
    let rows = grid.rows[..header].iter().filter(counts).count() as u64;
    (rows > 0).then(|| format!(", with {} above it skipped", counted(rows, "row")))
}

/// `None` if the signs disagree: a wrong guess would lose a key.
fn is_header(rows: &[GridRow], columns: &Columns, key_type: KeyType) -> Option<bool> {
    let first = &rows[0].cells;
    if let Some(cost) = columns.cost {
        return Some(is_word(&first[cost]));
    }
    let key = &first[columns.key];
    if key_type != KeyType::Text {
        // A word passes for a domain name, so there the other cells must be words too.
        let is_bare_name = key_type == KeyType::Domain && are_words(first);
        return Some(is_word(key) && (!is_key(key, key_type) || is_bare_name));
    }
    match (are_words(first), is_usual_name(key), stands_out(rows)) {
        (false, ..) | (_, false, false) => Some(false),
        (_, true, stands_out) if stands_out || first.len() > 1 => Some(true),
        _ => None,
    }
}

fn start(
    sample: Sample,
    grid: &Grid,
    columns: &Columns,
    header: Option<usize>,
    key_type: KeyType,
) -> Start {
    let first = grid.rows.get(header.unwrap_or_else(|| grid.first_full_row()));
    let (text, cells) =
        first.map_or((&[][..], &[][..]), |row| (row.line.of(sample.text), &row.cells[..]));
    let delimiter = grid.dialect.delimiter;
    let spaced = text.windows(2).filter(|pair| *pair == [delimiter, b' ']).count();
    let is_spaced = delimiter == b' '
        || (cells.len() > 1 && spaced == text.iter().filter(|&&byte| byte == delimiter).count());
    let banner = &grid.rows[..header.map_or_else(|| grid.first_full_row(), |header| header + 1)];
    let table = Table {
        dialect: Dialect { is_spaced, ..grid.dialect },
        columns: columns.clone(),
        widths: (
            cells.len(),
            cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1),
        ),
        // In a single column, the same text may well be a key.
        header: (header.is_some() && cells.len() > 1).then(|| text.to_vec()),
        key_name: (header.and(cells.get(columns.key)))
            .filter(|name| is_word(name))
            .map(|name| name.as_bytes().to_vec()),
        has_wordy_rows: (header.and_then(|header| grid.rows.get(header + 1)))
            .is_none_or(|row| are_words(&row.cells)),
        has_banner: banner
            .iter()
            .any(|row| matches!(row.cell(0).as_bytes(), [b'#', b' ' | b'#', ..])),
        key_type,
        is_parquet: false,
    };
    let mut start = Start::from(Layout::Delimited(table));
    if let Some(GridRow { line, .. }) = header.and(first) {
        start.preamble = line.after_ending(sample.text);
        start.header = sample.text[line.start as usize..start.preamble].to_vec();
    }
    start
}
