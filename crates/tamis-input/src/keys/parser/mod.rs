//! Turns a block into batches: one as a rule, and several if it has large ranges of addresses.

mod by_line;
mod log;

use std::net::{IpAddr, Ipv4Addr};

use tamis::lists::{Dialect, Form, ListReader, parse_address};
use tamis::{CompoundKey, Key, KeyHash, KeyHasher, KeyShape, KeyType};

use super::batch::Batch;
use super::oddities::{OddLines, Oddity};
use super::text_keys;
use super::wanted::Wanted;
use super::written_keys::WrittenKeys;
use crate::cells::Parts;
use crate::digest::Digest;
use crate::layout::{Layout, Log, LogKeys};
use crate::lines::{self, Block, Line, Unreadable, without_mark};
use crate::show::show_key;

/// How the blocks of one input are read.
pub struct Setup<'a> {
    /// That of the keys as they are written.
    pub hasher: KeyHasher,
    /// What makes the filter's keys of those, and the filter's hasher.
    pub digest: Option<(Digest, KeyHasher)>,
    /// The members are keys of several columns, or these are and the members are not.
    pub compares_columns: bool,
    pub layout: &'a Layout,
    pub wanted: Wanted,
    pub needs_hashes: bool,
    pub lacks_subdomains: bool,
    pub stops_at_invalid: bool,
    pub is_strict: bool,
    /// Each line was given on purpose, so an empty one is a key.
    pub asks_empty: bool,
    pub column_flag: &'static str,
}

impl Setup<'_> {
    /// A stand-in, if no hash is needed.
    #[inline(always)]
    fn hash(&self, key: impl Key) -> KeyHash {
        if self.needs_hashes { self.hasher.hash(key) } else { KeyHash::default() }
    }

    fn wants_addresses(&self) -> bool {
        let is_plain_ip = self.hasher.key_type() == KeyType::Ip && self.hasher.key_bits().is_none();
        is_plain_ip && matches!(self.wanted, Wanted::Entries { .. })
    }
}

/// Keys of more lengths than this in one block are no digests, and are not counted further.
const MAX_SHAPES: usize = 64;

type Addresses = std::iter::Peekable<Box<dyn Iterator<Item = IpAddr> + Send>>;

/// The buffers behind a [`Batch`], which a thread uses again for each block.
#[derive(Default)]
pub struct Parser {
    /// Every line up to the fault, blank ones included.
    lines: Vec<Line>,
    /// The lines of this batch.
    part: std::ops::Range<usize>,
    is_first_part: bool,
    /// What is left of a range, with its line and cost.
    unfinished: Option<(Addresses, Line, Option<f64>)>,
    hashes: Vec<KeyHash>,
    keys: Vec<Line>,
    forms: Vec<Form>,
    addresses: Vec<IpAddr>,
    costs: Vec<f64>,
    keyless: Vec<Line>,
    spans: Vec<Line>,
    written: WrittenKeys,
    digests: WrittenKeys,
    groups: WrittenKeys,
    has_groups: bool,
    shapes: Vec<KeyShape>,
    parts: Parts,
    /// Each key is a whole line or a span, so none was copied to `written`.
    keys_are_in_place: bool,
    shares_lines: bool,
    /// It goes on from one block of an input to the next.
    list: Option<ListReader>,
    pub odd_lines: OddLines,
    /// The lines of the file that the block spans.
    pub line_count: u64,
    /// Where in the block the reading ends, and why.
    pub fault: Option<(usize, String)>,
}

impl Parser {
    pub fn start_input(&mut self) {
        self.list = None;
    }

