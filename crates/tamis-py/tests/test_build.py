"""Options, conflicts and interruptions of builds."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

import tamis
from support import need, run_python


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"fpr": 0}, ValueError, "rate"),
        ({"fpr": float("nan")}, ValueError, "NaN"),
        ({"fpr": "1%"}, TypeError, "fpr"),
        ({"fpr": 0.1, "size": 1000}, ValueError, "only one"),
        ({"size": "big"}, ValueError, "'big'"),
        ({"size": 10}, ValueError, "at least"),
        ({"kind": "boom"}, ValueError, "bloom"),
        ({"key_type": "int"}, ValueError, "u64"),
        ({"seed": -1}, ValueError, "seed=-1"),
        ({"threads": 0}, ValueError, "threads"),
        ({"capacity": 1.5}, ValueError, "whole"),
        ({"capacity": 1e18}, ValueError, "capacity"),
        ({"capactiy": 10}, TypeError, "'capactiy'; did you mean 'capacity'"),
        ({"exclude": 0.01}, TypeError, "iterable of keys, not float"),
        ({"kind": "h3", "matrices": "m.json"}, TypeError, "tamis.h3.generate"),
        ({"kind": "h3", "matrices": {"w": 1, "y": 4, "matrices": [["g"]]}}, ValueError, "matrix 1"),
        ({"closed_universe": True}, ValueError, "needs excluded"),
        ({"on_conflict": "error"}, ValueError, "needs excluded"),
        ({"exclude": [], "closed_universe": True, "fpr": 0.1}, ValueError, "no rate"),
        ({"exclude": [], "closed_universe": True, "deletes": True}, ValueError, "static"),
        ({"exclude": [], "kind": "ribbon"}, tamis.UnsupportedError, "exact"),
        ({"exclude": ["b"], "zipf": 1}, ValueError, "seesaw"),
        ({"exclude": ["b"], "kind": "seesaw", "zipf": -1}, ValueError, "skew"),
        ({"exclude": ["b"], "kind": "seesaw", "costs": []}, ValueError, "one number"),
        ({"exclude": ["b"], "kind": "seesaw", "costs": [1, 2]}, ValueError, "one number"),
        ({"exclude": ["1"], "kind": "seesaw", "costs": {1: 30.0}}, TypeError, "order"),
        ({"exclude": {"b"}, "kind": "seesaw", "costs": [1]}, TypeError, "order"),
        ({"exclude": ["b"], "checklist": False}, ValueError, 'kind="cascade"'),
        ({"size": "1e1"}, ValueError, "the limit is 10"),
        ({"exclude": ["b"], "kind": "seesaw", "costs": [-1]}, ValueError, "cost"),
        ({"kind": "autoscaling"}, ValueError, "can miss"),
        ({"kind": "ribbon", "hashes": 3}, ValueError, "no setting"),
        ({"subdomains": True}, ValueError, "domain"),
        ({"universe": "u16"}, ValueError, "u64 or ip"),
        ({"universe": range(0, 9, 2)}, ValueError, "step 1"),
        ({"max_memory": "1M", "capacity": 1e9}, MemoryError, "limit"),
    ],
    ids=str,
)
def test_bad_options(options: dict[str, Any], error: type[Exception], words: str) -> None:
    with pytest.raises(error, match=words):
        tamis.build(["a"], **options)


def test_conflicts() -> None:
    members, excluded = ["a", "b"], ["a", "c", "a"]
    with pytest.warns(tamis.ConflictWarning, match='1 conflict: .*e.g. "a"; they match') as seen:
        assert "a" in tamis.build(members, excluded)
    assert seen[0].filename == __file__
    with pytest.warns(tamis.ConflictWarning, match="they are excluded"):
        assert "a" not in tamis.build(members, excluded, on_conflict="exclude")
    with pytest.raises(tamis.ConflictError, match='"a"'):
        tamis.build(members, excluded, on_conflict="error")


def test_defaults_can_be_spelled_out() -> None:
    assert tamis.build(["a"], fpr=None) == tamis.build(["a"], fpr=0.01)
    assert tamis.build(["a"], ["b"], fpr=None, closed_universe=True).info()["closed_universe"]
    for excluded in (None, ["b"]):
        assert tamis.build(["a"], excluded, checklist=True) == tamis.build(["a"], excluded)
    assert tamis.plan(10, excluded=10, checklist=True) == tamis.plan(10, excluded=10)


@pytest.mark.parametrize("base", [object, list])
def test_exclusions_with_a_length_may_still_be_readable_only_once(base: type) -> None:
    keys = iter(range(100, 5000))

    class Progress(base):
        def __len__(self) -> int:
            return 4900

        def __iter__(self) -> Iterator[int]:
            yield from keys

    f = tamis.build(range(100), Progress(), kind="cascade")
    assert f == tamis.build(range(100), range(100, 5000), kind="cascade")


def test_exclusions_that_change_between_readings_are_an_error() -> None:
    class Clearing:
        def __index__(self) -> int:
            excluded.clear()
            return 4

    excluded = [2, 3, Clearing()]
    with pytest.raises(RuntimeError, match="from 3 keys to 0"):
        tamis.build([1], excluded, kind="cascade")


def test_more_keys_than_the_capacity() -> None:
    with pytest.warns(tamis.CapacityWarning, match="1000 keys for a capacity of 100") as seen:
        tamis.build(range(1000), capacity=100)
    assert seen[0].filename == __file__
    with pytest.raises(tamis.FullError, match="capacity is 100"):
        tamis.build(range(1000), capacity=100, kind="cuckoo")
    with pytest.raises(ValueError, match="over the limit"):
        tamis.build(range(10_000), capacity=100, kind="scalable", size=1000)


@pytest.mark.skipif(sys.platform != "linux", reason="it needs RLIMIT_AS and /proc")
def test_a_build_that_runs_short_of_memory_does_not_abort(tmp_path: Path) -> None:
    need("numpy")
    code = """
