"""Seeded keys, and the outside things that tests need."""

import importlib
import math
import os
import random
import re
import subprocess
import sys
from collections.abc import Iterable, Sequence
from ipaddress import IPv4Address, IPv6Address
from pathlib import Path
from typing import Any, NoReturn
from uuid import UUID

import pytest

import tamis

CASES = Path(__file__).parents[2] / "tamis-cli" / "tests" / "cases"
# Those that take keys of any type.
BUILT_KINDS = [kind for kind in tamis.KINDS if kind not in ("mlbf", "ranges")]
# What a kind cannot be built without. The time is far ahead, so that the clock expires nothing.
NEEDED: dict[str, dict[str, Any]] = {
    "autoscaling": {"min_tpr": 0.99},
    "expiring": {"window": "1h", "capacity": 5000, "now": 4_000_000_000},
    "growing": {"deletes": True},
}
ODD_VALUES = [None, True, -1, 0, 2**64 - 1, 2**64, 1e-300, math.inf, math.nan, "", [[]]]


def lacking(what: str) -> NoReturn:
    """Skips a test, or in CI fails it."""
    if os.environ.get("CI") == "true":
        pytest.fail(f"{what} is missing")
    pytest.skip(f"{what} is missing", allow_module_level=True)


def need(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        lacking(f"the Python package {module}")


def keys_of(key_type: str, count: int, seed: int) -> list[Any]:
    """Distinct keys, in several spellings where the key type has them."""
    draw = random.Random(seed)
    spellings = {
        "text": ["key {}".format, "Schlüssel {} 🔑".format, lambda n: b"%d" % n],
        "u64": [int, lambda n: n >> 20],
        "domain": ["h{}.example".format, "WWW.H{}.Example.".format, "bücher{}.example".format],
        "ip": [
            lambda n: str(IPv4Address(n >> 32)),
            lambda n: IPv6Address(n << 64),
            (1 << 32).__rmod__,
        ],
        "hex": ["{:040x}".format, "0x{:040X}".format],
        "uuid": [lambda n: UUID(int=n), "{:032X}".format, lambda n: UUID(int=n << 64).urn],
    }[key_type]
    return [spellings[index % len(spellings)](draw.getrandbits(64)) for index in range(count)]


def line_of(key: object) -> bytes:
    return key if isinstance(key, bytes) else str(key).encode()


def flags_of(options: dict[str, Any]) -> list[str]:
    flags = []
    for name, value in options.items():
        flag = name.replace("_", "-")
        flags.append(
            {True: f"--{flag}", False: f"--no-{flag}"}[value]
            if isinstance(value, bool)
            else f"--{flag}={value}"
        )
    return flags


def examples_of(page: str) -> str:
    """The Python code on a page of the manual, whose path is from the repository's root."""
    text = (Path(__file__).parents[3] / page).read_text("utf-8")
    blocks = re.findall(r"^```python\n(.*?)^```$", text, re.DOTALL | re.MULTILINE)
    assert blocks, f"{page} has no example"
    return "\n".join(blocks)


def run_python(code: str, **environment: str) -> str:
    """What a fresh interpreter prints."""
    command = [sys.executable, "-c", code]
    env = os.environ | environment
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


class Cli:
    """The `tamis` command, in a folder of its own."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.program = os.path.abspath(
            os.environ.get("TAMIS_TEST_CLI") or lacking("TAMIS_TEST_CLI")
        )

    def run(self, *arguments: str) -> bytes:
        done = subprocess.run([self.program, *arguments], cwd=self.folder, capture_output=True)
        assert done.returncode in (0, 1), done.stderr.decode()
        return done.stdout

    def listing(self, name: str, keys: Iterable[object]) -> str:
        (self.folder / name).write_bytes(b"".join(line_of(key) + b"\n" for key in keys))
        return name

    def build(
        self, keys: Iterable[object], exclude: Iterable[object] | None = None, **options: Any
    ) -> bytes:
        """Writes cli.tamis, and returns its bytes."""
        flags = flags_of(options)
        if exclude is not None:
            flags += ["--exclude", self.listing("excluded.txt", exclude)]
        self.run("build", self.listing("members.txt", keys), "-o", "cli.tamis", *flags)
        return self.built()

    def built(self) -> bytes:
        return (self.folder / "cli.tamis").read_bytes()

    def answers(self, keys: Sequence[object]) -> list[bool]:
        matches = set(self.run("query", "cli.tamis", self.listing("asked.txt", keys)).splitlines())
        return [line_of(key) in matches for key in keys]
