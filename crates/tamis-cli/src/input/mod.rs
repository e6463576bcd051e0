//! The one reader of keys, for every command.
//!
//! Bytes flow one way: [`source`] opens, [`unpack`] decompresses, [`decode`] settles the encoding,
//! and [`layout`] tells a list from a [`table`], which gives the [`records`]. Then [`blocks`] cuts
//! at their ends, [`lines`] splits, [`parser`] hashes the keys that the library finds, and a [`Batch`]
//! holds the result. [`pipeline`] runs that on several threads and puts the batches back in order.

mod batch;
mod blocks;
mod decode;
mod flags;
mod head;
mod layout;
mod lines;
mod markup;
mod notes;
mod parser;
mod pipeline;
mod reader;
mod records;
mod second_look;
mod source;
mod stream;
mod syntax;
mod table;
mod universe;
mod unpack;
mod wanted;
mod written_keys;

pub use batch::Batch;
pub(crate) use batch::with_keys;
pub use flags::{Column, InputFlags};
pub use lines::Line;
pub use notes::Notes;
pub use pipeline::Flow;
pub use reader::{OnInvalid, Reader};
pub use source::Source;
pub use table::unfit_for_keys;
pub use universe::Universe;
pub use wanted::Wanted;
pub use written_keys::WrittenKeys;

/// The longest line or row that is read. The limit bounds memory when a file is not a list at all.
const MAX_LINE_BYTES: usize = 1 << 20;

/// A row of Parquet has every column, of which only the key is held to the limit of a line.
const MAX_PARQUET_ROW_BYTES: usize = 1 << 30;

type Bytes = Box<dyn std::io::Read + Send>;

fn bad_data(cause: impl Into<String>) -> std::io::Error {
    std::io::Error::new(std::io::ErrorKind::InvalidData, cause.into())
}
