"""`tamis.read`: files of keys, which are read as the command reads them."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Unpack

from tamis import _native, _options
from tamis._types import AnyPath, Reading, ReadingLists

_Part = tuple[list[str], dict[str, Any]]

_OF_MEMBERS = ("column", "field", "regex", "find")
_OF_EXCLUSIONS = ("exclude_column", "cost_column")
_SWITCHES = {
    "--header": "header=True",
    "--no-header": "header=False",
    "--no-quotes": "quotes=False",
    "--find": "find=True",
    "--plain": "plain=True",
    "--skip-invalid": "skip_invalid=True",
    "--strict": "strict=True",
    "--subdomains": "subdomains=True",
    "--trim": "trim=True",
    "--ignore-case": "ignore_case=True",
    "--normalize": "normalize=True",
    "--null": "null=True",
    "-0": "null=True",
}
_CHOICES = "|".join([*_native.KEY_TYPES, *_native.KINDS, "md5", "sha1", "sha256", "ntlm"])
_FLAG = re.compile(
    rf"(?<![^\s`(])(?:(?P<switch>{'|'.join(_SWITCHES)})"
    r"|--(?P<name>(?:exclude-|cost-|group-)?column|delimiter|encoding|key-type|kind|field|regex|digest"
    rf"|max-memory)(?: (?P<value>{_CHOICES}|[A-Z]+|\d+|'[^']*'))?)(?![\w-])"
)


class Files:
    """Files of keys and how to read them, from `read`. Each use reads them anew."""

    def __init__(self, parts: Sequence[_Part]) -> None:
        self._parts = list(parts)

    def __iter__(self) -> Iterator[Any]:
        return itertools.chain.from_iterable(_native.KeyLists(self._parts))

    def __repr__(self) -> str:
        return f"<tamis.Files {[path for paths, _ in self._parts for path in paths]}>"


def read(
    path: AnyPath | Iterable[AnyPath],
    /,
    *,
    key_type: str | None = None,
    **reading: Unpack[Reading],
) -> Files:
    """The keys of lists, tables or logs, compressed or not, as the command reads them.

    The result goes wherever many keys are taken, and is then read with the filter's key type and
    without the GIL. Iterating it gives each key as it is written: a str, a tuple of them for
    several columns, or for "u64" an int.

    Args:
        path: A file, or several.
        key_type: One of `KEY_TYPES`, for iterating, and the default of a build. With "domain",
            "ip" or "hex", lines may be those of a published list.
        **reading: The command's flags for input, which follow.

    Tables:
        column: The column with the keys: a name or a number from 1. A list makes one key of
            several columns.
        cost_column: For `exclude`, the column with the costs.
        group_column: The column with each key's group.
        delimiter: The character between cells; by default it is found from the table.
        header: Whether a table whose columns are given by number has a header.
        quotes: False if quotes are ordinary characters.

    Logs:
        field: The field with the keys, as awk splits a line: from 1, or -1 for the last. A list
            makes one key of several.
        regex: The key is this pattern's first group, or else its whole match.
        find: Every address, name or digest anywhere in a line is a key, by the key type.

    Any input:
        digest: "md5", "sha1", "sha256" or "ntlm", which hashes each key for a "hex" filter.
        strict: A line that cannot be read is an error, where it would only draw a warning.
        plain: Whole lines are keys, even if the file looks like a table.
        null: Keys end with a NUL byte, and not with a line ending.
        encoding: That of a file with no byte-order mark, such as "windows-1252".
        skip_invalid: Lines that are no keys draw a warning, and are no error.
    """
    paths = [path] if isinstance(path, str | bytes | os.PathLike) else list(path)
    arguments = _options.with_settings({"key_type": key_type}, reading, Reading)
    _check_together(arguments)
    return Files([_part(paths, arguments)])


def with_files(
    members: list[Any], exclude: Any, arguments: dict[str, Any]
) -> tuple[list[Any], Any]:
    """The lists of a call, with `Files` for paths. Options for reading leave `arguments`."""
    # A digest applies to any keys, so it stays.
    names = [name for name in ReadingLists.__annotations__ if name != "digest"]
    given = {name: value for name in names if (value := arguments.pop(name, None)) is not None}
    _check_together(given)
    of_members = {name: value for name, value in given.items() if name not in _OF_EXCLUSIONS}
    of_excluded = {**given, **dict.fromkeys(_OF_MEMBERS), "column": given.get("exclude_column")}
    if "group_column" in given and "exclude_column" not in given:
        # With groups both lists are tables, and most likely alike.
        of_excluded["column"] = given.get("column")
    lists = [_files_or_keys(keys, of_members) for keys in members]
    members_are_paths = any(are_paths for _, are_paths in lists)
    exclude, excluded_are_paths = _files_or_keys(exclude, of_excluded)
    for name in given:
        if name in _OF_EXCLUSIONS and not excluded_are_paths:
            raise ValueError(f"{name} needs a pathlib.Path as exclude")
        if not (members_are_paths or (excluded_are_paths and name not in _OF_MEMBERS)):
            raise ValueError(f"{name} is for reading files, so keys must be a pathlib.Path")
    return [keys for keys, _ in lists], exclude


def _check_together(arguments: Mapping[str, Any]) -> None:
    given = {name for name, value in arguments.items() if value is not None}
    for name in ("delimiter", "header", "quotes"):
        if name in given and given.isdisjoint(["column", "group_column", "field", *_OF_EXCLUSIONS]):
            raise ValueError(f"{name} is for a table, so it needs column")
    for name in ("plain", "null"):
        if arguments.get(name) and "column" in given:
            raise ValueError(f"give either column or {name}")


def _part(paths: Iterable[Any], arguments: Mapping[str, Any]) -> _Part:
    given = {name: value for name, value in arguments.items() if value is not None}
    if "field" in given:
        fields = given["field"] if isinstance(given["field"], list | tuple) else [given["field"]]
        given["field"] = list(map(str, fields))
    if "column" in given:
        columns = (
            given["column"] if isinstance(given["column"], list | tuple) else [given["column"]]
        )
        if not columns:
            raise ValueError("column must name at least one column")
        given["column"] = list(map(_column, columns))
    for name in given.keys() & {"cost_column", "group_column"}:
        given[name] = _column(given[name])
    part = list(map(os.fsdecode, paths)), given
    _native.check_files([part])
    return part


def _column(column: object) -> str:
    if isinstance(column, bool) or not isinstance(column, str | int):
        raise TypeError(f"a column is a name or a number from 1, not {column!r}")
    return str(column)


def _files_or_keys(keys: Any, reading: Mapping[str, Any]) -> tuple[Any, bool]:
    """`Files` for a path or for many, and else the same keys; and whether `reading` was used."""
    if isinstance(keys, os.PathLike):
        keys = [keys]
    if type(keys) in (list, tuple, set, frozenset):
        head = list(itertools.islice(keys, 1))
    elif isinstance(keys, Iterator) and not _is_reader(keys):
        head = list(itertools.islice(keys, 1))
        keys = itertools.chain(head, keys)
    else:
        return keys, False
    if not (head and isinstance(head[0], os.PathLike | Files)):
        return keys, False

    parts, has_paths = [], False
    for is_path, items in itertools.groupby(keys, lambda item: isinstance(item, os.PathLike)):
        if is_path:
            parts.append(_part(items, reading))
            has_paths = True
            continue
        for item in items:
            if not isinstance(item, Files):
                raise TypeError(f"expected only paths after a path, not {type(item).__name__}")
            parts += item._parts
    return Files(parts), has_paths


def _is_reader(keys: object) -> bool:
    """Whether it is a file or a stream of arrays, whose items are no keys."""
    return hasattr(keys, "readline") or hasattr(keys, "__arrow_c_stream__")


def parts_of(keys: object) -> list[_Part] | None:
    """What the native module reads, if the keys are in files."""
    if isinstance(keys, os.PathLike):
        return [_part([keys], {})]
    return keys._parts if isinstance(keys, Files) else None


def with_keywords(message: str) -> str:
    """A message of the command's reader, with keywords in place of its flags."""

    def keyword(flag: re.Match[str]) -> str:
        if flag["switch"]:
            return _SWITCHES[flag["switch"]]
        name, value = flag["name"].replace("-", "_"), flag["value"]
        if value is None:
            return f"{name}="
        return f"{name}={value!r}" if value[0].islower() else f"{name}={value}"

    return _FLAG.sub(keyword, message)
