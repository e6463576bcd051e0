"""The settings and calls of the five papers, which must give the command's results."""

import json
import random
import re
import subprocess
from pathlib import Path
from shutil import which
from typing import Any

import pytest

import tamis
from support import Cli, flags_of, lacking

MEMBERS = random.Random(17).sample(range(1 << 20), 500)
OTHERS = range(1 << 20, (1 << 20) + 2000)
PAPER = {"kind": "autoscaling", "key_type": "u64", "counters": 10_000, "hashes": 100}


@pytest.mark.parametrize(
    ("options", "excludes"),
    [
        ({**PAPER, "min_tpr": 0.9, "objective": "mcc", "false_positive_cost": 20}, False),
        ({**PAPER, "theta": 4, "threshold": 65}, False),
        ({"kind": "seesaw", "modulator_share": 0.2, "zipf": 1}, True),
        ({"kind": "cascade", "alpha": 0.43, "beta": 0.41, "bits_per_key": 16}, True),
        ({"kind": "h3", "exact": True, "key_bits": 20}, False),
    ],
)
def test_settings(cli: Cli, options: dict[str, Any], excludes: bool) -> None:
    lists, options = (MEMBERS, OTHERS if excludes else None), {"key_type": "u64", **options}
    assert tamis.build(*lists, **options).to_bytes() == cli.build(*lists, **options)


def test_retuning(cli: Cli) -> None:
    f = tamis.from_bytes(cli.build(MEMBERS, **PAPER, min_tpr=0.999))
    for change in [
        {"objective": "f1", "false_positive_cost": 20},
        {"min_tpr": 0.9},
        {"theta": 4, "threshold": 65},
    ]:
        before = f.copy()
        f.retune(**change)
        cli.run("retune", "cli.tamis", *flags_of(change))
        assert f != before and f.to_bytes() == cli.built()
    assert f.info()["expected_tpr"] == pytest.approx(0.977, abs=0.02)
    assert f.info()["expected_fpr"] == pytest.approx(0.043, abs=0.02)
    for error, wrong in [
        (TypeError, {}),
        (ValueError, {"theta": 4}),
        (ValueError, {"theta": 4, "threshold": 65, "min_tpr": 0.9}),
        (ValueError, {"objective": "luck"}),
    ]:
        with pytest.raises(error):
            f.retune(**wrong)
    assert f.to_bytes() == cli.built()
    with pytest.raises(tamis.UnsupportedError):
        tamis.build([1]).retune(min_tpr=0.9)


def test_later_exclusions_with_costs(cli: Cli) -> None:
    start = cli.build(MEMBERS, kind="seesaw", key_type="u64", protect=50, fpr=0.1)
    costs = [1 + key % 97 for key in OTHERS]
    rows = (f"{key},{cost}" for key, cost in zip(OTHERS, costs, strict=True))
    table = tamis.read(
        cli.folder / cli.listing("costs.csv", ["key,cost", *rows]), cost_column="cost"
    )
    cli.run("exclude", "cli.tamis", "costs.csv", "--cost-column=cost", "--protect=40")
    listed, read, unweighted = (tamis.from_bytes(start) for _ in range(3))
    listed.exclude_many(OTHERS, costs=costs, protect=40)
    read.exclude_many(table, protect=40)
    unweighted.exclude_many(OTHERS, protect=40)
    assert listed.to_bytes() == read.to_bytes() == cli.built() != unweighted.to_bytes()

    cli.run("exclude", "cli.tamis", cli.listing("ranked.txt", range(9000, 9100)), "--zipf=1.5")
    listed.exclude_many(range(9000, 9100), zipf=1.5)
    assert listed.to_bytes() == cli.built()
    with pytest.raises(ValueError, match="one number for each"):
        listed.exclude_many([1, 2], costs=[1])
    assert listed.to_bytes() == cli.built()


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("cascade", {"ratio": 4294, "normalized_fpr": 1e-6}),
        ("cascade", {"ratio": 0.93, "bits_per_key": 4.6, "alpha": 0.43, "beta": 0.41}),
        ("autoscaling", {"min_tpr": 0.5, "objective": "mcc", "false_positive_cost": 9}),
        ("autoscaling", {"theta": 4, "threshold": 65}),
    ],
)
def test_models(cli: Cli, kind: str, options: dict[str, Any]) -> None:
    if kind == "autoscaling":
        options = {"keys": 500, "counters": 10_000, "hashes": 100, **options}
    printed = json.loads(cli.run("model", kind, "--json", *flags_of(options)))
    assert getattr(tamis.model, kind)(**options).items() <= printed.items()