import resource, numpy, tamis
keys = numpy.arange(6_000_000)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
for room in (16, 48, 140):
    resource.setrlimit(resource.RLIMIT_AS, (used + (room << 20), resource.RLIM_INFINITY))
    try:
        print(tamis.build(keys, threads=2).contains_many(keys[::100]).all())
    except MemoryError as error:
        print("--max-memory" in str(error))
"""
    assert run_python(code, TMPDIR=str(tmp_path)) == "True\n" * 3


def test_a_memory_limit_changes_no_byte(tmp_path: Path) -> None:
    keys = need("numpy").arange(3_000_000)
    assert tamis.build(keys, max_memory="48M", temp_dir=tmp_path, threads=1) == tamis.build(keys)
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(FileNotFoundError):
        tamis.build(keys, max_memory="48M", temp_dir=tmp_path / "absent")


@pytest.mark.parametrize("phase", ["objects", "array", "solving"])
def test_ctrl_c_ends_a_build_that_would_take_hours(phase: str) -> None:
    options: dict[str, Any] = {"keys": [1], "universe": range(1 << 44)}
    if phase != "solving":
        endless = range(1 << 44) if phase == "objects" else need("numpy").broadcast_to(1, 1 << 44)
        options = {"keys": endless, "capacity": 10}
    # The timer is a Python thread, so it fires only if the build gives up the GIL.
    threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        tamis.build(**options)
    before = time.process_time()
    time.sleep(0.2)
    assert time.process_time() - before < 0.05, "the build goes on in the background"


def test_a_forked_process_can_build() -> None:
    code = """
import os, tamis
first = tamis.build(range(200_000))
if pid := os.fork():
    print(os.waitpid(pid, 0)[1])
else:
    os._exit(tamis.build(range(200_000)) != first)
"""
    assert run_python(code) == "0\n"