    /// Parses the first batch of a block.
    pub fn start(&mut self, block: &Block, setup: &Setup) {
        let text = block.text();
        let (line_count, mut outcome) = setup.layout.split(text, &mut self.lines);
        if block.is_cut && outcome.is_ok() {
            // A quote was never closed, and where its rows end is unknown.
            outcome = Err(Unreadable::RowTooLong);
            self.lines.clear();
        }
        self.line_count = line_count as u64;
        let end = self.lines.last().map_or(0, |line| line.after_ending(text));
        self.fault = outcome.err().map(|cause| (end, cause.to_string()));
        (self.part, self.unfinished) = (0..0, None);
        self.clear(true);

        let hasher = &setup.hasher;
        self.has_groups = setup.layout.has_groups();
        self.parts.rules = hasher.text_rules();
        self.keys_are_in_place = match setup.layout {
            Layout::Log(Log { keys: LogKeys::Found, .. }) => {
                self.find_in_lines(text, setup);
                true
            }
            Layout::Log(_) => self.hash_fields(text, setup),
            _ if setup.asks_empty => false,
            // With a constant key type, the commonest loop compiles to little more than the hash.
            Layout::List(_) | Layout::NulSeparated if hasher.is_verbatim() => {
                let hasher = KeyHasher::new(KeyType::Text, hasher.seed());
                self.hash_lines(text, |_, key| Some(hasher.hash(key)))
            }
            Layout::List(_) | Layout::NulSeparated if setup.wants_addresses() => {
                self.read_addresses(text, setup)
            }
            Layout::List(Dialect::Plain) if !setup.needs_hashes && hasher.has_only_names(text) => {
                self.take_lines();
                true
            }
            Layout::List(Dialect::Plain) | Layout::NulSeparated => {
                let blank = hasher.hash("");
                self.hash_lines(text, |_, key| {
                    hasher.try_hash(key).ok().filter(|&hash| hash != blank)
                })
            }
            _ => false,
        };
        if !self.keys_are_in_place {
            self.parse_lines(text, setup);
        }
        if matches!(setup.layout, Layout::NulSeparated)
            && let [only] = self.lines[..]
            && only.end as usize == text.len()
            && text.contains(&b'\n')
        {
            self.odd_lines.add(Oddity::NotNulSeparated, only, || show_key(text));
        }
        self.check_text_keys(text, setup);
        self.take_digests(text, setup);
        self.note_shapes(text, setup);
    }

    fn take_digests(&mut self, text: &[u8], setup: &Setup) {
        let Some((digest, hasher)) = setup.digest else { return };
        let mut digests = std::mem::take(&mut self.digests);
        digests.truncate(0);
        let batch = self.batch_of(text, setup);
        for index in 0..batch.hashes.len() {
            digest.hex_of(batch.as_written(index), &mut digests.bytes);
            digests.end_key();
        }
        self.hashes.clear();
        self.hashes.extend(digests.iter().map(|digits| hasher.hash(digits)));
        self.digests = digests;
    }

    /// Counts the keys of each length or number of columns.
    fn note_shapes(&mut self, text: &[u8], setup: &Setup) {
        let is_hex = setup.hasher.key_type() == KeyType::Hex || setup.digest.is_some();
        let parts = setup.layout.parts();
        if !is_hex && !setup.compares_columns && parts == 1 {
            return;
        }
        let (mut odd_lines, mut shapes) = (std::mem::take(&mut self.odd_lines), Vec::new());
        let batch = self.batch_of(text, setup);
        let shape = |index| match is_hex {
            true => KeyShape::of_hex(batch.key(index)),
            false if parts > 1 => KeyShape::Columns(parts),
            false => CompoundKey::shape_of(batch.key(index)),
        };
        let mut first = 0;
        while first < batch.hashes.len() && shapes.len() < MAX_SHAPES {
            let (line, own) = (batch.keys[first], shape(first));
            let run = (first..batch.hashes.len()).take_while(|&index| shape(index) == own).count();
            odd_lines.add_many(Oddity::Shape(own), run as u64, line, || show_key(batch.key(first)));
            shapes.extend((!shapes.contains(&own)).then_some(own));
            first += run;
        }
        (self.odd_lines, self.shapes) = (odd_lines, shapes);
    }

    /// Parses the next batch of the same block, if there is one.
    pub fn resume(&mut self, text: &[u8], setup: &Setup) -> bool {
        let has_more = self.unfinished.is_some();
        if has_more {
            self.clear(false);
            self.parse_lines(text, setup);
        }
        has_more
    }

