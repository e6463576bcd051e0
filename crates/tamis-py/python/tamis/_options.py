"""Which keyword arguments go together. The library checks their values."""

import datetime
import difflib
import json
import os
import re
from collections.abc import Iterable, Mapping, Set
from pathlib import Path
from typing import Any

_GOALS = (
    "fpr",
    "bits_per_key",
    "size",
    "bits",
    "fingerprint_bits",
    "counters",
    "matrices",
    "normalized_fpr",
)
_SIZES = ("size", "max_memory")
_COUNTS = (
    "keys",
    "excluded",
    "ranges",
    "capacity",
    "bits",
    "counters",
    "protect",
    "queries",
    "random_keys",
    *_SIZES,
)
_NEED_EXCLUSIONS = ("closed_universe", "on_conflict", "costs", "zipf")
_UNIVERSES = {"u16": range(1 << 16), "u32": range(1 << 32)}
_MAX_THREADS = 1024


def with_settings(
    named: Mapping[str, object], settings: Mapping[str, object], shape: type
) -> dict[str, object]:
    """All the arguments of a call whose `**settings` must be fields of the TypedDict `shape`."""
    for name in settings:
        if name not in shape.__annotations__:
            near = difflib.get_close_matches(
                name, [*named, *shape.__annotations__], n=1, cutoff=0.8
            )
            hint = f"; did you mean {near[0]!r}?" if near else ""
            raise TypeError(f"unexpected keyword argument {name!r}{hint}")
    return {**named, **settings}


def job(arguments: Mapping[str, object], excludes: bool) -> dict[str, Any]:
    """The arguments that were given, in the forms that the native module reads."""
    given = {name: value for name, value in arguments.items() if value is not None}
    if given.get("checklist") is True and "kind" not in given:
        # Every kind that the planner picks keeps all exclusions, as the checklist does.
        del given["checklist"]
    _check_together(given, excludes)
    return {name: _plain(name, value) for name, value in given.items()}


def bounds(universe: range | str | None) -> tuple[int, int] | None:
    if universe is None:
        return None
    values = _UNIVERSES.get(universe) if isinstance(universe, str) else universe
    if not isinstance(values, range) or values.step != 1:
        raise ValueError(f"universe must be 'u16', 'u32' or a range of step 1, not {universe!r}")
    return values.start, max(values.start, values.stop)


def listed_costs(costs: Iterable[float] | None, excluded: object) -> list[float] | None:
    if costs is None:
        return None
    if isinstance(costs, Mapping | Set | str | bytes) or isinstance(excluded, set | frozenset):
        raise TypeError(
            "costs are paired with the items of exclude by their order, so give two sequences; "
            "for a dict d, exclude=d and costs=d.values()"
        )
    return [float(cost) for cost in costs]


def _check_together(given: Mapping[str, Any], excludes: bool) -> None:
    goals = [name for name in _GOALS if name in given]
    if len(goals) > 1:
        raise ValueError(f"{goals[0]} and {goals[1]} both decide the size: give only one")
    if goals and given.get("closed_universe"):
        raise ValueError(f"closed_universe promises no rate: leave out either it or {goals[0]}")
    if given.get("exact") and "fpr" in given:
        raise ValueError("exact leaves no false positive: leave out either it or fpr")
    for name in _NEED_EXCLUSIONS:
        if not excludes and given.get(name, False) is not False:
            raise ValueError(f"{name} needs excluded keys")
    if "costs" in given and "zipf" in given:
        raise ValueError("give either costs or zipf")
    threads = given.get("threads", 1)
    if isinstance(threads, int) and not 1 <= threads <= _MAX_THREADS:
        raise ValueError(f"threads must be from 1 to {_MAX_THREADS}, not {threads}")


def _plain(name: str, value: object) -> object:
    if name == "matrices" and isinstance(value, os.PathLike):
        return json.loads(Path(value).read_bytes())
    if name == "window" and isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if name == "now" and isinstance(value, datetime.datetime):
        return value.timestamp()
    if name == "now" and isinstance(value, str | bool):
        raise TypeError(f"now must be Unix seconds or a datetime, not {type(value).__name__}")
    if name in _SIZES and isinstance(value, str):
        return _size(name, value)
    if name in _COUNTS and isinstance(value, float):
        if not value.is_integer():
            raise ValueError(f"{name} must be a whole number, not {value}")
        return int(value)
    return value


def _size(name: str, text: str) -> int:
    """Reads the units of coreutils: K and KiB are 1024, and kB is 1000."""
    match = re.fullmatch(
        r"(\d+(?:\.\d+)?(?:e\d\d?)?) *(?:b?|([kmgt])(ib|b|))", text.strip().lower()
    )
    if not match:
        raise ValueError(f"{name} must be a size such as 50000, '64K' or '1.5GB', not {text!r}")
    number, prefix, suffix = match.groups()
    base: int = 1000 if suffix == "b" else 1024
    power = " kmgt".index(prefix or " ")
    return round(float(number) * float(base**power))
