#!/usr/bin/env python3
"""Types the commands of docs/guide.md, and compares what they print with what it shows.

Each job of the guide, which is a section, runs in a fresh folder that has a copy of examples/.

    console           Commands after `$ `, each with its output. Each must succeed
    python, js, html  A file, which its first line names in a comment
    sh                Commands that install. Their output is not shown
    rust              Left to the doctests of the crate `tamis`

A suite runs the blocks that use its program, and the plain ones of the same jobs, so each is run
by the script that has built what it needs: scripts/test, test-python, test-js, test-redis and
test-install. TAMIS_TEST_CLI names the command, TAMIS_TEST_MODULE the Redis module, and
TAMIS_TEST_NODE_MODULES the folder in which the npm package is installed. `python` is the
interpreter that runs this script.
"""

import argparse
import contextlib
import difflib
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
GUIDE = ROOT / "docs/guide.md"
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
SUITES = ["shell", "python", "js", "redis", "install"]
REDIS_PORT = "6380"
SECONDS = 300


@dataclass
class Block:
    job: str
    language: str
    text: str
    start: int

    def file_name(self) -> str | None:
        named = re.match(r"(?:#|//|<!--) (\S+\.\w+)\s", self.text)
        return named[1] if named and self.language in ("python", "js", "html") else None

    def suite(self) -> str:
        if "Redis" in self.job:
            return "redis"
        programs = {command[1].split()[0] for command in self.commands()}
        return "js" if "node" in programs else "python" if "python" in programs else "shell"

    def commands(self) -> Iterator[re.Match[str]]:
        """Each command with its continued lines, and its output."""
        return re.finditer(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", self.text, re.M)


def read_blocks(guide: str) -> list[Block]:
    job, blocks = "", []
    for found in re.finditer(r"^## ([^\n]*)|^```(\S*)\n(.*?)^```$", guide, re.M | re.S):
        if found[1]:
            job = found[1]
        else:
            blocks.append(Block(job, found[2], found[3], found.start(3)))
    if guide.count("```") != 2 * len(blocks):
        sys.exit("test-guide: a fence is indented or not closed")
    for block in blocks:
        if not is_run(block, blocks):
            sys.exit(f"test-guide: no test would run this block of '{block.job}':\n{block.text}")
    return blocks


def is_run(block: Block, blocks: list[Block]) -> bool:
    if name := block.file_name():
        # The tests of the npm package open a page in a browser.
        typed = (c[1] for other in blocks if other.job == block.job for c in other.commands())
        return block.language == "html" or any(name in command for command in typed)
    if block.language == "console":
        return block.text.startswith("$ ")
    return block.language in ("sh", "rust")


def needed(variable: str, default: Path) -> Path:
    path = Path(os.environ.get(variable, default)).resolve()
    if not path.exists():
        sys.exit(f"test-guide: there is no {path}: build it, or set {variable}")
    return path


class Terminal:
    """A folder that looks like a clone after the guide's installation."""

    def __init__(self, suite: str, stack: contextlib.ExitStack) -> None:
        self.stack = stack
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        shutil.copytree(ROOT / "examples", self.folder / "examples")
        self.add_program("tamis", needed("TAMIS_TEST_CLI", TARGET / "debug/tamis"))
        self.add_program("python", sys.executable)
        self.port = None
        if suite == "js":
            packages = needed("TAMIS_TEST_NODE_MODULES", ROOT / "node_modules")
            (self.folder / "node_modules").symlink_to(packages)
        if suite == "redis":
            module = needed("TAMIS_TEST_MODULE", TARGET / "debug/libtamis_redis.so")
            (self.folder / "target/release").mkdir(parents=True)
            (self.folder / "target/release/libtamis_redis.so").symlink_to(module)
            # Replies as a terminal shows them.
            client = shutil.which("redis-cli") or sys.exit("test-guide: redis-cli is missing")
            self.add_program("redis-cli", client, "--no-raw")
            with socket.create_server(("127.0.0.1", 0)) as listener:
                self.port = listener.getsockname()[1]

    def add_program(self, name: str, *words: object) -> None:
        path = self.folder / ".bin" / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, words))} "$@"\n')
        path.chmod(0o755)

    def with_own_port(self, text: str) -> str:
        return text.replace(REDIS_PORT, str(self.port)) if self.port else text

    def save(self, name: str, text: str) -> None:
        (self.folder / name).write_text(self.with_own_port(text), "utf-8")

    def start(self, command: str) -> subprocess.Popen[str]:
        path = f"{self.folder / '.bin'}{os.pathsep}{os.environ['PATH']}"
        process = subprocess.Popen(
            ["bash", "-c", self.with_own_port(command)],
            cwd=self.folder,
            env=os.environ | {"PATH": path},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        self.stack.enter_context(process)
        self.stack.callback(process.kill)
        return process

    def type(self, command: str) -> str:
        """What the command prints, and its status unless that is 0."""
        if command.endswith("&"):
            self.wait_for_server(self.start(f"exec {command[:-1]}"))
            return ""
        process = self.start(command)
        printed, _ = process.communicate(timeout=SECONDS)
        return printed + (f"[exit status {process.returncode}]\n" if process.returncode else "")

    def wait_for_server(self, server: subprocess.Popen[str]) -> None:
        deadline = time.monotonic() + SECONDS
        while server.poll() is None and time.monotonic() < deadline:
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
                return
            time.sleep(0.05)
        logs = "".join(log.read_text() for log in self.folder.glob("*.log"))
        sys.exit(f"test-guide: the server did not start\n{logs}")


def run_job(blocks: list[Block], suite: str) -> Iterator[tuple[Block, re.Match[str], str]]:
    with contextlib.ExitStack() as stack:
        terminal = Terminal(suite, stack)
        for block in blocks:
            if name := block.file_name():
                terminal.save(name, block.text)
            elif block.language == "console" and block.suite() in ("shell", suite):
                for command in block.commands():
                    yield block, command, terminal.type(command[1])


def run_suite(guide: str, suite: str, write: bool) -> bool:
    blocks = read_blocks(guide)
    jobs = [b.job for b in blocks if b.language == "console" and b.suite() == suite]
    passed, changes = 0, []
    for job in dict.fromkeys(jobs):
        for block, command, printed in run_job([b for b in blocks if b.job == job], suite):
            if printed == command[2]:
                passed += 1
                continue
            changes.append((block.start + command.start(2), block.start + command.end(2), printed))
            line = guide.count("\n", 0, block.start + command.start()) + 1
            print(f"docs/guide.md:{line}: $ {command[1]}")
            shown, got = command[2].splitlines(True), printed.splitlines(True)
            sys.stdout.writelines(difflib.unified_diff(shown, got, "shown", "printed"))
    if write:
        for start, end, printed in reversed(changes):
            guide = guide[:start] + printed + guide[end:]
        GUIDE.write_text(guide, "utf-8")
    print(f"guide: {passed} passed, {len(changes)} failed")
    return passed > 0 and not changes


def install(guide: str) -> bool:
    """Runs the commands that install in one shell, in a clone of the last commit."""
    commands = "".join(block.text for block in read_blocks(guide) if block.language == "sh")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["git", "clone", "--quiet", ROOT, f"{folder}/tamis"], check=True)
        env = {name: value for name, value in os.environ.items() if name != "CARGO_TARGET_DIR"}
        env |= {"CARGO_INSTALL_ROOT": folder, "PATH": f"{folder}/bin{os.pathsep}{env['PATH']}"}
        shell = subprocess.run(["bash", "-exc", commands], cwd=f"{folder}/tamis", env=env)
        return shell.returncode == 0


def main() -> bool:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument("suite", nargs="?", choices=SUITES)
    task.add_argument("--file", help="print this file of the guide")
    parser.add_argument("--write", action="store_true", help="put what is printed into the guide")
    arguments, guide = parser.parse_args(), GUIDE.read_text("utf-8")
    if arguments.file:
        files = [block.text for block in read_blocks(guide) if block.file_name() == arguments.file]
        sys.stdout.writelines(files)
        return len(files) == 1
    if arguments.suite == "install":
        return install(guide)
    return run_suite(guide, arguments.suite, arguments.write)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
