//! A look at the start of a stream, which is then read from its start all the same.

use std::io::{self, ErrorKind, Read};

use super::Bytes;

/// What one read asks for, and what is enough to judge a table by.
pub const SAMPLE_BYTES: usize = 64 << 10;

pub struct Head {
    input: Bytes,
    bytes: Vec<u8>,
    start: usize,
    ended: bool,
    /// Held back until the bytes before it are read, so that it is reported at its own line.
    error: Option<io::Error>,
}

impl Head {
    pub fn new(input: Bytes) -> Head {
        Head { input, bytes: Vec::new(), start: 0, ended: false, error: None }
    }

    pub fn seen(&self) -> &[u8] {
        &self.bytes[self.start..]
    }

    pub fn skip(&mut self, count: usize) {
        self.start += count;
    }

    pub fn take_error(&mut self) -> Option<io::Error> {
        self.error.take()
    }

    /// Reads until `is_enough`, and no further: a short first line is then answered at once.
    /// False if the input ends first.
    pub fn read_until(&mut self, mut is_enough: impl FnMut(&[u8]) -> bool) -> bool {
        let mut fresh = Vec::new();
        while !is_enough(self.seen()) {
            if self.ended {
                return false;
            }
            fresh.resize(SAMPLE_BYTES, 0);
            match self.input.read(&mut fresh) {
                Ok(0) => self.ended = true,
                Ok(count) => self.bytes.extend_from_slice(&fresh[..count]),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => (self.ended, self.error) = (true, Some(error)),
            }
        }
        true
    }

    /// The first entry whose signature starts the input.
    pub fn recognise<T: Copy>(&mut self, known: &[(&[u8], T)]) -> Option<(usize, T)> {
        let may_follow =
            |mark: &[u8], head: &[u8]| mark.len() > head.len() && mark.starts_with(head);
        self.read_until(|head| !known.iter().any(|(mark, _)| may_follow(mark, head)));
        let found = known.iter().find(|(mark, _)| self.seen().starts_with(mark));
        found.map(|(mark, meaning)| (mark.len(), *meaning))
    }
}

impl Read for Head {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.seen().read(buffer)?;
        self.start += count;
        match count {
            0 if self.ended => self.error.take().map_or(Ok(0), Err),
            0 => self.input.read(buffer),
            _ => Ok(count),
        }
    }
}
