//! Takes the key from a line of a log, by its fields or by a pattern.

use super::{Parts, Row};
use crate::lines::without_mark;
use crate::options::{Field, Pattern};

pub fn fields<'a>(
    fields: &[Field],
    delimiter: Option<u8>,
    line: &'a [u8],
    parts: &mut Parts,
) -> Row<'a> {
    let line = without_mark(line);
    if line.trim_ascii().is_empty() {
        return Row::Cell(Default::default(), None);
    }
    let field = |&field: &Field| match delimiter.filter(|&delimiter| delimiter != b' ') {
        _ if field.0 == 0 => Some(line),
        Some(delimiter) => pick(line.split(|&byte| byte == delimiter), field),
        None => {
            let words = line.split(|byte| matches!(byte, b' ' | b'\t' | b'\r'));
            pick(words.filter(|word| !word.is_empty()), field)
        }
    };
    match fields {
        [only] => field(only).map_or(Row::Missing, |key| Row::Cell(key.into(), None)),
        _ => parts.join(fields.iter().map(|each| field(each).map(Into::into).ok_or(Row::Missing))),
    }
}

fn pick<'a>(mut all: impl DoubleEndedIterator<Item = &'a [u8]>, field: Field) -> Option<&'a [u8]> {
    let index = field.0.unsigned_abs() - 1;
    if field.0 > 0 { all.nth(index) } else { all.nth_back(index) }
}

pub fn matched<'a>(pattern: &Pattern, line: &'a [u8]) -> Row<'a> {
    match pattern.key_in(without_mark(line)) {
        Some(key) => Row::Cell(key.into(), None),
        None if line.trim_ascii().is_empty() => Row::Cell(Default::default(), None),
        None => Row::Missing,
    }
}
