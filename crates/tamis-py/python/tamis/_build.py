"""`tamis.build`"""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Literal, Unpack

from tamis import _native, _options, _reading
from tamis._conflicts import report_conflicts
from tamis._native import Filter
from tamis._types import Entries, Keys, OnConflict, Settings


def build(
    keys: Entries,
    exclude: Entries | None = None,
    *,
    fpr: float | None = None,
    kind: str | None = None,
    capacity: float | None = None,
    on_conflict: OnConflict | None = None,
    subdomains: bool = False,
    universe: range | Literal["u16", "u32"] | None = None,
    groups: Keys | None = None,
    exclude_groups: Keys | None = None,
    costs: Iterable[float] | None = None,
    zipf: float | None = None,
    threads: int | None = None,
    temp_dir: str | os.PathLike[str] | None = None,
    **settings: Unpack[Settings],
) -> Filter:
    """Builds a filter, with the same bytes as `tamis build` gives for these keys and options.

    >>> seen = tamis.build(range(100), fpr=1e-6, capacity=1000)
    >>> seen.add(500)
    >>> seen.contains_many([5, 500, 501])
    [True, True, False]

    Args:
        keys: The members: an iterable of keys, an array, or files: a `pathlib.Path`, what `read`
            returns, or many of those. Nulls are skipped. With the key type "domain", "ip" or "hex",
            an item may be any line of a list, such as an adblock rule or a range of addresses.
        exclude: Keys that must never match, in the same forms.
        fpr: The rate at which unknown keys match. None means 0.01, unless `closed_universe` or
            another option decides the size.
        kind: One of `KINDS`; by default the pick of `plan`.
        capacity: Makes room for so many keys, so that more can be added.
        on_conflict: What becomes of a key on both lists; by default it stays a member, and an
            excluded name under a member, or an address in a wider range, is an exception.
        subdomains: With `key_type="domain"`, a name that is not listed takes the answer of its
            nearest parent that is.
        universe: Excludes every integer of this range that is not a member.
        groups, exclude_groups: The group of each member and of each excluded key, for an `exact`
            filter that sizes each group apart. A group is a str, bytes or an int.
        costs: For `seesaw`, what a match of each item of `exclude` would cost.
        zipf: For `seesaw`, the excluded key of rank r costs `r ** -zipf`.
        threads: By default, one for each core. The bytes are the same for any number.
        temp_dir: Where temporary files go, under `max_memory` or when memory runs short.
        **settings: The other flags of `tamis build`, which follow.

    How keys are read, which is stored in the file:
        key_type: One of `KEY_TYPES`. By default it follows the first key: "u64" for an int, "ip"
            for an address or a network of `ipaddress`, "uuid" for a UUID, and otherwise "text".
            A tuple, or a row of a table with several columns, is one text key.
        digest: "md5", "sha1", "sha256" or "ntlm", which hashes each plain key into a "hex" key.
            This alone is not stored: give it to the queries too.
        trim, ignore_case, normalize: Text keys lose the white space at their ends, their letter
            case, or the differences that Unicode's normal form C removes.
        seed: Another seed gives other false positives.

    How paths are read, which `read` explains:
        column, exclude_column: The columns with the members, and with the excluded keys.
        cost_column, group_column, delimiter, header, quotes, plain, null, encoding, skip_invalid,
        strict, field, regex, find

    What the filter is for:
        bits_per_key, size: Gets the lowest rate within this size, such as `size="2MB"`.
        closed_universe: Only members and excluded keys will ever be asked.
        deletes: Keys will be removed later.
        grow: Any number of keys will be added later.
        window: Keys expire so long after their last add: seconds, a `timedelta`, or text such as
            "1h". `capacity` is then the most distinct keys in any one window.
        now: With `window`, the time of these keys, as Unix seconds or a `datetime`; by default
            that of the system clock.
        prefer: "size" or "speed", for the pick of the kind.
        max_memory: Keeps the build within so many bytes, such as "2G", with temporary files.

    Settings of single kinds, which `tamis build --help` explains:
        hashes, layout, counter_bits, fingerprint_bits, bucket_size, checklist, trials, min_tpr,
        counters, miss_cost, false_positive_cost, objective, theta, threshold, protect,
        modulator_share, alpha, beta, key_bits, matrices, exact, value_type, spark_version
    """
    named = {
        "fpr": fpr,
        "kind": kind,
        "capacity": capacity,
        "on_conflict": on_conflict,
        "subdomains": subdomains,
        "universe": _options.bounds(universe),
        "costs": _options.listed_costs(costs, exclude),
        "groups": groups,
        "exclude_groups": exclude_groups,
        "zipf": zipf,
        "threads": threads,
        "temp_dir": temp_dir,
    }
    excludes = exclude is not None or universe is not None
    arguments = _options.with_settings(named, settings, Settings)
    (keys,), exclude = _reading.with_files([keys], exclude, arguments)
    job = _options.job(arguments, excludes=excludes)
    if "now" in job and "window" not in job:
        raise ValueError("now needs window")

    def on_conflicts(count: int, examples: list[str]) -> None:
        report_conflicts(count, examples, job, stacklevel=4)

    try:
        return _native.build(job, keys, exclude, on_conflicts)
    except MemoryError as shortage:
        advice = "max_memory= (the command's --max-memory) says how much a build may use"
        raise MemoryError(f"{str(shortage) or 'out of memory'}; {advice}") from None
