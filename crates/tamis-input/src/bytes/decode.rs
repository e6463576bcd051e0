//! Turns text into UTF-8, by its byte-order mark or else by `--encoding`.

use std::io::{self, Cursor, Read};
use std::sync::{Arc, OnceLock};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::bad_data;
use super::head::Head;

/// The first match wins. `None` is UTF-32.
const MARKS: &[(&[u8], Option<&Encoding>)] = &[
    (b"\xef\xbb\xbf", Some(UTF_8)),
    (b"\xff\xfe\0\0", None),
    (b"\0\0\xfe\xff", None),
    (b"\xff\xfe", Some(UTF_16LE)),
    (b"\xfe\xff", Some(UTF_16BE)),
];

/// Whether the first text beyond ASCII was valid UTF-8, although a code page was named.
pub type SeemsUtf8 = Arc<OnceLock<bool>>;

/// The text as UTF-8, or as it is when nothing says what its encoding is.
pub fn decode(
    mut head: Head,
    named: Option<&'static Encoding>,
    seems_utf8: &SeemsUtf8,
) -> io::Result<Head> {
    let (encoding, fault) = match (head.recognise(MARKS), named) {
        (Some((_, None)), _) => {
            return Err(bad_data("it is UTF-32; convert it with `iconv -f UTF-32 -t UTF-8`"));
        }
        (Some((length, Some(marked))), _) if marked == UTF_8 => {
            head.skip(length);
            return Ok(head);
        }
        (Some((length, Some(marked))), _) if named == Some(marked) || is_utf16(&mut head) => {
            head.skip(length);
            let fault = "the list starts with a UTF-16 byte-order mark but is not valid UTF-16 \
                         here; save it again as UTF-8";
            (marked, fault.to_owned())
        }
        (_, Some(named)) => {
            (named, format!("the text is not valid {} here; check --encoding", named.name()))
        }
        (_, None) => return Ok(head),
    };
    let is_code_page = encoding != UTF_8 && encoding.is_ascii_compatible();
    Ok(Head::new(Box::new(Transcoder {
        input: head,
        decoder: encoding.new_decoder_without_bom_handling(),
        raw: vec![0; 128 << 10],
        decoded: Cursor::default(),
        state: State::Reading,
        fault,
        seems_utf8: is_code_page.then(|| Arc::clone(seems_utf8)),
    })))
}

/// Any line ending or ASCII letter in UTF-16 has a zero byte. Without one, what looked like a mark
/// is the start of a key, and decoding would make one long, wrong key of the whole list.
fn is_utf16(head: &mut Head) -> bool {
    const ENOUGH: usize = 4096;
    let has_enough = head.read_until(|bytes| bytes.len() >= ENOUGH || bytes.contains(&0));
    let start = &head.seen()[..head.seen().len().min(ENOUGH)];
    // A mark alone is an empty list.
    start.contains(&0) || start.len() == 2 || (has_enough && !start.contains(&b'\n'))
}

/// Strict, because a replacement character would silently make another key.
struct Transcoder {
    input: Head,
    decoder: Decoder,
    raw: Vec<u8>,
    decoded: Cursor<Vec<u8>>,
    state: State,
    fault: String,
    seems_utf8: Option<SeemsUtf8>,
}

enum State {
    Reading,
    Ended,
    Malformed,
}

impl Transcoder {
    fn refill(&mut self) -> io::Result<()> {
        let count = self.input.read(&mut self.raw)?;
        let (raw, at_end) = (&self.raw[..count], count == 0);
        if let Some(verdict) = self.seems_utf8.take_if(|_| !raw.is_ascii()) {
            // The read may have cut the last character in two.
            let is_cut = |error: std::str::Utf8Error| {
                error.error_len().is_none() && !raw[..error.valid_up_to()].is_ascii()
            };
            verdict.get_or_init(|| str::from_utf8(raw).err().is_none_or(is_cut));
        }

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

impl Read for Transcoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match (self.decoded.read(buffer)?, &self.state) {
                (0, State::Reading) if !buffer.is_empty() => self.refill()?,
                (0, State::Malformed) => return Err(bad_data(&self.fault)),
                (count, _) => return Ok(count),
            }
        }
    }
}
