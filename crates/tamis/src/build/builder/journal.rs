//! Short records that a build may have to read again. All but the latest wait in a temporary file.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::PathBuf;

use crate::file::memory::has_room_for;
use crate::{Error, Options, Result};

/// Enough for a million names, so that usual lists never touch the disk.
const MOST_HELD: u64 = 32 << 20;

#[derive(Debug)]
pub(super) struct Journal {
    latest: Vec<u8>,
    most_held: usize,
    folder: PathBuf,
    file: Option<File>,
    /// The length of each run of records in the file.
    runs: Vec<usize>,
    /// Kept until the records are needed, which they often are not.
    fault: Option<io::Error>,
}

impl Journal {
    pub fn new(options: &Options) -> Self {
        Self {
            latest: Vec::new(),
            most_held: options.max_memory.map_or(MOST_HELD, |limit| MOST_HELD.min(limit / 32))
                as usize,
            folder: options.temp_folder(),
            file: None,
            runs: Vec::new(),
            fault: None,
        }
    }

    /// `bytes` has at most 255.
    #[inline]
    pub fn push(&mut self, tag: u16, bytes: &[u8]) {
        let ([low, high], len) =
            (tag.to_le_bytes(), u8::try_from(bytes.len()).expect("it is short"));
        if self.latest.capacity() - self.latest.len() < 3 + bytes.len() {
            self.make_room();
        }
        self.latest.extend_from_slice(&[low, high, len]);
        self.latest.extend_from_slice(bytes);
        if cfg!(feature = "files") && self.latest.len() > self.most_held.max(1 << 12) {
            self.move_to_disk();
        }
    }

    /// The records are about to double their memory, and go to disk instead if it is short.
    #[cold]
    fn make_room(&mut self) {
        let held = self.latest.len();
        if cfg!(feature = "files") && held > 2 << 20 && !has_room_for(8 * held as u64) {
            self.most_held = held / 2;
            self.move_to_disk();
        }
    }

    #[cold]
    fn move_to_disk(&mut self) {
        let mut write = || {
            let file = match &mut self.file {
                Some(file) => file,
                empty => empty.insert(crate::file::temporary(&self.folder)?),
            };
            file.write_all(&self.latest)
        };
        if self.fault.is_none() {
            self.fault = write().err();
        }
        self.runs.push(self.latest.len());
        self.latest.clear();
    }

    /// Passes every record to `each`, in order.
    pub fn replay(&mut self, each: &mut dyn FnMut(u16, &[u8]) -> Result<()>) -> Result<()> {
        let failure = |error| Error::Spill { folder: self.folder.clone(), error };
        if let Some(fault) = &self.fault {
            return Err(failure(io::Error::new(fault.kind(), fault.to_string())));
        }
        let mut records = |mut run: &[u8]| {
            while let Some((&[low, high, len], rest)) = run.split_first_chunk() {
                let bytes;
                (bytes, run) = rest.split_at(len.into());
                each(u16::from_le_bytes([low, high]), bytes)?;
            }
            Ok(())
        };
        if let Some(file) = &mut self.file {
            file.rewind().map_err(failure)?;
            let mut run = Vec::new();
            for &len in &self.runs {
                run.resize(len, 0);
                file.read_exact(&mut run).map_err(failure)?;
                records(&run)?;
            }
        }
        records(&self.latest)
    }
}
