import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar, Self, TypeAlias, final, overload

from tamis._types import Array, Criterion, Digest, Entries, Info, Key, Keys, OnConflict, Plan, Time

__all__ = [
    "KEY_TYPES",
    "KINDS",
    "Driver",
    "Filter",
    "KeyLists",
    "Lock",
    "Part",
    "Splitter",
    "__version__",
    "build",
    "check_files",
    "diff",
    "from_bytes",
    "h3_analyze",
    "h3_generate",
    "h3_simulate",
    "h3_verilog",
    "import_bytes",
    "model",
    "open",
    "plan",
    "save_unlocked",
]

_Job: TypeAlias = dict[str, Any]
_Files: TypeAlias = tuple[list[str], _Job]

__version__: str
KINDS: tuple[str, ...]
KEY_TYPES: tuple[str, ...]

@final
class Filter:
    """A filter of any kind, from `build`, `open` or `from_bytes`. Threads may share one."""

    __hash__: ClassVar[None]  # type: ignore[assignment]
    @property
    def kind(self) -> str:
        """The kind of filter, one of `KINDS`."""

    @property
    def key_type(self) -> str:
        """How keys are read, one of `KEY_TYPES`."""

    def __contains__(self, key: Key, /) -> bool: ...
    def contains(
        self,
        key: Key,
        /,
        *,
        group: Key | None = None,
        unknown: bool | None = None,
        digest: Digest | None = None,
        now: Time | None = None,
    ) -> bool:
        """`key in f`, with keywords."""

    @overload
    def contains_many(
        self,
        keys: Array,
        /,
        *,
        groups: Keys | None = None,
        group: Key | None = None,
        unknown: bool | None = None,
        digest: Digest | None = None,
        now: Time | None = None,
    ) -> Any:
        """Whether each key matches: a NumPy array of booleans for an array, and else a list."""

    @overload
    def contains_many(
        self,
        keys: Iterable[Key | None] | os.PathLike[str],
        /,
        *,
        groups: Keys | None = None,
        group: Key | None = None,
        unknown: bool | None = None,
        digest: Digest | None = None,
        now: Time | None = None,
    ) -> list[bool]:
        """Whether each key matches: a NumPy array of booleans for an array, and else a list."""

    def add(
        self,
        key: Key,
        /,
        *,
        on_conflict: OnConflict | None = None,
        digest: Digest | None = None,
        now: Time | None = None,
    ) -> None:
        """Adds a key. After an error the filter is as it was."""

    def add_many(
        self,
        keys: Keys,
        /,
        *,
        on_conflict: OnConflict | None = None,
        excluded: Keys | None = None,
        digest: Digest | None = None,
        now: Time | None = None,
    ) -> None:
        """Adds many keys. After an error, those before the one at fault stay in."""

    def update(
        self,
        keys: Keys,
        /,
        *,
        on_conflict: OnConflict | None = None,
        excluded: Keys | None = None,
        digest: Digest | None = None,
        now: Time | None = None,
    ) -> None:
        """`add_many`, under the name that `set` has for it."""

    def insert_new(
        self,
        key: Key,
        /,
        *,
        on_conflict: OnConflict | None = None,
        digest: Digest | None = None,
        now: Time | None = None,
    ) -> bool:
        """Adds a key unless it matches, and returns whether it was new."""

    @overload
    def insert_new_many(
        self,
        keys: Array,
        /,
        *,
        on_conflict: OnConflict | None = None,
        digest: Digest | None = None,
        now: Time | None = None,
    ) -> Any:
        """`insert_new` for each key in order, with answers like those of `contains_many`."""

    @overload
    def insert_new_many(
        self,
        keys: Iterable[Key | None] | os.PathLike[str],
        /,
        *,
        on_conflict: OnConflict | None = None,
        digest: Digest | None = None,
        now: Time | None = None,
    ) -> list[bool]:
        """`insert_new` for each key in order, with answers like those of `contains_many`."""

    def clear(self) -> None:
        """Drops every member, and keeps the options and the excluded keys."""

    def remove(self, key: Key, /, *, digest: Digest | None = None) -> bool:
        """Removes a key that was added and returns True, or returns False if it does not match."""

    def remove_many(self, keys: Keys, /, *, digest: Digest | None = None) -> int:
        """Removes keys that were added, and returns how many of them matched."""

    def exclude(self, key: Key, /, *, digest: Digest | None = None) -> None:
        """Tells a guarded or seesaw filter a key that should not match."""

    def exclude_many(
        self,
        keys: Keys,
        /,
        *,
        costs: Iterable[float] | None = None,
        zipf: float | None = None,
        protect: float | None = None,
        digest: Digest | None = None,
    ) -> None:
        """Tells a guarded or seesaw filter many keys that should not match."""

    def patch(self, patch: bytes | bytearray | memoryview | str | os.PathLike[str], /) -> Filter:
        """A copy with a patch from `diff` applied, in place of any earlier one."""

    def copy(self) -> Filter:
        """A filter with the same keys, which changes apart from this one."""

    def retune(
        self,
        *,
        min_tpr: float | None = None,
        miss_cost: float | None = None,
        false_positive_cost: float | None = None,
        objective: Criterion | None = None,
        theta: int | None = None,
        threshold: int | None = None,
    ) -> None:
        """Changes the thresholds of an autoscaling filter, with no rebuild."""

    def freeze(self) -> Filter:
        """A copy of an autoscaling filter with one bit for each counter. It cannot change."""

    def info(self) -> Info:
        """The fields of `tamis info --json`, as a dict."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the file that `tamis.open` and the command line read."""

    def to_bytes(self) -> bytes:
        """The bytes that `save` would write."""

    def export_bytes(self) -> bytes:
        """The file that the other system reads, for the kinds parquet, guava, spark and dcso."""

    def __or__(self, other: Filter, /) -> Filter: ...
    def __ror__(self, other: Filter, /) -> Filter: ...
    def __ior__(self, other: Filter, /) -> Self: ...
    def __and__(self, other: Filter, /) -> Filter: ...
    def __rand__(self, other: Filter, /) -> Filter: ...
    def __iand__(self, other: Filter, /) -> Self: ...
    def __eq__(self, other: object, /) -> bool: ...
    def __len__(self) -> int: ...
    def __bool__(self) -> bool: ...

