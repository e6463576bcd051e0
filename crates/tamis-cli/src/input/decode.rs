//! Looks at the first bytes of a list: drops a byte-order mark, turns UTF-16 into UTF-8, and
//! refuses formats that are not lists.

use std::io::{self, Cursor, ErrorKind, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_16BE, UTF_16LE};

#[derive(Clone, Copy)]
enum Format {
    Utf8,
    Utf16(&'static Encoding),
    Refused(&'static str),
}

use Format::{Refused, Utf8, Utf16};

const UTF32: Format = Refused("it is UTF-32; convert it with `iconv -f UTF-32 -t UTF-8`");

/// The first match wins. Other binary files are caught by their NUL bytes.
const SIGNATURES: &[(&[u8], Format)] = &[
    (b"\xef\xbb\xbf", Utf8),
    (b"\xff\xfe\0\0", UTF32),
    (b"\0\0\xfe\xff", UTF32),
    (b"\xff\xfe", Utf16(UTF_16LE)),
    (b"\xfe\xff", Utf16(UTF_16BE)),
    (b"\x1f\x8b", Refused("it is compressed with gzip; pipe it through `gzip -dc`")),
    (b"\x28\xb5\x2f\xfd", Refused("it is compressed with zstd; pipe it through `zstd -dc`")),
    (b"\xfd7zXZ\0", Refused("it is compressed with xz; pipe it through `xz -dc`")),
    (b"BZh91AY&SY", Refused("it is compressed with bzip2; pipe it through `bzip2 -dc`")),
    (
        b"PK\x03\x04",
        Refused(
            "it is a zip archive or a workbook; pipe it through `unzip -p`, \
             or save the column as text",
        ),
    ),
];

/// The list as UTF-8, or as it is when nothing marks its encoding.
pub fn decode(mut input: Box<dyn Read + Send>) -> io::Result<Box<dyn Read + Send>> {
    let mut head = read_head(&mut input)?;
    let mut known = SIGNATURES.iter().find(|(mark, _)| head.starts_with(mark));
    if matches!(known, Some((_, Utf16(_)))) && !looks_like_utf16(&mut head, &mut input)? {
        known = None;
    }
    let (mark_bytes, format) = known.map_or((0, Utf8), |(mark, format)| (mark.len(), *format));
    let rest = Cursor::new(head[mark_bytes..].to_vec()).chain(input);
    match format {
        Utf8 => Ok(Box::new(rest)),
        Utf16(encoding) => Ok(Box::new(Utf16Reader::new(rest, encoding))),
        Refused(cause) => Err(io::Error::new(ErrorKind::InvalidData, cause)),
    }
}

/// Reads no further than it takes to tell, so that a short first line is answered at once.
fn read_head(input: &mut impl Read) -> io::Result<Vec<u8>> {
    let undecided = |head: &[u8]| {
        let mut marks = SIGNATURES.iter().map(|(mark, _)| mark);
        marks.any(|mark| mark.len() > head.len() && mark.starts_with(head))
    };
    let mut head = Vec::new();
    while undecided(&head) && input.take(1).read_to_end(&mut head)? == 1 {}
    Ok(head)
}

/// Any line ending or ASCII letter in UTF-16 has a zero byte. Without one, what looked like a mark
/// is the start of a key, and decoding would make one long, wrong key of the whole list.
fn looks_like_utf16(head: &mut Vec<u8>, input: &mut impl Read) -> io::Result<bool> {
    const ENOUGH: usize = 4096;
    let mut has_zero = head.contains(&0);
    while !has_zero && head.len() < ENOUGH && input.take(1).read_to_end(head)? == 1 {
        has_zero = head.ends_with(&[0]);
    }
    // A mark alone is an empty list.
    Ok(has_zero || head.len() == 2 || (head.len() == ENOUGH && !head.contains(&b'\n')))
}

/// Strict, because a replacement character would silently make another key.
struct Utf16Reader<R> {
    input: R,
    decoder: Decoder,
    raw: Vec<u8>,
    decoded: Cursor<Vec<u8>>,
    state: State,
}

enum State {
    Reading,
    Ended,
    Malformed,
}

impl<R: Read> Utf16Reader<R> {
    fn new(input: R, encoding: &'static Encoding) -> Self {
        Utf16Reader {
            input,
            decoder: encoding.new_decoder_without_bom_handling(),
            raw: vec![0; 128 << 10],
            decoded: Cursor::default(),
            state: State::Reading,
        }
    }

    fn refill(&mut self) -> io::Result<()> {
        let count = self.input.read(&mut self.raw)?;
        let (raw, at_end) = (&self.raw[..count], count == 0);

        self.decoded.set_position(0);
        let decoded = self.decoded.get_mut();
        let room = self.decoder.max_utf8_buffer_length_without_replacement(count);
        decoded.resize(room.expect("a chunk is small"), 0);
        let (result, _, written) =
            self.decoder.decode_to_utf8_without_replacement(raw, decoded, at_end);
        decoded.truncate(written);

        if result != DecoderResult::InputEmpty {
            self.state = State::Malformed;
        } else if at_end {
            self.state = State::Ended;
        }
        Ok(())
    }
}

impl<R: Read> Read for Utf16Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match (self.decoded.read(buffer)?, &self.state) {
                (0, State::Reading) if !buffer.is_empty() => self.refill()?,
                (0, State::Malformed) => {
                    return Err(io::Error::new(
                        ErrorKind::InvalidData,
                        "the list starts with a UTF-16 byte-order mark but is not valid UTF-16 \
                         here; save it again as UTF-8",
                    ));
                }
                (count, _) => return Ok(count),
            }
        }
    }
}
