"""The models give the figures of `tamis model`."""

import contextlib
import inspect
import json
import math
from typing import Any

import pytest

from support import ODD_VALUES, Cli, flags_of
from tamis import model

CASES: list[tuple[str, dict[str, Any]]] = [
    ("bloom", {"keys": 1e6}),
    ("bloom", {"keys": 0}),
    ("bloom", {"keys": 1000, "fpr": 0.001, "hashes": 4}),
    ("bloom", {"keys": 100, "bits": 1024, "hashes": 7, "layout": "partitioned"}),
    ("blocked", {"keys": 1000, "fpr": 0.001}),
    ("blocked", {"keys": 1000, "bits": 1e4, "hashes": 8}),
    ("cuckoo", {"keys": 10_000, "fpr": 0.001}),
    ("cuckoo", {"keys": 10_000, "fingerprint_bits": 12, "bucket_size": 2}),
    ("xor", {"keys": 10_000, "fpr": 0.001}),
    ("fuse", {"keys": 10_000, "fingerprint_bits": 9, "hashes": 4}),
    ("cascade", {"ratio": 100, "fpr": 0.001}),
    ("cascade", {"ratio": 4294, "bits_per_key": 23}),
    ("guarded", {"keys": 10_000, "excluded": 500}),
    ("guarded", {"keys": 10_000, "excluded": 500, "fpr": 0.001, "guard_bits": 3}),
    ("autoscaling", {"keys": 500, "counters": 10_000, "hashes": 100, "min_tpr": 0.97}),
    ("autoscaling", {"keys": 500, "counters": 1e4, "hashes": 100, "min_tpr": 0.5, "miss_cost": 9}),
    ("seesaw", {"keys": 1000, "fpr": 0.001}),
    ("seesaw", {"keys": 1000, "excluded": 2000, "bits_per_key": 28, "zipf": 1.5}),
    ("seesaw", {"keys": 1000, "excluded": 2000, "hashes": 4, "protect": 50}),
]


@pytest.mark.parametrize(("kind", "options"), CASES, ids=str)
def test_figures(cli: Cli, kind: str, options: dict[str, Any]) -> None:
    function = getattr(model, kind)
    printed = json.loads(cli.run("model", kind, "--json", *flags_of(options)))
    figures = function(**options)
    assert "fpr" in figures
    assert figures == {name: printed[name] for name in figures}
    docs = f"{model.__doc__} {function.__doc__} {model.xor.__doc__ if kind == 'fuse' else ''}"
    assert [name for name in figures if f"`{name}`" not in docs] == []


@pytest.mark.parametrize(
    ("kind", "options", "error", "words"),
    [
        ("bloom", {"keys": 10, "fpr": math.nan}, ValueError, "rate"),
        ("bloom", {"keys": 1.5}, ValueError, "whole number"),
        ("bloom", {"keys": -1}, ValueError, "keys=-1"),
        ("bloom", {"keys": None}, TypeError, "keys must be given"),
        ("bloom", {"keys": 10, "bits": 100}, TypeError, "hashes must be given"),
        ("bloom", {"keys": 10, "bits": 100, "hashes": 2, "fpr": 0.1}, ValueError, "only one"),
        ("blocked", {"keys": 10, "bits": 5120, "hashes": 3}, ValueError, "hashes"),
        ("blocked", {"keys": 10, "hashes": 8}, TypeError, "bits must be given"),
        ("blocked", {"keys": 10, "bits": 2**41, "hashes": 8}, ValueError, "bits"),
        ("seesaw", {"keys": 10, "bits_per_key": math.inf}, ValueError, "a positive number"),
    ],
    ids=str,
)
def test_bad_arguments(
    kind: str, options: dict[str, Any], error: type[Exception], words: str
) -> None:
    with pytest.raises(error, match=words):
        getattr(model, kind)(**options)


@pytest.mark.parametrize(("kind", "options"), dict(CASES).items(), ids=str)
def test_no_odd_argument_panics(kind: str, options: dict[str, Any]) -> None:
    function = getattr(model, kind)
    for name in inspect.signature(function).parameters:
        for odd in ODD_VALUES:
            with contextlib.suppress(TypeError, ValueError):
                assert 0 <= function(**options | {name: odd})["fpr"] <= 1, (name, odd)
