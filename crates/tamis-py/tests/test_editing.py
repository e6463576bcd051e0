"""Changing a file under the command's lock."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import tamis
from support import Cli

ADDER = """
import sys, tamis
for turn in range(20):
    with tamis.edit(sys.argv[1]) as f:
        f.add(f"{sys.argv[2]} {turn}")
"""


def empty() -> tamis.Filter:
    return tamis.build([], capacity=1000, fpr=1e-9)


def test_four_processes_and_the_command_lose_no_key(cli: Cli) -> None:
    empty().save(path := cli.folder / "seen.tamis")
    adders = [subprocess.Popen([sys.executable, "-c", ADDER, path, name]) for name in "abcd"]
    for turn in range(20):
        cli.run("add", str(path), cli.listing("more.txt", [f"e {turn}"]))
    assert [adder.wait() for adder in adders] == [0] * 4
    keys = [f"{name} {turn}" for name in "abcde" for turn in range(20)]
    assert all(tamis.open(path).contains_many(keys))


def test_threads_make_the_file_once(tmp_path: Path) -> None:
    path, default = tmp_path / "seen.tamis", empty()

    def add(number: int) -> None:
        with tamis.edit(path, default=default) as f:
            f.add(str(number))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add, range(40)))
    assert (len(tamis.open(path)), len(default)) == (40, 0)
    assert list(tmp_path.iterdir()) == [path]


def test_an_exception_saves_nothing_and_ends_the_lock(tmp_path: Path) -> None:
    path = tmp_path / "seen.tamis"
    with pytest.raises(FileNotFoundError), tamis.edit(path):
        pass
    empty().save(path)
    with pytest.raises(ZeroDivisionError), tamis.edit(path) as f:
        f.add("a")
        raise ZeroDivisionError
    with tamis.edit(path, timeout=0) as f:
        assert "a" not in f


def test_the_lock_outlasts_a_save_and_an_open_in_the_block(tmp_path: Path) -> None:
    empty().save(path := tmp_path / "seen.tamis")
    with tamis.edit(path) as f, ThreadPoolExecutor(1) as other:
        f.add("a")
        f.save(str(path))
        assert "a" in tamis.open(path)
        with pytest.raises(TimeoutError, match="still locked"):
            other.submit(tamis.edit(path, timeout=0.01).__enter__).result()
        with pytest.raises(RuntimeError, match="already editing"), tamis.edit(path):
            pass
        f.add("b")
    assert tamis.open(path).contains_many(["a", "b"]) == [True, True]
