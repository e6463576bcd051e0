"""The shapes of arguments and results."""

import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network
from typing import Any, Literal, Protocol, SupportsIndex, TypeAlias, TypedDict
from uuid import UUID


class ArrowStream(Protocol):
    def __arrow_c_stream__(self) -> object: ...


class ArrowArray(Protocol):
    def __arrow_c_array__(self) -> tuple[object, object]: ...


class NumpyArray(Protocol):
    def __array__(self) -> Any: ...


Part: TypeAlias = (
    str | bytes | bytearray | memoryview | SupportsIndex | IPv4Address | IPv6Address | UUID | date
)
Key: TypeAlias = Part | tuple[Part | None, ...]
Digest: TypeAlias = Literal["md5", "sha1", "sha256", "ntlm"]
Array: TypeAlias = NumpyArray | ArrowStream | ArrowArray
AnyPath: TypeAlias = str | os.PathLike[str]
Column: TypeAlias = str | int
Keys: TypeAlias = Iterable[Key | None] | Array | os.PathLike[str]
Entries: TypeAlias = (
    Iterable[Key | IPv4Network | IPv6Network | None]
    | Array
    | os.PathLike[str]
    | Iterable[os.PathLike[str] | Iterable[Any]]
)
Matrices: TypeAlias = Mapping[str, Any] | os.PathLike[str]
Criterion: TypeAlias = Literal["accuracy", "f1", "mcc"]
Time: TypeAlias = float | datetime
OnConflict: TypeAlias = Literal["nearest", "member", "exclude", "error"]


class Hashing(TypedDict, total=False):
    """How keys are read and hashed. All of it is stored in the file."""

    key_type: str | None
    seed: int | None
    trim: bool
    ignore_case: bool
    normalize: bool


class Goals(TypedDict, total=False):
    """What a filter is for, and the settings of single kinds."""

    bits_per_key: float | None
    size: int | str | None
    closed_universe: bool
    deletes: bool
    grow: bool
    window: float | str | timedelta | None
    prefer: Literal["size", "speed"] | None
    max_memory: int | str | None
    hashes: int | None
    layout: Literal["shared", "partitioned"] | None
    counter_bits: int | None
    fingerprint_bits: int | None
    bucket_size: int | None
    checklist: bool | None
    trials: int | None
    min_tpr: float | None
    counters: float | None
    miss_cost: float | None
    false_positive_cost: float | None
    objective: Criterion | None
    theta: int | None
    threshold: int | None
    protect: float | None
    modulator_share: float | None
    alpha: float | None
    beta: float | None
    key_bits: int | None
    matrices: Matrices | None
    exact: bool
    value_type: str | None
    spark_version: int | None


class Reading(TypedDict, total=False):
    """How files of keys are read."""

    column: Column | Sequence[Column] | None
    cost_column: Column | None
    group_column: Column | None
    delimiter: str | None
    header: bool | None
    quotes: bool | None
    plain: bool | None
    null: bool | None
    encoding: str | None
    skip_invalid: bool | None
    strict: bool | None
    field: int | Sequence[int] | None
    regex: str | None
    find: bool | None
    digest: Digest | None


class ReadingLists(Reading, total=False):
    """How the files of members and of excluded keys are read."""

    exclude_column: Column | Sequence[Column] | None


class Settings(Hashing, Goals, ReadingLists, total=False):
    """The options of `build` that it does not name itself."""

    now: Time | None


class Info(TypedDict):
    """A filter's description: the fields of `tamis info --json`."""

    kind: str
    key_type: str
    trim: bool
    ignore_case: bool
    normalize: bool
    subdomains: bool
    key_shape: str | None
    seed: int
    keys: int | None
    excluded: int
    exceptions: int
    capacity: int | None
    bytes: int
    bits_per_key: float | None
    target_fpr: float | None
    expected_fpr: float
    expected_tpr: float
    can_miss: bool
    closed_universe: bool
    excluded_may_match: bool
    overfull: bool
    saturated: bool
    format_version: int
    abilities: list[str]
    details: dict[str, int | float | bool | str]


class Candidate(TypedDict):
    """What one kind would cost."""

    kind: str
    bytes: int
    bits_per_key: float | None
    fpr: float
    abilities: list[str]


class Plan(TypedDict):
    """The planner's answer: the fields of `tamis plan --json`."""

    keys: int
    excluded: int
    pick: str
    reason: str
    candidates: list[Candidate]
