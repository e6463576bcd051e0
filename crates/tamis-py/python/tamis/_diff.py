"""`tamis.diff`"""

from __future__ import annotations

import warnings
from typing import Literal, Unpack

from tamis import _native, _options, _reading
from tamis._conflicts import report_conflicts
from tamis._errors import PatchWarning
from tamis._native import Filter
from tamis._types import AnyPath, Entries, OnConflict, ReadingLists


def diff(
    base: Filter,
    *,
    old: Entries,
    new: Entries,
    exclude: Entries | None = None,
    universe: range | Literal["u16", "u32"] | None = None,
    on_conflict: OnConflict | None = None,
    threads: int | None = None,
    temp_dir: AnyPath | None = None,
    **reading: Unpack[ReadingLists],
) -> bytes:
    """A small patch for `Filter.patch`, which brings a static filter up to today's lists.

    It has the bytes that `tamis diff` writes. Every patch is against the base, so a client needs
    only the newest.

    >>> base = tamis.build(range(10_000), fpr=1e-6)
    >>> patch = tamis.diff(base, old=range(10_000), new=range(1, 10_001))
    >>> base.patch(patch).contains_many([0, 1, 10_000])
    [False, True, True]

    Args:
        base: The filter that clients have.
        old: The members that it was built from, in any form that `build` takes.
        new: Today's members.
        exclude: Today's keys that must never match, old ones included.
        universe, on_conflict, threads, temp_dir: As for `build`.
        **reading: How paths are read, and `digest`, as for `build`.
    """
    named = {
        "universe": _options.bounds(universe),
        "on_conflict": on_conflict,
        "threads": threads,
        "temp_dir": temp_dir,
    }
    arguments = _options.with_settings(named, reading, ReadingLists)
    (old, new), exclude = _reading.with_files([old, new], exclude, arguments)
    lists = {"old": old, "new": new, "exclude": exclude}
    if old is None or new is None:
        raise TypeError("old and new must be keys, not None")
    job = _options.job(arguments | lists, excludes=True)
    made = _native.diff(base, job)
    report_conflicts(made["conflicts"], [], job, stacklevel=3)
    if made["lacks_exclusions"]:
        problem = "the base has excluded keys, and a few may match again unless exclude has them"
        warnings.warn(problem, PatchWarning, stacklevel=2)
    if made["is_outgrown"]:
        problem = (
            f"a fresh build would be the better download: it would have about "
            f"{made['fresh_bytes']:,} bytes, and later patches would start small again"
        )
        warnings.warn(problem, PatchWarning, stacklevel=2)
    patch: bytes = made["patch"]
    return patch
