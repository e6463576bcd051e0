"""The mathematics of filters: rates and sizes, without building anything.

Each function takes the main flags of its `tamis model` command, and returns a dict of its main
JSON fields. All have `fpr`. All but `cascade` and `h3` also have `keys`, `bits`, `bits_per_key`
and `bound_bits_per_key`, the least that any filter needs at that rate. A figure that has no finite
value is None. Counts may be whole floats, such as 1e6. Without a size, `fpr` is 0.01.
"""

from collections.abc import Mapping
from typing import Any, Literal

from tamis import _native, _options
from tamis._types import Criterion, Matrices

__all__ = [
    "autoscaling",
    "blocked",
    "bloom",
    "cascade",
    "cuckoo",
    "fuse",
    "guarded",
    "h3",
    "seesaw",
    "xor",
]

_FILTER = ("fpr", "keys", "bits", "bits_per_key", "bound_bits_per_key")
_PEELED = (*_FILTER, "threshold", "slots", "fingerprint_bits", "hashes")
# The figures that each function returns, of all those in the library's report.
_MAIN_FIGURES = {
    "autoscaling": (*_FILTER, "tpr", "accuracy", "f1", "mcc", "theta", "threshold"),
    "blocked": (*_FILTER, "hashes", "blocks"),
    "bloom": (*_FILTER, "classic_fpr", "hashes", "layout", "fill"),
    "cascade": ("fpr", "bits_per_key", "alpha", "beta", "bloom_fpr", "normalized_fpr"),
    "cuckoo": (*_FILTER, "load", "threshold_load", "fingerprint_bits", "bucket_size", "buckets"),
    "fuse": _PEELED,
    "guarded": (
        *_FILTER,
        "excluded",
        "guard_bits",
        "side_keys",
        "fingerprint_bits",
        "extra_bits_per_key",
    ),
    "h3": ("fpr", "legacy_fpr", "dependence", "unavoidable_dependence"),
    "seesaw": (*_FILTER, "protected", "protected_fpr", "cost_weighted_fpr", "hashes", "counters"),
    "xor": _PEELED,
}


def __dir__() -> list[str]:
    return __all__


def bloom(
    *,
    keys: float,
    fpr: float | None = None,
    bits: float | None = None,
    hashes: int | None = None,
    layout: Literal["shared", "partitioned"] = "shared",
) -> dict[str, Any]:
    """A Bloom filter that is sized for `fpr`, or has `bits` and `hashes`.

    It adds `classic_fpr`, the textbook's approximation, and `hashes`, `layout` and `fill`.

    >>> round(bloom(keys=100, bits=1024, hashes=7)["fpr"], 4)
    0.0074
    """
    return _figures("bloom", locals())


def blocked(
    *, keys: float, fpr: float | None = None, bits: float | None = None, hashes: int | None = None
) -> dict[str, Any]:
    """A blocked Bloom filter that is sized for `fpr`, or has `bits` and `hashes`.

    `bits` is rounded down to blocks of 512. It adds `hashes` and `blocks`.

    >>> round(blocked(keys=1e6, fpr=0.01)["bits_per_key"], 1)
    10.1
    """
    return _figures("blocked", locals())


def cuckoo(
    *,
    keys: float,
    fpr: float | None = None,
    fingerprint_bits: int | None = None,
    bucket_size: int = 4,
) -> dict[str, Any]:
    """A full cuckoo filter that is sized for `fpr`, or has `fingerprint_bits`.

    It adds `load`, `threshold_load`, `fingerprint_bits`, `bucket_size` and `buckets`.

    >>> cuckoo(keys=1e6, fpr=0.001)["fingerprint_bits"]
    13
    """
    return _figures("cuckoo", locals())


def xor(
    *, keys: float, fpr: float | None = None, fingerprint_bits: int | None = None
) -> dict[str, Any]:
    """An xor filter that is sized for `fpr`, or has `fingerprint_bits`.

    It adds `threshold`, `slots`, `fingerprint_bits` and `hashes`.

    >>> round(xor(keys=1e6, fingerprint_bits=8)["bits_per_key"], 1)
    9.8
    """
    return _figures("xor", locals())


