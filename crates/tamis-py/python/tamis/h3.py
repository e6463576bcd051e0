"""H3 hashes, which are XORs of a key's bits, and filters of them as hardware.

Matrices are a dict, `{"w": 64, "y": 20, "matrices": [["1a2b3", ...], ...]}`, as in a file of
`tamis h3 generate`. `tamis.build(keys, kind="h3", matrices=...)` takes them too, and the path of
such a file will do in their place. Hashes are numbered from 1.
"""

from collections.abc import Mapping
from typing import Any

from tamis import _native, _options
from tamis._native import Filter
from tamis._types import AnyPath, Keys, Matrices

__all__ = ["analyze", "export_verilog", "generate", "simulate"]


def __dir__() -> list[str]:
    return __all__


def generate(
    *,
    key_bits: int,
    hashes: int,
    hash_bits: int | None = None,
    dependence: Mapping[tuple[int, ...], int] | None = None,
    members: Keys | None = None,
    key_type: str | None = None,
    seed: int = 0,
) -> dict[str, Any]:
    """Matrices that are as independent as their shape allows, as `tamis h3 generate` writes them.

    >>> generate(key_bits=32, hashes=1, members=range(1000))["y"]
    10

    Args:
        key_bits: The width of a key, w.
        hashes: Their number, k.
        hash_bits: The width of a hash, y. With `members`, by default the least that is found.
        dependence: The output bits that groups of hashes are to lose: `{(1, 2): 10}` relates the
            first two, and `{(3,): 6}` leaves the third not uniform.
        members: Finds hashes on which no two of these keys collide.
        key_type: How the members are read; by default as for `tamis.build`.
        seed: Another seed gives other matrices of the same ranks.
    """
    job = _job(locals())
    if not isinstance(dependence, Mapping | None):
        raise TypeError("dependence must be a dict such as {(1, 2): 10}")
    groups = (dependence or {}).items()
    if any(number < 1 for group, _ in groups for number in group):
        raise ValueError("hashes are numbered from 1")
    job["dependence"] = [([number - 1 for number in group], bits) for group, bits in groups]
    return _native.h3_generate(job)


def analyze(matrices: Matrices, *, keys: float) -> dict[str, Any]:
    """The exact rate with so many random members, and which hashes are flawed.

    It returns the fields of `tamis h3 analyze --json`, and its sentences as `findings`.

    >>> twins = generate(key_bits=64, hash_bits=20, hashes=2, dependence={(1, 2): 15})
    >>> [flaw["hashes"] for flaw in analyze(twins, keys=1000)["not_independent"]]
    [[1, 2]]
    """
    return _native.h3_analyze(_job(locals()))


def simulate(
    matrices: Matrices,
    *,
    keys: float | None = None,
    members: Keys | None = None,
    ask: Keys | None = None,
    key_type: str | None = None,
    queries: float | None = None,
    trials: int | None = None,
    confidence: float = 0.95,
    seed: int = 0,
    threads: int | None = None,
) -> dict[str, Any]:
    """Measures the rate: it programs a filter, asks it keys, and counts the matches.

    It returns the fields of `tamis h3 simulate --json`, but for the speed.

    >>> matrices = generate(key_bits=32, hash_bits=10, hashes=2)
    >>> rates = simulate(matrices, keys=700, queries=1e5)
    >>> round(rates["measured_fpr"] / rates["fpr"], 1)
    1.0

    Args:
        matrices: The hashes.
        keys: Programs so many random members, anew in each trial.
        members: Programs these keys instead.
        ask: With `members`, asks these keys and not random ones.
        key_type: How those keys are read; by default as for `tamis.build`.
        queries: The random keys to ask, in all trials together; by default 1e8.
        trials: With `keys`, the sets of members to try; by default 32.
        confidence: That of `measured_fpr_interval`.
        seed: Picks the random keys.
        threads: By default, one for each core.
    """
    job = _job(locals())
    if (keys is None) == (members is None):
        raise TypeError("give either keys, a number of random members, or members")
    for name, other in [("ask", "keys"), ("ask", "queries"), ("trials", "members")]:
        if name in job and other in job:
            raise ValueError(f"{name} does not go with {other}")
    return _native.h3_simulate(job)


def export_verilog(
    f: Filter,
    output: AnyPath,
    /,
    *,
    module: str | None = None,
    test_keys: Keys | None = None,
    random_keys: float | None = None,
) -> dict[str, Any]:
    """Writes a filter as a circuit with a test bench, as `tamis export --to verilog` does.

    Args:
        f: A filter of kind "h3", or a "cascade" with `key_bits`.
        output: A directory, or the module's .v file.
        module: The module's name.
        test_keys: Keys for the test bench to ask.
        random_keys: How many random keys it asks besides.

    Returns:
        The module's `name`; the paths of the `module`, the `bench` and all `files`; the `latency`
        in cycles and the number of `memories`; and the bench's `keys` and `matches`.
    """
    named = {"module": module, "test_keys": test_keys, "random_keys": random_keys}
    return _native.h3_verilog(f, output, _job(named))


def _job(arguments: Mapping[str, object]) -> dict[str, Any]:
    if arguments.get("key_type") is not None and arguments.get("members") is None:
        raise ValueError("key_type needs members")
    return _options.job(arguments, excludes=False)
