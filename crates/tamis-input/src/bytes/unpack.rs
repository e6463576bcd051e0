//! Tells containers by their first bytes: decompresses gzip and zstd, and refuses what is no list.

use std::io::{self, BufReader, ErrorKind, Read};

use flate2::bufread::MultiGzDecoder;

use super::head::Head;
use super::{Bytes, bad_data};

/// A file can be made to decompress to itself.
const MAX_LAYERS: usize = 4;

#[derive(Clone, Copy)]
enum Container {
    Gzip,
    Zstd,
    Parquet,
    Refused(&'static str),
}

use Container::{Gzip, Parquet, Refused, Zstd};

/// Other binary files are caught by their NUL bytes.
const SIGNATURES: &[(&[u8], Container)] = &[
    (b"\x1f\x8b", Gzip),
    (b"\x28\xb5\x2f\xfd", Zstd),
    // A key may start with PAR1. The next byte opens the first page header, or else the footer.
    (b"PAR1\x15", Parquet),
    (b"\xfd7zXZ\0", Refused("it is compressed with xz; pipe it through `xz -dc`")),
    (b"\x04\x22\x4d\x18", Refused("it is compressed with lz4; pipe it through `lz4 -dc`")),
    (b"7z\xbc\xaf\x27\x1c", Refused("it is a 7z archive; pipe it through `7z x -so`")),
    (
        b"PK\x03\x04",
        Refused(
            "it is a workbook (xlsx, ods) or a zip archive; save the sheet as CSV and give \
             --column, or pipe the archive through `unzip -p`",
        ),
    ),
    (
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
        Refused("it is a workbook (xls); save the sheet as CSV and give --column"),
    ),
    (b"\x89TAMIS\r\n", Refused("it is a filter, not a list of keys")),
];

pub enum Content {
    Text(Head),
    Parquet { bytes: Head, was_compressed: bool },
}

pub fn unpack(mut input: Bytes) -> io::Result<Content> {
    let mut varying = Vec::new();
    // A zstd file may start with any of 16 skippable frames, as those of pzstd do.
    varying.extend((0x50..=0x5f).map(|first| (vec![first, 0x2a, 0x4d, 0x18], Zstd)));
    let bzip2 = Refused("it is compressed with bzip2; pipe it through `bzip2 -dc`");
    varying.extend((1..=9).map(|level| (format!("BZh{level}1AY&SY").into_bytes(), bzip2)));
    let mut known = SIGNATURES.to_vec();
    known.extend(varying.iter().map(|(mark, container)| (&mark[..], *container)));

    for layer in 0..=MAX_LAYERS {
        let mut head = Head::new(input);
        let buffered = |head| BufReader::with_capacity(128 << 10, head);
        input = match head.recognise(&known).map(|(_, container)| container) {
            None => return Ok(Content::Text(head)),
            Some(Parquet) => {
                return Ok(Content::Parquet { bytes: head, was_compressed: layer > 0 });
            }
            Some(Refused(cause)) => return Err(bad_data(cause)),
            Some(Gzip) => Box::new(Named("gzip", MultiGzDecoder::new(buffered(head)))),
            Some(Zstd) => Box::new(Named("zstd", zstd::Decoder::with_buffer(buffered(head))?)),
        };
    }
    Err(bad_data(format!("it is compressed more than {MAX_LAYERS} times over")))
}

/// A decompressor whose errors name its format.
struct Named<R>(&'static str, R);

impl<R: Read> Read for Named<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.read(buffer).map_err(|error| match error.kind() {
            ErrorKind::Interrupted => error,
            ErrorKind::UnexpectedEof => bad_data(format!("the {} data is cut short", self.0)),
            _ => bad_data(format!("cannot decompress the {} data: {error}", self.0)),
        })
    }
}
