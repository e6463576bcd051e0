//! `SCANDUMP` and `LOADCHUNK`. The header has position 1, and a chunk of the file 1 more than its end.

use crate::host::{Arg, Client, Keyspace};
use crate::refusal::{Refusal, Result};
use crate::value::Family::{self, Cuckoo};
use crate::value::{Limit, Partial, Value};

const CHUNK_BYTES: u64 = 16 << 20;
const INVALID_POSITION: Refusal = Refusal::of("Invalid position");

/// `key position`
pub fn scan(family: Family, words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    let position = match (family, words[2].integer()) {
        (Cuckoo, None | Some(..0)) => Err(INVALID_POSITION),
        (_, position) => position.ok_or(Refusal::of("Second argument must be numeric")),
    }?;
    let value = keys.get(&words[1])?.ok_or(Refusal::NOT_FOUND)?;
    let shared = value.whole(family)?;
    let (next, chunk) = match position {
        ..0 => (0, Vec::new()),
        0 => (1, value.header()),
        _ => {
            let start = position as u64 - 1;
            let chunk = shared.file_part(start..start + CHUNK_BYTES)?;
            (if chunk.is_empty() { 0 } else { start + chunk.len() as u64 + 1 }, chunk)
        }
    };
    client.array(2);
    client.count(next);
    if next == 0 && family == Cuckoo {
        client.null()
    } else {
        client.bytes(&chunk)
    }
    Ok(())
}

/// `key position chunk`
pub fn load(family: Family, words: &[Arg], keys: &mut Keyspace, client: Client) -> Result {
    let position = match (family, words[2].integer()) {
        (Cuckoo, None | Some(0)) => Err(INVALID_POSITION),
        (_, position) => position.ok_or(Refusal::of("ERR Second argument must be numeric")),
    }?;
    let limit = if client.is_replay() { Limit::NONE } else { Limit::of_dumps() };
    let (value, chunk) = (keys.get_mut(&words[1])?, words[3].bytes());
    value.as_ref().map_or(Ok(()), |value| value.check_family(family))?;
    match value {
        Some(Value::Whole(_)) => return Err(Refusal::EXISTS),
        // A load that was given up can start again.
        _ if position == 1 => {
            let bad = if family == Cuckoo { "Invalid header" } else { "ERR received bad data" };
            let partial =
                Partial::start(chunk).ok().filter(|new| new.profile.family.goes_with(family));
            keys.set(&words[1], Value::Partial(partial.ok_or(Refusal::of(bad))?.within(limit)?))?;
        }
        Some(partial) => {
            let offset = (position.max(0) as u64).wrapping_sub(chunk.len() as u64 + 1);
            partial.take_piece(offset, chunk, limit)?;
        }
        None => return Err(Refusal::NOT_FOUND),
    }
    client.pass_on();
    client.ok();
    Ok(())
}
