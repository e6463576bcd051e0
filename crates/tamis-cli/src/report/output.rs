//! Standard output, where a closed pipe is not an error and any other failure is.

use std::io::{self, ErrorKind, Write};
use std::ops::ControlFlow;

use anyhow::{Context, Result};

/// Writes and flushes. Breaks when nobody is reading any more.
pub fn print(bytes: impl AsRef<[u8]>) -> Result<ControlFlow<()>> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes.as_ref()).and_then(|()| stdout.flush()) {
        Ok(()) => Ok(ControlFlow::Continue(())),
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(ControlFlow::Break(())),
        Err(error) => Err(error).context("cannot write to standard output"),
    }
}

/// Writes a command's last words, after which it no longer matters whether anyone reads.
pub fn print_last(text: impl AsRef<[u8]>) -> Result<()> {
    print(text).map(drop)
}
