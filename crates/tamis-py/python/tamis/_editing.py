"""`tamis.edit`: changing a file under the lock that the command takes."""

from __future__ import annotations

import contextlib
import os
import threading
import time
from collections.abc import Iterator

from tamis import _native
from tamis._native import Filter, Lock
from tamis._types import AnyPath

_LONGEST_SLEEP = 0.05

# The lock of each file that this process is editing, and the thread that took it.
_edits: dict[str, tuple[Lock, int]] = {}

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_edits.clear)


@contextlib.contextmanager
def edit(
    path: AnyPath, *, default: Filter | None = None, timeout: float | None = None
) -> Iterator[Filter]:
    """Opens a filter for a `with` block, and saves it at the end unless there was an exception.

    Meanwhile other edits and saves of the file wait, and so do commands such as `tamis add`.
    Readers never wait.

    Args:
        path: The file.
        default: A filter to start from a copy of, if there is no such file.
        timeout: After so many seconds of waiting it raises `TimeoutError`; by default, never.
    """
    if not isinstance(default, Filter | None):
        raise TypeError(f"default must be a tamis.Filter, not {type(default).__name__}")
    name, thread = os.path.realpath(path), threading.get_ident()
    if _edits.get(name, (None, None))[1] == thread:
        raise RuntimeError(f"this thread is already editing {os.fspath(path)!r}")
    lock = _acquire(path, timeout)
    try:
        _edits[name] = lock, thread
        opened = lock.load() if default is None or lock.file_exists() else default.copy()
        yield opened
        lock.save(opened)
    finally:
        _edits.pop(name, None)
        lock.release()


def _acquire(path: AnyPath, timeout: float | None) -> Lock:
    """Polls, since Ctrl-C could not end a wait in the system."""
    started, sleep = time.monotonic(), _LONGEST_SLEEP / 64
    while (lock := Lock.try_acquire(path)) is None:
        if timeout is not None and time.monotonic() - started >= timeout:
            raise TimeoutError(f"{os.fspath(path)!r} is still locked after {timeout} seconds")
        time.sleep(sleep := min(2 * sleep, _LONGEST_SLEEP))
    return lock


def lock_held(path: AnyPath) -> Lock | None:
    """That of an edit by this process. Reading or replacing the file past it could end it."""
    held = _edits.get(os.path.realpath(path)) if _edits else None
    return held[0] if held else None


def save(f: Filter, path: AnyPath) -> None:
    """Waits for an edit of the old file by another process, whose end would undo this save."""
    if held := lock_held(path):
        return held.save(f)
    try:
        lock = _acquire(path, None)
    except OSError:
        # A device, or a file system without locks, can still be written.
        return _native.save_unlocked(f, path)
    try:
        lock.save(f)
    finally:
        lock.release()
