//! From bytes to lines: `blocks` cuts a stream where records end, `split` and `quotes` find the
//! records of a block, and `pipeline` works on blocks in parallel and finishes them in order.

mod blocks;
mod masks;
pub mod pipeline;
mod quotes;
mod split;

pub use blocks::{BLOCK_BYTES, Block, BlockReader, Ending};
pub use masks::{mask, within};
pub use pipeline::Flow;
pub use quotes::{Quoting, closing_quote};
pub use split::{
    Line, Unreadable, count, split, split_at_lf, split_at_nul, split_rows, without_mark,
};

/// The longest key, and so the longest line of a list. The limit bounds memory when a file is not a list at all.
pub const MAX_LINE_BYTES: usize = 1 << 20;

/// The longest row of a table or line of a log, of which only the key is held to the limit of a line.
pub const MAX_ROW_BYTES: usize = 256 << 20;

/// A row of Parquet is in memory already.
pub const MAX_PARQUET_ROW_BYTES: usize = 1 << 30;
