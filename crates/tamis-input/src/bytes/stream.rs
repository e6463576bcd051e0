//! Reads a pipe or a terminal on a thread of its own.
//!
//! A blocked `read` cannot be cancelled. With that call on a detached thread, a reading that is
//! done (an error, a caller that has its answer) ends at once instead of when more input arrives.

use std::io::{self, Cursor, ErrorKind, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;

/// What a Linux pipe holds.
const CHUNK_BYTES: usize = 64 << 10;
const CHUNKS_AHEAD: usize = 16;

/// An empty chunk is the end of the input.
type Chunk = io::Result<Vec<u8>>;

pub struct Stream {
    chunks: Receiver<Chunk>,
    current: Cursor<Vec<u8>>,
    /// The end or an error, met while earlier bytes were still to be handed over.
    held: Option<Chunk>,
    ended: Arc<AtomicBool>,
}

/// Makes a [`Stream`] report its end, even in the middle of a wait.
pub struct Waker {
    chunks: SyncSender<Chunk>,
    ended: Arc<AtomicBool>,
}

impl Waker {
    pub fn end_stream(&self) {
        self.ended.store(true, Ordering::SeqCst);
        // If the channel is full, the reader is not waiting and will see the flag.
        let _ = self.chunks.try_send(Ok(Vec::new()));
    }
}

impl Stream {
    pub fn spawn(input: impl Read + Send + 'static) -> io::Result<(Stream, Waker)> {
        let (sender, chunks) = sync_channel(CHUNKS_AHEAD);
        let waker = Waker { chunks: sender.clone(), ended: Arc::default() };
        thread::Builder::new().spawn(move || forward(input, &sender))?;
        let stream = Stream {
            chunks,
            current: Cursor::default(),
            held: None,
            ended: Arc::clone(&waker.ended),
        };
        Ok((stream, waker))
    }
}

fn forward(mut input: impl Read, chunks: &SyncSender<Chunk>) {
    let mut buffer = vec![0; CHUNK_BYTES];
    loop {
        let chunk = match input.read(&mut buffer) {
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            result => result.map(|count| buffer[..count].to_vec()),
        };
        let is_last = is_last(&chunk);
        if chunks.send(chunk).is_err() || is_last {
            return;
        }
    }
}

fn is_last(chunk: &Chunk) -> bool {
    !matches!(chunk, Ok(bytes) if !bytes.is_empty())
}

impl Read for Stream {
    /// Waits for the first byte, then takes whatever else has already arrived.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = self.current.read(buffer)?;
        while filled < buffer.len() && !self.ended.load(Ordering::SeqCst) {
            let next = match self.held.take() {
                None if filled == 0 => self.chunks.recv().ok(),
                None => self.chunks.try_recv().ok(),
                held => held,
            };
            let Some(chunk) = next else { break };
            if is_last(&chunk) {
                if filled > 0 {
                    self.held = Some(chunk);
                    break;
                }
                self.ended.store(true, Ordering::SeqCst);
            }
            self.current = Cursor::new(chunk?);
            filled += self.current.read(&mut buffer[filled..])?;
        }
        Ok(filled)
    }
}
