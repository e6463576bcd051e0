//! What the file system at a path allows.

use std::io;
use std::path::Path;

/// Whether a lock keeps readers out, and an open file cannot be replaced.
pub(crate) fn has_windows_rules(file: &Path) -> bool {
    const SMB: [u32; 3] = [0x517b, 0xff53_4d42, 0xfe53_4d42];
    !cfg!(unix) || magic_number(folder_of(file)).is_some_and(|magic| SMB.contains(&magic))
}

/// Whether the files of a folder take memory, and count against a control group's limit.
pub(crate) fn is_in_memory(folder: &Path) -> bool {
    const TMPFS_AND_RAMFS: [u32; 2] = [0x0102_1994, 0x8584_58f6];
    magic_number(folder).is_some_and(|magic| TMPFS_AND_RAMFS.contains(&magic))
}

pub(crate) fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Nothing can be renamed over a file that is mounted by itself, as `docker run -v FILE:FILE` does.
pub(crate) fn refuse_mount_point(file: &Path) -> io::Result<()> {
    if is_mount_point(file) { Err(mount_point_error()) } else { Ok(()) }
}

pub(crate) fn mount_point_error() -> io::Error {
    let message = "it is a mount point, which cannot be replaced; mount its folder instead";
    io::Error::new(io::ErrorKind::ResourceBusy, message)
}

/// Linux tells since 5.8.
#[cfg(target_os = "linux")]
fn is_mount_point(file: &Path) -> bool {
    use rustix::fs::{AtFlags, CWD, StatxAttributes, StatxFlags, statx};
    statx(CWD, file, AtFlags::empty(), StatxFlags::empty())
        .is_ok_and(|file| file.stx_attributes.contains(StatxAttributes::MOUNT_ROOT))
}

#[cfg(not(target_os = "linux"))]
fn is_mount_point(_file: &Path) -> bool {
    false
}

/// The type of the file system, as in `linux/magic.h`.
#[cfg(target_os = "linux")]
fn magic_number(folder: &Path) -> Option<u32> {
    rustix::fs::statfs(folder).ok().map(|volume| volume.f_type as u32)
}

#[cfg(not(target_os = "linux"))]
fn magic_number(_folder: &Path) -> Option<u32> {
    None
}
