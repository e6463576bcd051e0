//! From cells to hashed keys. The `reader` runs a `parser` on each thread, which fills a `batch`
//! and counts the `oddities` of its lines; `notes` puts those into words.

mod batch;
mod notes;
mod oddities;
mod parser;
mod reader;
mod shapes;
mod spreadsheet;
mod text_keys;
mod wanted;
mod written_keys;

pub use batch::Batch;
pub use reader::{OnInvalid, Reader};
pub use wanted::Wanted;
pub use written_keys::WrittenKeys;
