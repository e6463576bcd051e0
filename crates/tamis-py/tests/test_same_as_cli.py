"""Files and answers are those of the command line."""

import gzip
import io
import json
from typing import Any

import pytest

import tamis
from support import BUILT_KINDS, NEEDED, Cli, flags_of, keys_of, need

EXCLUDING = ["exact", "cascade", "guarded", "seesaw"]
FOREIGN = ["parquet", "guava", "spark", "dcso"]
REFUSED = [("dcso", "u64"), ("dcso", "hex"), *((kind, "ip") for kind in FOREIGN)]
REFUSED += [(kind, "uuid") for kind in FOREIGN if kind != "parquet"]


@pytest.mark.parametrize("key_type", tamis.KEY_TYPES)
# The file of an expiring filter has the time of its build.
@pytest.mark.parametrize("kind", [kind for kind in BUILT_KINDS if kind != "expiring"])
def test_every_kind_and_key_type(cli: Cli, kind: str, key_type: str) -> None:
    members, others = keys_of(key_type, 2100, seed=1), keys_of(key_type, 600, seed=2)
    keys, excluded = members + members[:50], others[:300] if kind in EXCLUDING else None
    options = {"kind": kind, "key_type": key_type, "fpr": 0.05, **NEEDED.get(kind, {})}

    if (kind, key_type) in REFUSED:
        with pytest.raises(ValueError, match="the key type must be"):
            tamis.build(keys, **options)
        return
    built = tamis.build(keys, excluded, **options)
    assert built.to_bytes() == cli.build(keys, excluded, **options)
    assert built.info() == json.loads(cli.run("info", "cli.tamis", "--json"))
    asked = members[:300] + others
    answers = cli.answers(asked)
    assert True in answers and False in answers
    assert built.contains_many(asked) == answers
    assert [key in built for key in asked] == answers


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"seed": 2**64 - 1, "fpr": 1e-9, "threads": 3},
        {"trim": True, "ignore_case": True, "normalize": True},
        {"size": "2K"},
        {"size": "1.5kB", "prefer": "speed"},
        {"bits_per_key": 12.5},
        {"capacity": 1e4},
        {"deletes": True, "fingerprint_bits": 11, "bucket_size": 2},
        {"kind": "bloom", "hashes": 3, "layout": "partitioned"},
        {"kind": "counting", "counter_bits": 8},
        {"kind": "scalable", "capacity": 100, "max_memory": "64M"},
        {"min_tpr": 0.9, "counters": 5000, "miss_cost": 3, "false_positive_cost": 2},
    ],
    ids=str,
)
def test_options(cli: Cli, options: dict[str, Any]) -> None:
    keys = [*keys_of("text", 1000, seed=3), " Cafe\u0301 "]
    assert tamis.build(iter(keys), **options).to_bytes() == cli.build(keys, **options)


@pytest.mark.filterwarnings("ignore::tamis.ConflictWarning")
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"on_conflict": "exclude"},
        {"closed_universe": True},
        {"subdomains": True},
        {"deletes": True, "capacity": 2000},
        {"kind": "cascade", "checklist": False, "trials": 2},
        {"kind": "seesaw", "zipf": 1.5, "protect": 100},
    ],
    ids=str,
)
def test_options_of_exclusions(cli: Cli, options: dict[str, Any]) -> None:
    keys = keys_of("domain", 500, seed=4)
    excluded = keys_of("domain", 2500, seed=5) + keys[:5]
    built = tamis.build(iter(keys), iter(excluded), key_type="domain", **options)
    assert built.to_bytes() == cli.build(keys, excluded, key_type="domain", **options)


def test_listed_costs_follow_their_keys_past_nulls(cli: Cli) -> None:
    keys, excluded = keys_of("text", 500, seed=6), keys_of("text", 2500, seed=7)
    costs = [1e9, *(1 / rank for rank in range(1, 2501))]
    built = tamis.build(keys, [None, *excluded], kind="seesaw", costs=costs, protect=100)
    assert built.to_bytes() == cli.build(keys, excluded, kind="seesaw", zipf=1, protect=100)


