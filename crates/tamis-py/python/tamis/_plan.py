"""`tamis.plan`"""

from __future__ import annotations

from typing import Unpack

from tamis import _native, _options
from tamis._types import Goals, Plan


def plan(
    keys: float,
    *,
    excluded: float = 0,
    fpr: float | None = None,
    kind: str | None = None,
    adds: bool = False,
    key_type: str = "text",
    ranges: float | None = None,
    subdomains: bool = False,
    **settings: Unpack[Goals],
) -> Plan:
    """Says what each kind would cost for so many keys, and which one `build` would pick.

    >>> tamis.plan(1e6, fpr=0.001, deletes=True)["pick"]
    'cuckoo'

    Args:
        keys: The number of members, or with `adds` the capacity.
        excluded: The number of keys that must never match.
        fpr: As for `build`.
        kind: Considers only this one of `KINDS`.
        adds: Whether keys will be added later.
        key_type: One of `KEY_TYPES`. Only `ranges` and the kinds with hashes of their own depend
            on it.
        ranges: With `key_type="ip"`, the members lie in so many ranges; by default each alone.
        subdomains: As for `build`.
        **settings: `bits_per_key`, `size`, `closed_universe`, `deletes`, `grow`, `window`,
            `prefer`, `max_memory` and the settings of single kinds, as for `build`.

    Returns:
        The fields of `tamis plan --json`, as a dict.
    """
    named = {"keys": keys, "excluded": excluded, "fpr": fpr, "kind": kind, "adds": adds}
    reading = {"key_type": key_type, "ranges": ranges, "subdomains": subdomains}
    arguments = _options.with_settings({**named, **reading}, settings, Goals)
    return _native.plan(_options.job(arguments, excludes=bool(excluded)))
