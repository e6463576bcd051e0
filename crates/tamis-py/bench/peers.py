"""Times the Python package against abloom and rbloom: `python peers.py [--keys N] [--rounds N]`.

The contenders take turns, and each keeps its best time, so only ratios within a run count. Times
are ns for each key, with the loop around the call. All filters are built for 1% at their key count.
Keys are 63-bit integers or strings of 20 bytes. A batch is compared with abloom's loop of `in`.
"""

import argparse
import random
import time
from collections.abc import Callable, Container
from functools import partial
from typing import Any

import abloom
import numpy as np
import polars as pl
import pyarrow as pa
import rbloom

import tamis

FPR = 0.01
PEER = "abloom"


def make_keys(key_type: str, count: int, seed: int) -> list[Any]:
    draw = random.Random(seed)
    if key_type == "u64":
        return [draw.getrandbits(63) for _ in range(count)]
    return [f"user{draw.getrandbits(64):016x}" for _ in range(count)]


def ask_each(f: Container[Any], keys: list[Any]) -> None:
    for key in keys:
        key in f  # noqa: B015


def add_each(f: Any, keys: list[Any]) -> None:
    for key in keys:
        f.add(key)


def race(contenders: dict[str, Callable[[], object]], keys: int, rounds: int) -> dict[str, float]:
    best = dict.fromkeys(contenders, float("inf"))
    for _ in range(rounds):
        for name, run in contenders.items():
            start = time.perf_counter_ns()
            run()
            best[name] = min(best[name], (time.perf_counter_ns() - start) / keys)
    return best


def row(*cells: object) -> None:
    texts = (f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |")


def compare(key_type: str, count: int, rounds: int) -> None:
    members, others = make_keys(key_type, count, seed=1), make_keys(key_type, count, seed=2)
    makers: dict[str, Callable[[], Any]] = {
        "tamis": partial(
            tamis.build, [], fpr=FPR, kind="blocked", key_type=key_type, capacity=count
        ),
        PEER: lambda: abloom.BloomFilter(count, FPR, serializable=True),
        "rbloom": lambda: rbloom.Bloom(count, FPR),
    }
    filters = {name: make() for name, make in makers.items()}
    for f in filters.values():
        f.update(members)
        assert all(key in f for key in members)
    ours = filters["tamis"]

    for case, keys in (("hit", members), ("miss", others)):
        arrays = {"list": keys, "pyarrow": pa.array(keys), "Polars": pl.Series(keys)}
        if key_type == "u64":
            arrays["NumPy"] = np.array(keys)
        answers = [key in ours for key in keys]
        assert all(list(ours.contains_many(array)) == answers for array in arrays.values())
        loops = {name: partial(ask_each, f, keys) for name, f in filters.items()}
        batches = {name: partial(ours.contains_many, array) for name, array in arrays.items()}
        times = race(loops | batches, count, rounds)
        peers = times[PEER], times["rbloom"]
        ratios = {name: f"{times[PEER] / taken:.2f}x" for name, taken in times.items()}
        row(f"`in`, {case}", key_type, times["tamis"], *peers, ratios["tamis"])
        for name in arrays:
            row(f"`contains_many`, {name}, {case}", key_type, times[name], "", "", ratios[name])

    for call, fill in (("add", add_each), ("update", lambda f, keys: f.update(keys))):
        runs = {n: lambda m=make, fill=fill: fill(m(), members) for n, make in makers.items()}
        times = race(runs, count, rounds)
        row(f"`{call}`", key_type, *times.values(), f"{times[PEER] / times['tamis']:.2f}x")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keys", type=int, default=1_000_000)
    parser.add_argument("--rounds", type=int, default=9)
    arguments = parser.parse_args()
    row("Call", "Keys", "`blocked`", "abloom, serializable", "rbloom", "Against abloom")
    print("|---" * 6 + "|")
    for key_type in ("u64", "text"):
        compare(key_type, arguments.keys, arguments.rounds)


if __name__ == "__main__":
    main()
