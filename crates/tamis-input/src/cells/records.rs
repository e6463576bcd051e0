//! Takes a source from its bytes to its first record, whatever its container, encoding and layout.

use std::fs::File;
use std::io;
use std::sync::Arc;

use anyhow::{Result, bail};
use tamis::KeyHasher;

use super::json_document::read_document;
use super::parquet_file::read_parquet;
use crate::bytes::{
    Bytes, Content, Head, Opened, Progress, SeemsUtf8, Source, Waker, cannot_copy, decode, unpack,
    with_progress,
};
use crate::layout::{self, Layout, Log, Start};
use crate::options::Settings;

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
        progress: Option<&Arc<dyn Progress>>,
    ) -> Result<Records> {
        let Opened { bytes, waker } = source.open()?;
        let raw = with_progress(bytes, progress);
        let settings =
            Settings { is_live: settings.is_live && waker.is_some(), ..settings.clone() };
        let (seems_utf8, mut preamble) = (SeemsUtf8::default(), Vec::new());
        let (text, start) = match source {
            Source::Keys(..) => (raw, Layout::of_given_keys(&settings).into()),
            _ => match unpack(raw)? {
                Content::Text(head) => {
                    let named = settings.options.encoding.map(|encoding| encoding.0);
                    let mut head = decode(head, named, &seems_utf8)?;
                    let start =
                        layout::detect(&mut head, source.path(), &settings, hasher.key_type())?;
                    preamble = head.seen()[..start.preamble].to_vec();
                    head.skip(start.preamble);
                    match start.is_document {
                        true => read_document(head, &settings)?,
                        false => (Box::new(head) as Bytes, start),
                    }
                }
                Content::Parquet { .. } if Log::of(&settings.options, b"").is_some() => {
                    bail!("it is Parquet, which has no lines; give {}", settings.column_flag())
                }
                Content::Parquet { bytes, was_compressed } => {
                    read_parquet(seekable(source, bytes, was_compressed)?, &settings, hasher)?
                }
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
