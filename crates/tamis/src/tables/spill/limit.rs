//! How much memory a build takes: what it was told, and no more than the system has.
//!
//! An eighth of the limit goes to each set of hashes, a quarter to the shards in work, and a quarter
//! to each table. Sets are on disk by the time that tables are large. A build that was told no limit
//! has none until memory runs short, and from then on has the memory that was left.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::HASH_BYTES;
use crate::file::memory::{Room, has_room_for};
use crate::{Error, Result};

/// Lower limits make sets spill sooner, but refuse no build that this one allows.
const LEAST_LIMIT: u64 = 64 << 20;

/// For the buffers of a build, and whatever else is too small to count.
const MARGIN: u64 = LEAST_LIMIT / 4;

/// The system is not asked about less than this, so small builds never ask.
const SMALL: u64 = 4 << 20;

/// A hash in work is held twice, and the solvers add about as much again.
const WORK_BYTES: u64 = 3 * HASH_BYTES as u64;

#[derive(Debug)]
pub(crate) struct Limit {
    asked: Option<u64>,
    /// The one in force, which only ever falls.
    bytes: AtomicU64,
    /// What the system had when the build first needed much.
    first_room: OnceLock<Room>,
}

impl Limit {
    pub fn new(asked: Option<u64>) -> Self {
        Self { asked, bytes: asked.unwrap_or(u64::MAX).into(), first_room: OnceLock::new() }
    }

    pub fn was_asked_for(&self) -> bool {
        self.asked.is_some()
    }

    fn bytes(&self) -> u64 {
        self.bytes.load(Relaxed)
    }

    /// The hashes of so many bytes that one set may keep in memory.
    pub fn share(&self, hash_bytes: usize) -> usize {
        usize::try_from(self.bytes() / 8 / hash_bytes as u64).unwrap_or(usize::MAX)
    }

    /// If the system has no room for a set with so many hashes in memory to grow by an eighth and
    /// then be built, the limit falls so far that the set goes to disk.
    pub fn lower_if_short(&self, hashes: usize, hash_bytes: usize) {
        let held = hashes as u64 * hash_bytes as u64;
        let needed = held / 2 + LEAST_LIMIT.min(2 * held);
        if held > SMALL && !has_room_for(needed) {
            self.bytes.fetch_min(held + needed.min(Room::now().available()), Relaxed);
        }
    }

    /// Whether so many new hashes can be held at once, with no look at the limit meanwhile.
    pub fn admits_at_once(&self, hashes: usize) -> bool {
        self.bytes() == u64::MAX && has_room_for(3 * (hashes * HASH_BYTES) as u64 + LEAST_LIMIT)
    }

    /// How many jobs of so many keys may run at once.
    pub fn jobs_at_once(&self, keys: usize) -> usize {
        let job = (keys as u64 * WORK_BYTES).max(1);
        let room = if job > SMALL / 16 { Room::now().available() / 2 } else { u64::MAX };
        (room.min(self.bytes() / 4) / job).clamp(1, 1 << 16) as usize
    }

    /// Whether a table that could be on disk may be in memory.
    pub fn admits_table(&self, bytes: u64) -> bool {
        bytes <= self.bytes() / 4 && (bytes <= SMALL || has_room_for(bytes + bytes / 4 + MARGIN))
    }

    /// Whether a table that the build could do without may have this size.
    pub fn can_spare(&self, bytes: u64) -> bool {
        bytes <= self.bytes() / 8
    }

    /// Fails unless a job of so many keys fits beside `fixed` bytes that cannot go to disk. They
    /// may be in collections that take twice their addresses, and abort if they cannot.
    pub fn check_fits(&self, keys: usize, fixed: u64) -> Result<()> {
        let bytes = fixed.saturating_add(keys as u64 * WORK_BYTES);
        self.check(bytes, |room| room.most.min(room.addresses / 2))
    }

    /// The same for a hash map, whose old table stays while one of twice the size is filled.
    pub fn check_map_fits(&self, bytes: u64) -> Result<()> {
        self.check(bytes, |room| (room.most / 3 * 2).min(room.addresses / 2))
    }

    /// The same for memory whose allocation fails with an error.
    pub fn check_fits_exactly(&self, bytes: u64) -> Result<()> {
        self.check(bytes, |room| room.most)
    }

    /// A limit that was asked for is believed, since swap may lie beyond what the system states.
    fn check(&self, bytes: u64, ceiling: fn(Room) -> u64) -> Result<()> {
        let needed = bytes.saturating_add(MARGIN);
        match self.asked {
            Some(limit) if needed > limit.max(LEAST_LIMIT) => {
                Err(Error::MemoryLimit { limit, needed })
            }
            None if bytes > SMALL
                && needed > ceiling(*self.first_room.get_or_init(Room::now))
                && needed > ceiling(Room::now()) =>
            {
                Err(Error::Memory { bytes })
            }
            _ => Ok(()),
        }
    }

    /// Whether files that are themselves in memory can take so many more bytes.
    pub(super) fn admits_files_in_memory(bytes: u64) -> bool {
        bytes + MARGIN <= Room::now().most
    }
}
