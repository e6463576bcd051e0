"""Filters from files and bytes."""

from __future__ import annotations

import gzip
import os
import zlib
from pathlib import Path

from tamis import _native
from tamis._editing import lock_held
from tamis._errors import FormatError
from tamis._native import Filter

_LARGEST_READ = 2 << 30


def open(
    path: str | os.PathLike[str], *, checksum: bool = True, mmap: bool | None = None
) -> Filter:
    """Opens a filter file of any kind.

    Args:
        path: The file.
        checksum: Whether to check the file for damage. Without that, a damaged file may give
            wrong answers.
        mmap: Whether to map the file in place of reading it; by default, if it is over 2 GiB.
            A mapped file may be deleted or replaced, as `Filter.save` does, but must not be
            overwritten in place.
    """
    path = os.fspath(path)
    if held := lock_held(path):
        return held.load()
    if mmap is None:
        mmap = os.path.getsize(path) > _LARGEST_READ
    return _native.open(path, checksum, mmap)


def from_bytes(data: bytes | bytearray | memoryview, /) -> Filter:
    """The filter whose `to_bytes` or file has these bytes. They are checked and copied.

    >>> "a" in tamis.from_bytes(tamis.build(["a"]).to_bytes())
    True
    """
    return _native.from_bytes(data if isinstance(data, bytes) else memoryview(data).tobytes())


def bytes_of(data: bytes | bytearray | memoryview | str | os.PathLike[str]) -> bytes:
    """The bytes themselves, or those of the file with this path."""
    return (
        Path(data).read_bytes()
        if isinstance(data, str | os.PathLike)
        else memoryview(data).tobytes()
    )


def import_bytes(
    data: bytes | bytearray | memoryview,
    /,
    kind: str,
    *,
    key_type: str | None = None,
    value_type: str | None = None,
) -> Filter:
    """Reads the filter of another system, as `tamis import` does.

    No such file says what its keys were, and members are missed if the types are wrong.

    >>> theirs = tamis.build([7], kind="guava", value_type="int64").export_bytes()
    >>> 7 in tamis.import_bytes(theirs, "guava", value_type="int64")
    True

    Args:
        data: Its file, which may be gzipped. For Parquet, one Bloom filter and not a whole table.
        kind: "parquet", "guava", "spark", "dcso" or "mlbf".
        key_type: How keys are read; by default "text", and "hex" for binary values.
        value_type: What the other system added, such as "int64"; by default, what the key type
            suggests.
    """
    data = memoryview(data).tobytes()
    if data.startswith(b"PAR1"):
        raise FormatError("this is a whole Parquet file: convert it with `tamis import`")
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.decompress(data)
        except (OSError, EOFError, zlib.error) as damage:
            raise FormatError(f"its gzip compression is damaged: {damage}") from None
    is_binary = str(value_type).lower() == "binary"
    job = {"key_type": key_type or ("hex" if is_binary else "text")}
    if value_type is not None:
        job["value_type"] = value_type
    return _native.import_bytes(data, kind, job)
