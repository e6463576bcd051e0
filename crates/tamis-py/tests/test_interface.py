"""The public names, their documentation, and what Python's own protocols do with a filter."""

import ast
import contextlib
import copy
import doctest
import inspect
import itertools
import pickle
import pickletools
from pathlib import Path
from typing import Any

import pytest

import tamis
from support import BUILT_KINDS, NEEDED, ODD_VALUES, examples_of, need
from tamis._types import Settings

METHODS = [name for name in dir(tamis.Filter) if not name.startswith("_")]
OPTIONS = [
    *(name for name in inspect.signature(tamis.build).parameters if name != "settings"),
    *Settings.__annotations__,
]


def test_nothing_else_is_public() -> None:
    shown = {name for name in dir(tamis) if not name.startswith("_")} - {"spark"}
    assert shown == set(tamis.__all__) - {"__version__"}
    assert dir(tamis.model) == tamis.model.__all__


def test_everything_public_is_documented() -> None:
    for owner, names in [
        (tamis, tamis.__all__),
        (tamis.model, tamis.model.__all__),
        (tamis.Filter, METHODS),
    ]:
        assert [name for name in names if not getattr(owner, name).__doc__] == []
    assert [name for name in OPTIONS if name not in tamis.build.__doc__] == []


def test_editors_show_the_same_summaries_as_help() -> None:
    stub = ast.parse(Path(tamis.__file__).with_name("_native.pyi").read_text())
    methods = next(node.body for node in stub.body if getattr(node, "name", "") == "Filter")
    shown = {node.name: ast.get_docstring(node) for node in methods if hasattr(node, "name")}
    for name in METHODS:
        assert shown[name] == getattr(tamis.Filter, name).__doc__.splitlines()[0]


@pytest.mark.parametrize("module", [tamis, tamis.model])
def test_the_examples_in_docstrings(module: Any) -> None:
    failed, attempted = doctest.testmod(module, extraglobs={"tamis": tamis})
    assert failed == 0 and attempted > 5


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manual_s_examples(page: str, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    for module in ("pandas", "polars", "pyarrow"):
        need(module)
    monkeypatch.chdir(tmp_path)
    cascade = need("filtercascade").FilterCascade()
    cascade.initialize(include=["bad add-on"], exclude=["good add-on"])
    with Path("blocklist.mlbf").open("wb") as file:
        cascade.tofile(file)
    exec(examples_of(page), {})


def test_every_kind_has_an_example() -> None:
    examples = examples_of("docs/python.md")
    assert [kind for kind in tamis.KINDS if f'"{kind}"' not in examples] == []


def test_pickles_name_only_public_paths() -> None:
    for value in (tamis.build(["a"]), tamis.FullError("full", 3), tamis.build):
        words = [word for _, word, _ in pickletools.genops(pickle.dumps(value))]
        assert [word for word in words if str(word).startswith("tamis")] == ["tamis"]


def test_protocols() -> None:
    f = tamis.build(["a", "b"], capacity=100)
    size, fpr = f.info()["bytes"], repr(f).rpartition("=")[2].rstrip(">")
    assert repr(f).startswith(f"<tamis.Filter kind='bloom' key_type='text' keys=2 bytes={size} ")
    assert float(fpr) == pytest.approx(f.info()["expected_fpr"], rel=0.01)
    assert f != {"a", "b"} and tamis.build([])
    for duplicate in (copy.copy(f), copy.deepcopy(f), f.copy()):
        duplicate.add("c")
        assert type(duplicate) is tamis.Filter and (len(f), len(duplicate)) == (2, 3)
    for refused in (hash, iter, tamis.build, f.update, lambda f: f <= f, lambda f: {"a"} | f):
        with pytest.raises(TypeError, match="Filter"):
            refused(f)


def test_an_import_that_does_not_tell_its_keys_has_no_length() -> None:
    with pytest.warns(tamis.CapacityWarning):
        saturated = tamis.build(map(str, range(3000)), kind="guava", capacity=10)
    f = tamis.import_bytes(saturated.export_bytes(), "guava")
    assert f.info()["keys"] is None and "keys=None" in repr(f)
    with pytest.raises(tamis.UnsupportedError, match="number of keys"):
        len(f)


@pytest.mark.filterwarnings("ignore::tamis.CapacityWarning")
@pytest.mark.parametrize("kind", BUILT_KINDS)
def test_no_odd_option_panics(kind: str) -> None:
    needed: dict[str, Any] = {"keys": ["a"], "kind": kind, "threads": 1}
    needed |= NEEDED.get(kind, {})
    if "exclude" in tamis.build(**needed).info()["abilities"]:
        needed["exclude"] = ["b"]
    for name, odd in itertools.product(OPTIONS, ODD_VALUES):
        with contextlib.suppress(TypeError, ValueError, MemoryError, tamis.FullError):
            tamis.build(**needed | {name: odd})
