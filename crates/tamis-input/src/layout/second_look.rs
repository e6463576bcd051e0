//! A slow pipe is answered from its first line on. Once it has brought as many lines as a file is
//! judged by, it is judged again.

use std::path::Path;

use anyhow::{Result, bail};
use tamis::KeyType;

use super::detect::judge;
use super::sample::{Sample, extension};
use super::start::Layout;
use crate::lines::{self, MAX_LINE_BYTES};
use crate::message::Message;
use crate::options::Settings;

pub struct SecondLook {
    /// The input so far.
    text: Vec<u8>,
    /// The lines of the title and the header, at the first look.
    skipped: u64,
    extension: String,
    key_type: KeyType,
}

impl SecondLook {
    pub fn new(preamble: &[u8], path: Option<&Path>, key_type: KeyType) -> SecondLook {
        let extension = path.map(extension).unwrap_or_default();
        SecondLook { text: preamble.to_vec(), skipped: lines::count(preamble), extension, key_type }
    }

    /// Takes the next records, or `None` at the end. Once there are enough, it fails if a file of
    /// them would not have this layout, and otherwise returns what would be said of that file.
    pub fn take(
        &mut self,
        records: Option<&[u8]>,
        layout: &Layout,
        settings: &Settings,
    ) -> Result<Option<Vec<Message>>> {
        self.text.extend_from_slice(records.unwrap_or_default());
        let sample =
            Sample { text: &self.text, is_all: records.is_none(), extension: &self.extension };
        if !sample.is_enough() {
            return Ok(None);
        }
        let Some(start) = judge(sample, settings, self.key_type)? else {
            return Ok((self.text.len() > MAX_LINE_BYTES).then(Vec::new));
        };
        let reads_alike = match (layout, &start.layout) {
            (Layout::Delimited(first), Layout::Delimited(second)) => first.reads_like(second),
            _ => true,
        };
        if !reads_alike || lines::count(&self.text[..start.preamble]) != self.skipped {
            bail!(
                "its first rows were answered as they came, but later ones show another delimiter \
                 or header; give --delimiter and --header or --no-header, or read it from a file"
            );
        }
        Ok(Some(start.messages))
    }
}
