"""Keys that are both members and excluded."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from tamis._errors import ConflictError, ConflictWarning


def report_conflicts(
    count: int, examples: Sequence[str], job: Mapping[str, Any], stacklevel: int
) -> None:
    """Warns of the keys that are on both lists, or raises if the policy says so."""
    if count == 0:
        return
    policy = job.get("on_conflict", "nearest").lower()
    subdomains = job.get("subdomains") and policy != "nearest"
    what = "excluded names that are members or under one" if subdomains else "keys on both lists"
    found = f"{count:,} conflict{'' if count == 1 else 's'}: {what}"
    if examples:
        found += f", e.g. {', '.join(examples)}"
    dropped = "those members with all their subdomains" if subdomains else "them from the members"
    match policy:
        case "nearest" | "member":
            outcome = f"they match (on_conflict='exclude' would drop {dropped})"
        case "exclude":
            outcome = f"they are excluded, which drops {dropped}"
        case _:
            raise ConflictError(
                f"{found}; mend the lists, or use on_conflict='nearest', 'member' or 'exclude'"
            )
    warnings.warn(f"{found}; {outcome}", ConflictWarning, stacklevel=stacklevel)
