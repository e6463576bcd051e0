//! The lock for changing a file.

use std::path::Path;
use std::{fs, thread};

use tamis::{Blocked, FileLock, Filter, prelude::*};

use crate::support::*;

fn is_locked(path: &Path) -> bool {
    FileLock::try_acquire(path).unwrap().is_none()
}

fn empty() -> Filter<'static> {
    Blocked::with_capacity(1000, &integers()).unwrap().into()
}

#[test]
fn a_lock_lasts_from_before_the_file_exists_through_every_save() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["f".to_owned(), "f".repeat(255)] {
        let path = folder.path().join(name);
        let (mut lock, mut filter) = (FileLock::acquire(&path).unwrap(), empty());
        assert!(!lock.file_exists() && is_locked(&path) && lock.load::<Filter>().is_err());
        assert!(!is_locked(&folder.path().join("another")));
        for key in 0..3 {
            filter.insert(key).unwrap();
            lock.save(&filter).unwrap();
            assert!(lock.file_exists() && is_locked(&path));
            assert!(lock.load::<Filter>().unwrap().to_bytes() == filter.to_bytes());
            assert!(Filter::load(&path).unwrap().contains(key));
        }
        drop(lock);
        assert!(!is_locked(&path));
    }
    assert!(fs::read_dir(folder.path()).unwrap().count() == 2 || cfg!(windows));
}

#[test]
fn threads_that_make_or_change_one_file_lose_no_key() {
    let folder = tempfile::tempdir().unwrap();
    for round in 0..10 {
        let path = folder.path().join(format!("{round}"));
        let add = |key: u64| {
            let mut lock = FileLock::acquire(&path).unwrap();
            let mut filter = if lock.file_exists() { lock.load().unwrap() } else { empty() };
            for key in [key, key + 100] {
                filter.insert(key).unwrap();
                lock.save(&filter).unwrap();
            }
        };
        thread::scope(|scope| (0..4).for_each(|key| drop(scope.spawn(move || add(key)))));
        assert_eq!(Filter::load(&path).unwrap().info().keys, 8);
    }
}

#[test]
fn a_failed_save_keeps_the_file_and_the_lock() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("f");
    fs::write(&path, "old").unwrap();
    let mut lock = FileLock::acquire(&path).unwrap();
    assert!(lock.write(|_| Err(std::io::ErrorKind::StorageFull.into())).is_err());
    assert!(is_locked(&path) && fs::read(&path).unwrap() == b"old");
}

#[test]
#[cfg(unix)]
fn a_link_shares_the_lock_of_its_file() {
    let folder = tempfile::tempdir().unwrap();
    let (path, link) = (folder.path().join("f"), folder.path().join("link"));
    std::os::unix::fs::symlink("f", &link).unwrap();
    let mut lock = FileLock::acquire(&link).unwrap();
    assert!(is_locked(&path));
    lock.save(&empty()).unwrap();
    assert!(is_locked(&path) && link.is_symlink());
    assert!(FileLock::acquire(folder.path()).unwrap_err().to_string().contains("regular file"));
}
