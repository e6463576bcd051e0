//! The general way through a block: a line may be a comment, a row, several keys, or invalid.

use std::borrow::Cow;
use std::io::Write;

use tamis::lists::{Form, InvalidEntry, ListReader, Remark};
use tamis::{InvalidKey, KeyHash, KeyHasher, KeyType};

use super::{Parser, Setup};
use crate::cells::{self, Row};
use crate::keys::oddities::Oddity;
use crate::keys::wanted::Fate;
use crate::keys::{shapes, spreadsheet};
use crate::layout::{Layout, Log, LogKeys};
use crate::lines::{Line, MAX_LINE_BYTES};
use crate::show::show_key;

/// A range is carried over to another batch once there are so many keys.
const BATCH_KEYS: usize = 1 << 16;

const TOO_WIDE: &str =
    "a range of more than 16,777,216 addresses needs a filter of the static kind ranges";

impl Parser {
    pub(super) fn parse_lines(&mut self, text: &[u8], setup: &Setup) {
        self.truncate(0);
        self.part.start = self.part.end;
        while self.expand_range(&setup.hasher, BATCH_KEYS) && self.part.end < self.lines.len() {
            let line = self.lines[self.part.end];
            if let Err(fault) = self.parse_line(line, text, setup) {
                self.fault = Some((line.start as usize, fault));
                self.lines.truncate(self.part.end);
                return;
            }
            self.part.end += 1;
        }
    }

    fn parse_line(&mut self, line: Line, block: &[u8], setup: &Setup) -> Result<(), String> {
        let text = line.of(block);
        if text.is_empty() && setup.asks_empty {
            return match setup.hasher.try_hash(text) {
                Ok(hash) if setup.hasher.key_type() == KeyType::Text => {
                    self.push(hash, Form::Key, line, None);
                    Ok(())
                }
                _ => Err("this filter cannot hold an empty key".to_owned()),
            };
        }
        let (shown, odd_lines) = (|| show_key(text), &mut self.odd_lines);
        let mut is_doubtful = false;
        let row = cells::row(setup.layout, text, &mut self.parts, |oddity| {
            is_doubtful |= setup.is_strict && oddity.leaves_doubt(setup.layout);
            odd_lines.add(Oddity::Row(oddity), line, shown)
        });
        let before = self.hashes.len();
        let taken = match row {
            Row::Blank => return Ok(()),
            Row::Missing
                if matches!(setup.layout, Layout::Log(Log { keys: LogKeys::Matched(_), .. })) =>
            {
                Ok(Some(Oddity::NoMatch))
            }
            Row::Missing => Ok(Some(Oddity::MissingField)),
            Row::Malformed(cause) => {
                return self.reject(line, setup, || format!("{} {cause}", shown()));
            }
            _ if is_doubtful => {
                let cause = "does not fit the table's columns, so its key is in doubt";
                return self.reject(line, setup, || format!("{} {cause}", shown()));
            }
            Row::Cell(cell, cost) => {
                let taken = self.take_keys(line, &cell, cost, setup);
                if setup.layout.is_log() {
                    self.spans.resize(before, Line::default());
                    self.spans.resize(self.hashes.len(), line.span_of(block, &cell));
                }
                taken.map_err(|cause| (cell, cause))
            }
            Row::Joined(cost) => {
                let key = std::mem::take(&mut self.parts.key);
                let taken = self.take_keys(line, key.as_bytes(), cost, setup);
                self.parts.key = key;
                taken.map_err(|cause| (self.parts.key.as_bytes().to_vec().into(), cause))
            }
            Row::Cells(cells) => self.take_items(line, cells, setup),
        };
        let oddity = match taken {
            Ok(None) => return Ok(()),
            Ok(Some(oddity)) => oddity,
            Err((cell, cause)) => {
                self.truncate(before);
                return self.reject(line, setup, || describe(&cell, cause, setup));
            }
        };
        match oddity {
            Oddity::EmptyCell if setup.layout.is_log() && text.trim_ascii().is_empty() => {}
            Oddity::EmptyCell => self.odd_lines.add(oddity, line, shown),
            _ if setup.is_strict => {
                let cause = match oddity {
                    Oddity::MissingField => "lacks the field",
                    Oddity::NoMatch => "has no match of --regex",
                    _ => "is a rule that gives no key",
                };
                return self.reject(line, setup, || format!("{} {cause}", shown()));
            }
            _ => self.odd_lines.add(oddity, line, shown),
        }
        self.keyless.push(line);
        Ok(())
    }

