//! The lines that come with a list copied from a page or a terminal: fences and rules.
//!
//! Any of them could be a key, so none is dropped unless it is above a header.

use super::sample::{ROWS, Sample};
use crate::lines;
use crate::message::Message;
use crate::show::show_key;

/// Markdown's three backticks or tildes, perhaps with the name of a language.
pub fn is_fence(line: &[u8]) -> bool {
    let line = line.trim_ascii();
    let Some(&mark @ (b'`' | b'~')) = line.first() else { return false };
    let (marks, name) = line.split_at(line.iter().take_while(|&&byte| byte == mark).count());
    marks.len() >= 3 && name.trim_ascii().iter().all(u8::is_ascii_alphabetic)
}

/// As `|---|:-:|`, `----+----` or `=====`.
fn is_rule(line: &[u8]) -> bool {
    line.iter().all(|byte| b"-=:|+,; \t".contains(byte))
        && line.windows(3).any(|three| three == b"---" || three == b"===")
}

/// Warns of markup among the first lines. A fence counts even above the header, since another
/// will close it.
pub fn warning(sample: Sample, preamble: usize) -> Option<Message> {
    let mut lines = Vec::new();
    // A line that cannot be read is reported when its turn comes.
    let _ = lines::split(sample.text, &mut lines);
    let mut written = (1..).zip(lines).filter(|(_, line)| line.end > line.start).take(ROWS);
    written.find_map(|(number, line)| {
        let (text, is_read) = (line.of(sample.text), line.start as usize >= preamble);
        let (what, fate) = match is_read {
            true if is_rule(text) => ("a ruled line", "it was"),
            _ if !is_fence(text) => return None,
            true => ("a Markdown fence", "it was"),
            false => ("a Markdown fence", "any that closes it was"),
        };
        Some(Message::warning(format!(
            "line {number} ({}) looks like {what}, and {fate} read like any other line; remove \
             such lines unless they are keys",
            show_key(text)
        )))
    })
}
