//! From a source to its bytes: `source` opens, `unpack` decompresses, and `decode` settles the
//! encoding. Each looks at the `head` of the stream before it is read.

mod decode;
mod head;
mod progress;
mod source;
mod stream;
mod unpack;

use std::io::{self, ErrorKind, Read};

pub use decode::{SeemsUtf8, decode};
pub use head::{Head, SAMPLE_BYTES};
pub use progress::{Progress, with_progress};
pub use source::{Opened, Source, cannot_copy};
pub use stream::Waker;
pub use unpack::{Content, unpack};

pub type Bytes = Box<dyn Read + Send>;

pub fn bad_data(cause: impl Into<String>) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause.into())
}