    /// Takes the keys of each item of an array.
    fn take_items<'a>(
        &mut self,
        line: Line,
        items: Vec<Cow<'a, [u8]>>,
        setup: &Setup,
    ) -> Result<Option<Oddity>, (Cow<'a, [u8]>, InvalidEntry)> {
        let before = self.hashes.len();
        for item in items {
            let taken = self.take_keys(line, &item, None, setup);
            // Only the last range of a line can go on in the next batch.
            self.expand_range(&setup.hasher, usize::MAX);
            taken.map_err(|cause| (item, cause))?;
        }
        self.shares_lines |= self.hashes.len() > before + 1;
        Ok((self.hashes.len() == before).then_some(Oddity::EmptyCell))
    }

    /// Takes the keys of a line or a cell. An oddity says why there are none.
    fn take_keys(
        &mut self,
        line: Line,
        text: &[u8],
        cost: Option<f64>,
        setup: &Setup,
    ) -> Result<Option<Oddity>, InvalidEntry> {
        if text.len() > MAX_LINE_BYTES {
            return Err(InvalidEntry::Syntax("it is over the limit of 1 MiB for a key"));
        }
        let new_list = || ListReader::new(setup.hasher, setup.layout.list_dialect());
        let mut list = self.list.take().unwrap_or_else(new_list);
        let (before, mut is_left_out, mut is_too_wide) = (self.hashes.len(), false, false);
        let reading = list.read(text, &mut |entry, hash| match setup.wanted.fate(entry.form) {
            // As in a build, which is what a removal must undo.
            Fate::Kept(form)
                if form.is_wildcard() && setup.lacks_subdomains && !setup.wanted.keeps_rules() => {}
            Fate::Kept(form) => {
                self.written.bytes.extend_from_slice(entry.text);
                self.push(hash, form, line, cost);
            }
            Fate::Listed(range) => {
                let addresses: Box<dyn Iterator<Item = _> + Send> = Box::new(range.addresses());
                self.unfinished = Some((addresses.peekable(), line, cost));
            }
            Fate::LeftOut => is_left_out = true,
            Fate::TooWide => is_too_wide = true,
        });
        self.list = Some(list);
        let oddity = match reading? {
            _ if is_too_wide => return Err(InvalidEntry::Syntax(TOO_WIDE)),
            _ if is_left_out && matches!(text.trim_ascii(), [b'@' | b'|', ..]) => {
                Some(Oddity::Exception)
            }
            _ if is_left_out => Some(Oddity::Pass),
            Some(Remark::Skipped) => Some(Oddity::AdblockRule),
            Some(Remark::SkippedSetting) => Some(Oddity::Setting),
            Some(Remark::CoversSubdomains) if setup.lacks_subdomains => {
                Some(Oddity::CoversSubdomains)
            }
            Some(Remark::UnmarkedNote) => Some(Oddity::UnmarkedNote),
            _ => None,
        };
        let count = self.hashes.len() - before;
        self.shares_lines |= count > 1;
        if count == 0 && self.unfinished.is_none() {
            return Ok(oddity.or(
                (setup.layout.is_table() || setup.layout.is_log()).then_some(Oddity::EmptyCell)
            ));
        }
        oddity.into_iter().for_each(|oddity| self.odd_lines.add(oddity, line, || show_key(text)));
        Ok(None)
    }

    /// False if the batch is full before the range is done.
    fn expand_range(&mut self, hasher: &KeyHasher, batch_keys: usize) -> bool {
        let Some((mut addresses, line, cost)) = self.unfinished.take() else { return true };
        self.shares_lines = true;
        let room = batch_keys.saturating_sub(self.hashes.len()).max(1);
        for address in addresses.by_ref().take(room) {
            write!(self.written.bytes, "{address}").expect("a vector takes any write");
            self.push(hasher.hash(address), Form::Key, line, cost);
        }
        self.unfinished = addresses.peek().is_some().then_some((addresses, line, cost));
        self.unfinished.is_none()
    }

    #[inline]
    fn push(&mut self, hash: KeyHash, form: Form, line: Line, cost: Option<f64>) {
        self.written.end_key();
        self.hashes.push(hash);
        self.forms.push(form);
        self.keys.push(line);
        self.costs.extend(cost);
        if self.has_groups {
            self.groups.push(&self.parts.group);
        }
    }

    fn truncate(&mut self, keys: usize) {
        self.written.truncate(keys);
        self.hashes.truncate(keys);
        self.forms.truncate(keys);
        self.keys.truncate(keys);
        self.costs.truncate(keys);
        self.spans.truncate(keys);
        self.groups.truncate(keys);
    }

    fn reject(
        &mut self,
        line: Line,
        setup: &Setup,
        why: impl Fn() -> String,
    ) -> Result<(), String> {
        if setup.is_strict {
            return Err(format!("{} (an error because of --strict)", why()));
        }
        if setup.stops_at_invalid {
            return Err(format!("{} (--skip-invalid skips such lines)", why()));
        }
        self.keyless.push(line);
        self.odd_lines.add(Oddity::Invalid, line, why);
        Ok(())
    }
}

fn describe(text: &[u8], cause: InvalidEntry, setup: &Setup) -> String {
    if let InvalidEntry::Key(InvalidKey::TooWide { .. }) = cause {
        return format!("{} is too wide: {cause}", show_key(text));
    }
    if let InvalidEntry::Syntax(cause) = cause {
        return format!("{} cannot be read: {cause}", show_key(text));
    }
    let is_row = text.starts_with(b"{") || text.trim_ascii().iter().any(|b| b",;\t\"".contains(b));
    let is_prose = text.iter().filter(|&&byte| byte == b' ').count() > 3
        && !text.starts_with(b"{")
        && setup.hasher.shape().is_none();
    let hint = if spreadsheet::is_rounded_number(text) {
        "; a spreadsheet has rounded it, so export the column again as text".to_owned()
    } else if str::from_utf8(text).is_err() {
        "; it is not UTF-8, so name the encoding with --encoding".to_owned()
    } else if setup.layout.is_log() {
        "; --find takes a key out of the text around it".to_owned()
    } else if is_prose {
        "; if this is a log, give --find, --field or --regex".to_owned()
    } else if is_row && !setup.layout.is_table() {
        format!("; if this is a table, give {}", setup.column_flag)
    } else {
        shapes::digest_advice(&setup.hasher)
    };
    let key_type = setup.hasher.key_type();
    let article = if key_type == KeyType::Ip { "an" } else { "a" };
    format!("{} is not {article} {key_type} key: {cause}{hint}", show_key(text))
}
