//! Takes a source from its bytes to its first record, whatever its container, encoding and layout.

use std::fs::File;
use std::io;

use anyhow::Result;
use tamis::KeyHasher;

use super::decode::{SeemsUtf8, decode};
use super::flags::Settings;
use super::head::Head;
use super::layout::{self, Layout, Start};
use super::source::{Opened, Source, cannot_copy};
use super::stream::Waker;
use super::unpack::{Content, unpack};
use super::{Bytes, table};
use crate::report::Progress;

pub struct Records {
    /// From the first record on.
    pub text: Bytes,
    pub start: Start,
    /// The title and the header.
    pub preamble: Vec<u8>,
    /// It is live only if this source can keep a reader waiting.
    pub settings: Settings,
    pub waker: Option<Waker>,
    pub seems_utf8: SeemsUtf8,
}

impl Records {
    pub fn open(
        source: &Source,
        settings: &Settings,
        hasher: &KeyHasher,
        progress: &Progress,
    ) -> Result<Records> {
        let Opened { bytes, waker } = source.open()?;
        let raw: Bytes = Box::new(progress.count(bytes));
        let settings =
            Settings { is_live: settings.is_live && waker.is_some(), ..settings.clone() };
        let (seems_utf8, mut preamble) = (SeemsUtf8::default(), Vec::new());
        let (text, start) = match source {
            Source::Arguments(..) => (raw, Layout::of_arguments(&settings).into()),
            _ => match unpack(raw)? {
                Content::Text(head) => {
                    let mut head = decode(head, settings.flags.encoding, &seems_utf8)?;
                    let start =
                        layout::detect(&mut head, source.path(), &settings, hasher.key_type())?;
                    preamble = head.seen()[..start.preamble].to_vec();
                    head.skip(start.preamble);
                    (Box::new(head) as Bytes, start)
                }
                Content::Parquet { bytes, was_compressed } => table::read_parquet(
                    seekable(source, bytes, was_compressed)?,
                    &settings,
                    hasher,
                )?,
            },
        };
        Ok(Records { text, start, preamble, settings, waker, seems_utf8 })
    }
}

/// The file itself or else a copy, since the index of a Parquet file is at its end.
fn seekable(source: &Source, mut bytes: Head, was_compressed: bool) -> io::Result<File> {
    match source {
        Source::Path(path) if !was_compressed && source.size().is_some() => File::open(path),
        _ => {
            let mut copy = tempfile::tempfile().map_err(cannot_copy)?;
            io::copy(&mut bytes, &mut copy)?;
            Ok(copy)
        }
    }
}
