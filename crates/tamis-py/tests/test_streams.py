"""Filters for streams of keys."""

import datetime
import random
import time
from typing import Any

import pytest

import tamis
from support import Cli, need

np = need("numpy")


@pytest.mark.parametrize(
    "kind", ["blocked", "bloom", "counting", "cuckoo", "scalable", "growing", "guava"]
)
def test_new_keys_are_those_that_a_set_lacks(kind: str) -> None:
    draw = random.Random(18)
    keys, seen = [draw.randrange(3000) for _ in range(9000)], set()
    expected = [key not in seen and not seen.add(key) for key in keys]
    f = tamis.build([], kind=kind, key_type="u64", capacity=9000, fpr=1e-7)
    empty = f.copy()
    assert [f.insert_new(key) for key in keys] == expected
    for batch in (keys, np.array(keys)):
        f.clear()
        assert f == empty
        assert list(f.insert_new_many(batch)) == expected
        assert all(f.contains_many(keys))
    assert f.insert_new_many([None, 5000, 5000]) == [False, True, False]


def test_an_error_keeps_the_answers_so_far() -> None:
    f = tamis.build([1], kind="cuckoo", capacity=100, fpr=1e-6)
    with pytest.raises(TypeError) as wrong:
        f.insert_new_many([1, 2, "x", 3])
    assert wrong.value.answers == [False, True] and 3 not in f
    with pytest.raises(tamis.FullError) as full:
        f.insert_new_many(range(1000))
    assert len(full.value.answers) == full.value.index
    assert full.value.answers == [key not in (1, 2) for key in range(full.value.index)]


def test_a_static_filter_cannot_be_cleared_or_told_new_keys() -> None:
    f = tamis.build(["a"])
    for call in (f.clear, lambda: f.insert_new("a"), lambda: f.insert_new_many([])):
        with pytest.raises(tamis.UnsupportedError):
            call()


def test_a_growing_filter_takes_removes_and_merges(cli: Cli) -> None:
    options = {"key_type": "u64", "grow": True, "deletes": True}
    f = tamis.build(range(100), **options)
    assert f.kind == "growing" and f.to_bytes() == cli.build(range(100), **options)
    f.add_many(np.arange(100, 200_000))
    f |= tamis.build(range(200_000, 201_000), **options)
    size = f.info()["bytes"]
    assert f.remove_many(np.arange(190_000)) == 190_000
    assert f.contains_many(np.arange(190_000, 201_000)).all() and f.info()["bytes"] < size / 2
    assert tamis.plan(1e6, grow=True)["pick"] == "growing"


@pytest.mark.parametrize("window", ["1h", 3600, datetime.timedelta(hours=1)])
def test_keys_expire_at_the_times_given(window: Any) -> None:
    start, options = 1_000_000_000, {"capacity": 1000, "fpr": 1e-6}
    f = tamis.build(["a"], window=window, now=start, **options)
    assert f == tamis.build(["a"], window="60m", now=start, **options)
    f.add("b", now=start + 1000)
    f.add_many(["c"], now=datetime.datetime.fromtimestamp(start + 2000, datetime.UTC))
    assert f.contains_many(["a", "b", "c"], now=start + 3600) == [True, True, True]
    assert f.insert_new_many(["a", "b"], now=start + 4100) == [True, False]
    assert not f.contains("c", now=start + 6100) and not f.contains("c", now=start)
    assert not f.insert_new("a", now=start + 6100)


@pytest.mark.parametrize("keys", [("old", "new"), (1, 2), (("a", "old"), ("a", "new"))])
def test_every_call_reads_the_system_clock(keys: Any) -> None:
    old, new = keys

    def stale() -> tamis.Filter:
        return tamis.build([old], window="1h", capacity=100, fpr=1e-6, now=time.time() - 9000)

    assert (
        old not in stale() and stale().contains_many([old]) == [False] and stale().insert_new(old)
    )
    for add in (tamis.Filter.add, tamis.Filter.insert_new, lambda f, key: f.add_many([key])):
        add(f := stale(), new)
        assert f.contains_many([old, new], now=0) == [False, True]
        assert new in f and not f.contains(new, now=time.time() + 9000)
    fresh = tamis.build([old], window="1h", capacity=100, fpr=1e-6)
    assert old in fresh and not fresh.contains(old, now=time.time() + 9000)


def test_wrong_times() -> None:
    f = tamis.build([], window=60, capacity=100)
    for error, now in [(ValueError, -1), (ValueError, float("nan")), (TypeError, "1h")]:
        with pytest.raises(error, match="now"):
            f.add("a", now=now)
    with pytest.raises(ValueError, match="window"):
        tamis.build([], capacity=9).add("a", now=1)
    for wrong in ({"now": 1}, {"window": "soon"}, {"window": 0}):
        with pytest.raises(ValueError, match="window"):
            tamis.build([], capacity=9, **wrong)


def test_the_command_agrees_on_the_time(cli: Cli) -> None:
    later = 4_000_000_000
    f = tamis.build(["a"], window="1h", capacity=100, fpr=1e-6, now=later)
    f.save(cli.folder / "f.tamis")
    cli.run("add", "f.tamis", cli.listing("more.txt", ["b"]), f"--now={later + 2000}")
    f.add("b", now=later + 2000)
    assert f == tamis.open(cli.folder / "f.tamis")
    assert cli.run("query", "f.tamis", "-ka", "-kb", f"--now={later + 5000}") == b"b\n"
    assert f.contains_many(["a", "b"], now=later + 5000) == [False, True]