def test_a_universe(cli: Cli) -> None:
    keys = range(0, 60_000, 7)
    built = tamis.build(keys, universe=range(1 << 16))
    assert built.to_bytes() == cli.build(keys, key_type="u64", universe="u16")
    assert built.contains_many(range(1 << 16)) == [key in keys for key in range(1 << 16)]


def test_changes(cli: Cli) -> None:
    keys, options = keys_of("text", 900, seed=8), {"kind": "guarded", "capacity": 1000}
    cli.build(keys[:300], **options)
    many, single = tamis.build(keys[:300], **options), tamis.build(keys[:300], **options)
    for command, method, part in [
        ("add", many.add_many, keys[300:600]),
        ("remove", many.remove_many, keys[:100]),
        ("exclude", many.exclude_many, keys[600:]),
    ]:
        cli.run(command, "cli.tamis", cli.listing("part.txt", part))
        method(part)
        assert many.to_bytes() == cli.built()
        for key in part:
            getattr(single, command)(key)
        assert single.contains_many(keys) == cli.answers(keys)


@pytest.mark.parametrize(
    "options",
    [{}, {"excluded": 5000, "fpr": 1e-4}, {"adds": True, "size": "2MB"}, {"deletes": True}],
    ids=str,
)
def test_plans(cli: Cli, options: dict[str, Any]) -> None:
    printed = cli.run("plan", "--json", "--keys=1e6", *flags_of(options))
    assert tamis.plan(1e6, **options) == json.loads(printed)


@pytest.mark.parametrize("kind", FOREIGN)
def test_export_and_import(cli: Cli, kind: str) -> None:
    keys = keys_of("text", 500, seed=9)
    cli.build(keys, kind=kind)
    cli.run("export", "cli.tamis", "--to", kind, "-o", "native")
    native = tamis.build(keys, kind=kind).export_bytes()
    assert native == (cli.folder / "native").read_bytes()
    cli.run("import", "native", "--from", kind, "-o", "cli.tamis")
    for data in (native, gzip.compress(native)):
        assert tamis.import_bytes(data, kind).to_bytes() == cli.built()
    for damaged in (native[:-1], gzip.compress(native)[:-1], b"PAR1"):
        with pytest.raises(tamis.FormatError):
            tamis.import_bytes(damaged, kind)


def test_another_system_s_integers_are_asked_as_int(cli: Cli) -> None:
    keys, options = range(-500, 500), {"kind": "guava", "value_type": "int64", "fpr": 1e-9}
    built = tamis.build(keys, **options)
    imported = tamis.import_bytes(built.export_bytes(), "guava", value_type="int64")
    for f in (built, imported, tamis.from_bytes(cli.build(keys, **options))):
        assert f.export_bytes() == built.export_bytes()
        assert -500 in f and -501 not in f
        assert f.contains_many(need("numpy").arange(-600, 600)).sum() == 1000
    with pytest.raises(TypeError):
        tamis.build(["1"], kind="guava").contains_many([1])


def test_mozilla_s_cascades_are_imported() -> None:
    cascade, file = need("filtercascade").FilterCascade(), io.BytesIO()
    keys = [f"add-on {number}" for number in range(300)]
    cascade.initialize(include=keys[:100], exclude=keys[100:])
    cascade.tofile(file)
    assert (
        tamis.import_bytes(file.getvalue(), "mlbf").contains_many(keys)
        == [True] * 100 + [False] * 200
    )
    with pytest.raises(tamis.UnsupportedError):
        tamis.build(keys, kind="mlbf")


def test_h3_matrices(cli: Cli) -> None:
    cli.run("h3", "generate", "-w32", "-y10", "-k3", "--dependence=1,2=3", "-o", "m.json")
    matrices, keys = json.loads((cli.folder / "m.json").read_text()), range(0, 3000, 7)
    built = tamis.build(keys, kind="h3", matrices=matrices)
    assert built.to_bytes() == cli.build(keys, kind="h3", key_type="u64", matrices="m.json")
    printed = json.loads(cli.run("h3", "analyze", "m.json", "--keys=400", "--json"))
    assert tamis.model.h3(matrices, keys=400).items() <= printed.items()
    with pytest.raises(ValueError, match="33"):
        built.add(1 << 32)
    assert 1 << 32 not in built