def fuse(
    *, keys: float, fpr: float | None = None, fingerprint_bits: int | None = None, hashes: int = 3
) -> dict[str, Any]:
    """A binary fuse filter with 3 or 4 `hashes`. The rest is as for `xor`.

    >>> round(fuse(keys=1e6, fingerprint_bits=8)["bits_per_key"], 1)
    9.0
    """
    return _figures("fuse", locals())


def cascade(
    *,
    ratio: float,
    fpr: float | None = None,
    bits_per_key: float | None = None,
    normalized_fpr: float | None = None,
    alpha: float | None = None,
    beta: float | None = None,
) -> dict[str, Any]:
    """The best cascade for `ratio` excluded keys to each member, at `fpr` or `bits_per_key`.

    The rate is that of the excluded keys. It adds `bits_per_key`, the first two layers' shares
    `alpha` and `beta`, `bloom_fpr`, the rate of one Bloom filter of that size, and
    `normalized_fpr`, the ratio of the two rates. For `fpr` or `normalized_fpr` it finds the least
    memory, which is the paper's Algorithm 1. A share that is given stays fixed.

    >>> best = cascade(ratio=4294, bits_per_key=23)
    >>> best["fpr"] < best["bloom_fpr"]
    True
    """
    return _figures("cascade", locals())


def guarded(
    *, keys: float, excluded: float, fpr: float | None = None, guard_bits: int | None = None
) -> dict[str, Any]:
    """A guarded filter for `fpr`, by default with the `guard_bits` that make it smallest.

    It adds `excluded`, `guard_bits`, `side_keys`, `fingerprint_bits` and `extra_bits_per_key`,
    which is what the exclusions cost.

    >>> round(guarded(keys=1e6, excluded=5e4)["extra_bits_per_key"], 1)
    0.6
    """
    return _figures("guarded", locals())


def autoscaling(
    *,
    keys: float,
    counters: float,
    hashes: int,
    min_tpr: float | None = None,
    counter_bits: int = 8,
    miss_cost: float | None = None,
    false_positive_cost: float | None = None,
    objective: Criterion | None = None,
    theta: int | None = None,
    threshold: int | None = None,
) -> dict[str, Any]:
    """An autoscaling filter at its best thresholds for which `min_tpr` of the members match.

    The best have the highest `objective`, by default the accuracy, under two costs that are 1 by
    default. `theta`, or it and `threshold`, may be fixed instead. It adds `tpr`, `accuracy`, `f1`,
    `mcc`, `theta` and `threshold`.

    >>> autoscaling(keys=500, counters=10_000, hashes=100, min_tpr=0.97)["theta"]
    4
    """
    return _figures("autoscaling", locals())


def seesaw(
    *,
    keys: float,
    excluded: float = 0,
    zipf: float = 0.0,
    fpr: float | None = None,
    bits_per_key: float | None = None,
    hashes: int | None = None,
    protect: float | None = None,
) -> dict[str, Any]:
    """A seesaw filter at `fpr` or `bits_per_key`, whose excluded key of rank r costs r ** -zipf.

    It protects the `protect` costliest ones, by default the best number. It adds `protected`,
    `protected_fpr`, `cost_weighted_fpr`, `hashes` and `counters`.

    >>> rates = seesaw(keys=1000, excluded=1000, zipf=1.5, bits_per_key=28)
    >>> rates["cost_weighted_fpr"] < rates["fpr"]
    True
    """
    return _figures("seesaw", locals())


def h3(matrices: Matrices, *, keys: float) -> dict[str, Any]:
    """An h3 filter with these matrices and random keys, as `tamis h3 analyze` sees it.

    It adds `legacy_fpr`, the usual formula's rate, and `dependence` and `unavoidable_dependence`,
    in lost output bits. `tamis.h3.analyze` also names the hashes at fault.

    >>> twins = {"w": 4, "y": 2, "matrices": [["1", "2", "0", "0"], ["1", "2", "0", "0"]]}
    >>> rates = h3(twins, keys=1)
    >>> round(rates["fpr"], 4), round(rates["legacy_fpr"], 4)
    (0.2, 0.0625)
    """
    return _figures("h3", locals())


def _figures(kind: str, arguments: Mapping[str, object]) -> dict[str, Any]:
    job = _options.job(arguments, excludes=True)
    figures = _native.h3_analyze(job) if kind == "h3" else _native.model(kind, job)
    return {name: figures[name] for name in _MAIN_FIGURES[kind]}