def test_h3_matrices_and_their_rates(cli: Cli) -> None:
    def printed(command: str) -> Any:
        figures = json.loads(cli.run("h3", *command.split()))
        return {name: value for name, value in figures.items() if name != "queries_per_second"}

    shape = {"key_bits": 40, "hash_bits": 10, "hashes": 3, "seed": 5}
    matrices = tamis.h3.generate(**shape, dependence={(1, 2): 4, (3,): 2})
    assert matrices == printed(
        "generate -w40 -y10 -k3 --seed=5 --dependence=1,2=4 --dependence=3=2"
    )
    (path := cli.folder / "m.json").write_text(json.dumps(matrices))
    analysis = tamis.h3.analyze(path, keys=300)
    assert analysis.pop("findings") and analysis == printed("analyze m.json --keys=300 --json")

    cli.listing("members.txt", MEMBERS)
    asked = cli.folder / cli.listing("asked.txt", OTHERS)
    listed = "--members=members.txt --key-type=u64"
    for options, flags in [
        ({"keys": 300, "queries": 1e5, "trials": 4}, "--keys=300 --queries=1e5 --trials=4"),
        ({"members": MEMBERS, "queries": 1e5, "seed": 3}, f"{listed} --queries=1e5 --seed=3"),
        ({"members": MEMBERS, "ask": asked}, f"{listed} --ask=asked.txt"),
    ]:
        assert tamis.h3.simulate(matrices, **options) == printed(f"simulate m.json --json {flags}")
    perfect = tamis.h3.generate(key_bits=32, hashes=1, members=MEMBERS)
    assert perfect == printed(f"generate -w32 -k1 {listed}")
    with pytest.raises(tamis.InvalidKeyError):
        tamis.h3.generate(key_bits=8, hashes=1, members=[256])
    with pytest.raises(TypeError, match="either keys"):
        tamis.h3.simulate(matrices)


def test_an_exact_h3_filter_and_its_verilog(cli: Cli, monkeypatch: pytest.MonkeyPatch) -> None:
    f = tamis.build(MEMBERS, kind="h3", exact=True, key_bits=20)
    assert [key for key, found in enumerate(f.contains_many(range(1 << 20))) if found] == sorted(
        MEMBERS
    )
    f.save(cli.folder / "exact.tamis")
    flags = ["--module=flows", "--test-keys", cli.listing("keys.txt", MEMBERS), "--random-keys=99"]
    cli.run("export", "exact.tamis", "--to=verilog", "-o", "rtl", *flags)
    theirs = {path.name: path.read_bytes() for path in (cli.folder / "rtl").iterdir()}

    (cli.folder / "ours").mkdir()
    monkeypatch.chdir(cli.folder / "ours")
    design = tamis.h3.export_verilog(f, "rtl", module="flows", test_keys=MEMBERS, random_keys=99)
    assert {path.name: path.read_bytes() for path in design["files"]} == theirs
    assert design["module"] == Path("rtl/flows.v") and design["matches"] >= len(MEMBERS)
    with pytest.raises(ValueError, match="Verilog"):
        tamis.h3.export_verilog(tamis.build([1]), "other")
    if not which("iverilog"):
        lacking("Icarus Verilog")
    subprocess.run(["iverilog", "-o", "bench", "flows.v", "flows_tb.v"], cwd="rtl", check=True)
    assert re.search(rb"\bPASS", subprocess.check_output(["vvp", "bench"], cwd="rtl"))