def build(
    job: _Job,
    keys: Entries,
    exclude: Entries | None,
    on_conflicts: Callable[[int, list[str]], None],
) -> Filter: ...
def diff(base: Filter, job: _Job) -> dict[str, Any]: ...
def plan(job: _Job) -> Plan: ...
def model(kind: str, job: _Job) -> dict[str, Any]: ...
def h3_analyze(job: _Job) -> dict[str, Any]: ...
def h3_generate(job: _Job) -> dict[str, Any]: ...
def h3_simulate(job: _Job) -> dict[str, Any]: ...
def h3_verilog(filter: Filter, output: str | os.PathLike[str], job: _Job) -> dict[str, Any]: ...
def open(path: str | os.PathLike[str], checksum: bool, mmap: bool) -> Filter: ...
def import_bytes(data: bytes, kind: str, job: _Job) -> Filter: ...
def from_bytes(data: bytes) -> Filter: ...
def check_files(parts: Sequence[_Files]) -> None: ...
def save_unlocked(filter: Filter, path: str | os.PathLike[str]) -> None: ...

@final
class Lock:
    @staticmethod
    def try_acquire(path: str | os.PathLike[str]) -> Lock | None: ...
    def file_exists(self) -> bool: ...
    def load(self) -> Filter: ...
    def save(self, filter: Filter) -> None: ...
    def release(self) -> None: ...

@final
class KeyLists:
    def __new__(cls, parts: Sequence[_Files]) -> Self: ...
    def __iter__(self) -> Self: ...
    def __next__(self) -> list[Any]: ...

@final
class Splitter:
    def __new__(cls, job: _Job, part_bits: int) -> Self: ...
    def add(self, keys: Keys) -> None: ...
    @property
    def shape(self) -> int: ...
    def drain(self) -> tuple[list[int], list[bytes]]: ...

@final
class Part:
    def __new__(cls) -> Self: ...
    @property
    def members(self) -> int: ...
    def add(self, blob: bytes, is_excluded: bool) -> None: ...
    def run(self, message: bytes, part: int) -> bytes: ...

@final
class Driver:
    def __new__(cls, job: _Job, excludes: bool, max_part_bits: int) -> Self: ...
    def round(self) -> tuple[bytes, int] | None: ...
    def take(self, replies: Sequence[tuple[int, bytes]]) -> None: ...
    def note_shape(self, count: int) -> None: ...
    def finish(self) -> tuple[Filter, int]: ...