    fn clear(&mut self, is_first_part: bool) {
        (self.is_first_part, self.shares_lines) = (is_first_part, false);
        self.odd_lines = OddLines::default();
        self.keyless.clear();
        self.costs.clear();
        self.forms.clear();
        self.addresses.clear();
        self.spans.clear();
        self.shapes.clear();
    }

    fn read_addresses(&mut self, text: &[u8], setup: &Setup) -> bool {
        let mut addresses = std::mem::take(&mut self.addresses);
        addresses.resize(self.lines.len(), Ipv4Addr::UNSPECIFIED.into());
        let are_addresses = self.hash_lines(text, |index, key| {
            // Apart, since a copy of all 17 bytes would have to wait for the store of four.
            Some(match parse_address(key).ok()? {
                IpAddr::V4(address) => {
                    addresses[index] = address.into();
                    setup.hash(address)
                }
                IpAddr::V6(address) => {
                    addresses[index] = address.into();
                    setup.hash(address)
                }
            })
        });
        addresses.truncate(if are_addresses { self.hashes.len() } else { 0 });
        self.addresses = addresses;
        are_addresses
    }

    /// The fast way, for a block in which every line is empty or just a key. False if one is not.
    #[inline(always)]
    fn hash_lines(
        &mut self,
        text: &[u8],
        mut hash: impl FnMut(usize, &[u8]) -> Option<KeyHash>,
    ) -> bool {
        // Writing by index keeps the lengths in registers, which `push` would not.
        self.hashes.resize(self.lines.len(), KeyHash::default());
        self.keys.resize(self.lines.len(), Line::default());
        let (hashes, keys) = (&mut self.hashes[..], &mut self.keys[..]);
        let mut count = 0;
        for &line in &self.lines {
            let key = without_mark(line.of(text));
            if !key.is_empty() {
                let Some(hash) = hash(count, key) else { return false };
                (hashes[count], keys[count]) = (hash, line);
                count += 1;
            }
        }
        self.hashes.truncate(count);
        self.keys.truncate(count);
        self.part = 0..self.lines.len();
        true
    }

    /// Takes every line that is not empty as a key, with a stand-in for its hash.
    fn take_lines(&mut self) {
        self.keys.clone_from(&self.lines);
        self.keys.retain(|line| line.start < line.end);
        self.hashes.resize(self.keys.len(), KeyHash::default());
        self.part = 0..self.lines.len();
    }

    fn check_text_keys(&mut self, text: &[u8], setup: &Setup) {
        if setup.hasher.key_type() == KeyType::Text {
            let mut odd_lines = std::mem::take(&mut self.odd_lines);
            text_keys::check(
                &self.batch_of(text, setup),
                setup.layout,
                &setup.hasher,
                &mut odd_lines,
            );
            self.odd_lines = odd_lines;
        }
    }

    fn batch_of<'a>(&'a self, text: &'a [u8], setup: &Setup) -> Batch<'a> {
        Batch {
            text,
            hashes: &self.hashes,
            keys: &self.keys,
            forms: &self.forms,
            addresses: &self.addresses,
            costs: &self.costs,
            lines: &self.lines[self.part.clone()],
            keyless: &self.keyless,
            shares_lines: self.shares_lines,
            is_unfinished: self.unfinished.is_some(),
            ends_with_nul: matches!(setup.layout, Layout::NulSeparated),
            written: (!self.keys_are_in_place).then_some(&self.written),
            digests: setup.digest.map(|_| &self.digests),
            groups: self.has_groups.then_some(&self.groups),
            spans: &self.spans,
            shapes: &self.shapes,
            ..Batch::default()
        }
    }

    pub fn batch<'a>(&'a self, block: &'a Block, setup: &Setup) -> Batch<'a> {
        let completes_crlf = block.completes_crlf() && self.is_first_part;
        Batch { completes_crlf, ..self.batch_of(block.text(), setup) }
    }

    /// How many lines of the block come before this offset.
    pub fn lines_before(&self, text: &[u8], offset: usize, layout: &Layout) -> u64 {
        match layout {
            Layout::Delimited(table) if !table.is_parquet => lines::count(&text[..offset]),
            _ => self.lines.partition_point(|line| (line.start as usize) < offset) as u64,
        }
    }
}
