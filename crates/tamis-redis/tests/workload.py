"""Changes of every sort, for the tests that compare two copies of the data."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import redis

Run = Callable[..., Any]


def items(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(count)]


def chunks(run: Run, family: str, key: str) -> list[tuple[int, bytes]]:
    found, position = [], 0
    while True:
        position, chunk = run(f"{family}.SCANDUMP", key, position)
        if position == 0:
            return found
        found.append((position, chunk))


def create(run: Run) -> None:
    """The keys share a tag where one command names several."""
    run("BF.RESERVE", "fixed", 0.001, 700, "NONSCALING")
    run("CF.RESERVE", "tight", 512, "EXPANSION", 0)
    run("TAMIS.CREATE", "names", "SUBDOMAINS", "ERROR", 1e-6)
    run("TAMIS.CREATE", "brief", "WINDOW", "200ms", "CAPACITY", 600)
    run("TAMIS.CREATE", "hour", "WINDOW", "1h", "CAPACITY", 700)
    run("BF.LOADCHUNK", "{b}partial", *chunks(run, "BF", "names")[0])


def change(run: Run, round_: str) -> None:
    """By the second round, the filters with a hard limit refuse a part of a batch."""
    batch = items(round_, 500)
    for key in ("{b}loom", "fixed", "brief", "hour"):
        run("BF.MADD", key, *batch)
    run("BF.ADD", "{b}other", round_)
    run("BF.MADD", "names", *[f"{item}.example" for item in batch])
    run("TAMIS.EXCLUDE", "names", f"www.{batch[0]}.example")
    run("CF.INSERT", "cuckoo", "ITEMS", *batch, *batch[:9] * 3)
    run("CF.INSERTNX", "tight", "ITEMS", *batch)
    for item in batch[:20]:
        run("CF.DEL", "cuckoo", item)
    run("CF.COMPACT", "cuckoo")
    run("TAMIS.MERGE", "{b}merged", "{b}loom", "{b}other")
    run("TAMIS.LOAD", "loaded", "REPLACE", run("TAMIS.DUMP", "brief"))
    run("DEL", "chunked")
    for chunk in chunks(run, "CF", "cuckoo"):
        run("CF.LOADCHUNK", "chunked", *chunk)
    time.sleep(0.12)
    # A query after some keys have expired must leave no trace.
    run("BF.MEXISTS", "brief", *batch)
    with suppress(redis.ResponseError):
        run("BF.ADD", "brief", batch[0])


LASTING = ["{b}loom", "{b}other", "{b}merged", "fixed", "hour", "names"]
CUCKOOS = ["cuckoo", "tight", "chunked"]


def state(run: Run) -> dict[str, object]:
    """The bytes of every filter, and the answers of those that do not depend on the time."""
    asked = items("a", 600) + items("b", 600) + ["www.a0.example", "www.a1.example"]
    found: dict[str, object] = {}
    for family, keys in (("BF", LASTING), ("CF", CUCKOOS)):
        for key in keys:
            found[key] = chunks(run, family, key), run(f"{family}.MEXISTS", key, *asked)
    for key in ("brief", "loaded"):
        found[key] = run("TAMIS.DUMP", key)
    found["partial"] = run("DUMP", "{b}partial")
    return found
