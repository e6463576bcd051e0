//! Turns a block into batches: one as a rule, and several if it has large ranges of addresses.

mod by_line;

use std::net::{IpAddr, Ipv4Addr};

use tamis::lists::{Dialect, Form, ListReader, parse_address};
use tamis::{KeyHash, KeyHasher, KeyType};

use super::batch::Batch;
use super::oddities::{OddLines, Oddity};
use super::text_keys;
use super::wanted::Wanted;
use super::written_keys::WrittenKeys;
use crate::layout::Layout;
use crate::lines::{self, Block, Line, without_mark};
use crate::show::show_key;

/// How the blocks of one input are read.
pub struct Setup<'a> {
    pub hasher: KeyHasher,
    pub layout: &'a Layout,
    pub wanted: Wanted,
    pub lacks_subdomains: bool,
    pub stops_at_invalid: bool,
    /// Each line was given on purpose, so an empty one is a key.
    pub asks_empty: bool,
    pub column_flag: &'static str,
}

impl Setup<'_> {
    fn wants_addresses(&self) -> bool {
        let is_plain_ip = self.hasher.key_type() == KeyType::Ip && self.hasher.key_bits().is_none();
        is_plain_ip && matches!(self.wanted, Wanted::Entries { .. })
    }
}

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
    written: WrittenKeys,
    keys_are_lines: bool,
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
    pub fn start(&mut self, text: &[u8], setup: &Setup) {
        let (line_count, outcome) = setup.layout.split(text, &mut self.lines);
        self.line_count = line_count as u64;
        let end = self.lines.last().map_or(0, |line| line.after_ending(text));
        self.fault = outcome.err().map(|cause| (end, cause.to_string()));
        (self.part, self.unfinished) = (0..0, None);
        self.clear(true);

        let hasher = &setup.hasher;
        self.keys_are_lines = match setup.layout {
            _ if setup.asks_empty => false,
            // With a constant key type, the commonest loop compiles to little more than the hash.
            Layout::List(_) | Layout::NulSeparated if hasher.is_verbatim() => {
                let hasher = KeyHasher::new(KeyType::Text, hasher.seed());
                self.hash_lines(text, |_, key| Some(hasher.hash(key)))
            }
            Layout::List(_) | Layout::NulSeparated if setup.wants_addresses() => {
                self.read_addresses(text, hasher)
            }
            Layout::List(Dialect::Plain) | Layout::NulSeparated => {
                let blank = hasher.hash("");
                self.hash_lines(text, |_, key| {
                    hasher.try_hash(key).ok().filter(|&hash| hash != blank)
                })
            }
            _ => false,
        };
        if !self.keys_are_lines {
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
    }

    fn read_addresses(&mut self, text: &[u8], hasher: &KeyHasher) -> bool {
        let mut addresses = std::mem::take(&mut self.addresses);
        addresses.resize(self.lines.len(), Ipv4Addr::UNSPECIFIED.into());
        let are_addresses = self.hash_lines(text, |index, key| {
            // Apart, since a copy of all 17 bytes would have to wait for the store of four.
            Some(match parse_address(key).ok()? {
                IpAddr::V4(address) => {
                    addresses[index] = address.into();
                    hasher.hash(address)
                }
                IpAddr::V6(address) => {
                    addresses[index] = address.into();
                    hasher.hash(address)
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
            written: (!self.keys_are_lines).then_some(&self.written),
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
