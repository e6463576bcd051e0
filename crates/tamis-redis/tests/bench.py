"""Measures the module beside RedisBloom, each in a server of its own, with the same commands.

Requests are made beforehand and pipelined over a Unix socket, so that the server is what is timed:
its parsing and replies as well as the filter. The two take turns, and the median turn counts.
"""

import argparse
import itertools
import statistics
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from servers import MODULE, Server, Wire, encode, program, redisbloom

# Items come in blocks, which differ only in the number that stands in for the mark.
BLOCK, MARK = 100_000, b"@@@@@@"
# A race has so many blocks, and each of those so many turns.
ROUNDS, TURNS = 9, 10
END = b"$3\r\nend\r\n"
unused_blocks = itertools.count(500_000)


def requests(words: list[str], per_command: int) -> list[bytes]:
    """The commands for a block, in writes that the server can take in at once."""
    items = [b"user:%s-%08d" % (MARK, number) for number in range(BLOCK)]
    commands = [
        encode(*words, *items[at : at + per_command]) for at in range(0, BLOCK, per_command)
    ]
    depth = max(1, min(250, 2000 // per_command))
    writes = (commands[at : at + depth] for at in range(0, len(commands), depth))
    return [b"".join(write) + encode("ECHO", "end") for write in writes]


def numbered(template: list[bytes], block: int) -> list[bytes]:
    return [write.replace(MARK, b"%06d" % block) for write in template]


def send(wire: Wire, writes: list[bytes]) -> tuple[float, int]:
    """The seconds that it took, and the replies that were true."""
    replies, start = [], time.perf_counter()
    for write in writes:
        wire.socket.sendall(write)
        reply = b""
        while not reply.endswith(END):
            reply += wire.socket.recv(1 << 16) or sys.exit("bench-redis: a server has ended")
        replies.append(reply)
    return time.perf_counter() - start, sum(reply.count(b"#t") for reply in replies)


def send_blocks(wire: Wire, words: list[str], blocks: Iterable[int]) -> int:
    template = requests(words, 1000)
    return sum(send(wire, numbered(template, block))[1] for block in blocks)


def sizes(servers: list[Server], wires: list[Wire]) -> None:
    print("| 300,000 items, by default | Module | Found | Bits per item | As allocated | Rate |")
    print("|---|---|---|---|---|---|")
    for family in ("BF", "CF"):
        for name, server, wire in zip(("RedisBloom", "Tamis"), servers, wires, strict=True):
            client, ask = server.client(), [f"{family}.MEXISTS", family]
            send_blocks(wire, [f"{family}.INSERT", family, "ITEMS"], range(3))
            found = send_blocks(wire, ask, range(3))
            rate = send_blocks(wire, ask, range(100, 103)) / (3 * BLOCK)
            usage, before = client.memory_usage(family), client.info("memory")["used_memory"]
            client.config_set("lazyfree-lazy-user-del", "no")
            client.delete(family)
            freed = before - client.info("memory")["used_memory"]
            bits = " | ".join(f"{8 * size / (3 * BLOCK):.1f}" for size in (usage, freed))
            print(f"| `{family}` | {name} | {found:,} | {bits} | {rate:.2%} |")


def race(wires: list[Wire], label: str, words: list[str], size: int, blocks: Iterator[int]) -> None:
    template, times = requests(words, size), ([], [])
    for block in itertools.islice(blocks, ROUNDS):
        writes = numbered(template, block)
        step = len(writes) // TURNS
        for turn in range(TURNS):
            for side in (turn % 2, 1 - turn % 2):
                times[side].append(send(wires[side], writes[turn * step :][:step])[0])
    theirs, ours = (statistics.median(taken) * TURNS / BLOCK * 1e9 for taken in times)
    print(
        f"| `{words[0]}`, {label} | {theirs:.0f} | {ours:.0f} | {theirs / ours:.2f} |", flush=True
    )


def heading(title: str) -> None:
    print(f"\n| {title} | RedisBloom, ns per item | Tamis | Ratio |\n|---|---|---|---|")


def single_commands(wires: list[Wire]) -> None:
    heading("Single commands, reserved for 2M items")
    for wire in wires:
        assert wire.ask("BF.RESERVE", "BF", 0.01, 2_000_000) == "+OK"
        assert wire.ask("CF.RESERVE", "CF", 2_000_000) == "+OK"
    for family in ("BF", "CF"):
        race(wires, "new", [f"{family}.ADD", family], 1, itertools.count())
        race(wires, "present", [f"{family}.EXISTS", family], 1, itertools.count())
        race(wires, "absent", [f"{family}.EXISTS", family], 1, unused_blocks)
    race(wires, "present", ["CF.COUNT", "CF"], 1, itertools.count())
    race(wires, "present", ["CF.DEL", "CF"], 1, itertools.count())


def large_filter(wires: list[Wire], items: int, flags: list[str]) -> None:
    heading(" ".join([f"Reserved for {items:,} items, and full", *flags]))
    blocks = items // BLOCK - 2 * ROUNDS
    for wire in wires:
        wire.ask("FLUSHALL")
        assert wire.ask("BF.RESERVE", "f", 0.01, items, *flags) == "+OK"
        send_blocks(wire, ["BF.MADD", "f"], range(blocks))
    race(wires, "100 new", ["BF.MADD", "f"], 100, unused_blocks)
    race(wires, "100 present", ["BF.MEXISTS", "f"], 100, itertools.count())
    race(wires, "100 absent", ["BF.MEXISTS", "f"], 100, unused_blocks)
    race(wires, "new", ["BF.ADD", "f"], 1, unused_blocks)
    race(wires, "present", ["BF.EXISTS", "f"], 1, itertools.count(ROUNDS))
    race(wires, "absent", ["BF.EXISTS", "f"], 1, unused_blocks)


def slow_commands(server: Server) -> None:
    print("\n| On the large filter | Time in the server, ms |\n|---|---|")
    client = server.client()
    client.config_set("slowlog-log-slower-than", 0)

    def show(*words: object) -> Any:
        reply = client.execute_command(*words)
        print(f"| `{words[0]}` | {client.slowlog_get(1)[0]['duration'] / 1000:.0f} |")
        return reply

    show("TAMIS.INFO", "f")
    show("BF.SCANDUMP", "f", 1)
    show("TAMIS.LOAD", "g", show("TAMIS.DUMP", "f"))
    show("COPY", "f", "h")
    with Wire(server, 3) as wire:
        for key, blocks in (("a", range(60)), ("b", range(60, 120))):
            send_blocks(wire, ["BF.MADD", key], blocks)
    print("| Then, on two filters of 6M items | |")
    show("TAMIS.MERGE", "a", "b")


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench-redis", description=__doc__)
    parser.add_argument("--items", type=int, default=50_000_000, help="in the large filter")
    parser.add_argument("--nonscaling", action="store_true", help="for the large filter")
    parser.add_argument("--server", choices=["redis", "valkey"], default="redis")
    options = parser.parse_args()
    binary, peer = program(options.server), redisbloom()
    if not binary or not peer:
        parser.error(f"it needs {options.server}-server and RedisBloom")
    if options.items < 4 * ROUNDS * BLOCK:
        parser.error(f"--items must be at least {4 * ROUNDS * BLOCK}")
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(binary, Path(folder, "theirs"), "--loadmodule", peer) as theirs,
        Server(binary, Path(folder, "ours"), "--loadmodule", MODULE) as ours,
        Wire(theirs, 3) as their_wire,
        Wire(ours, 3) as our_wire,
    ):
        wires = [their_wire, our_wire]
        sizes([theirs, ours], wires)
        single_commands(wires)
        large_filter(wires, options.items, ["NONSCALING"] * options.nonscaling)
        if not options.nonscaling:
            slow_commands(ours)


if __name__ == "__main__":
    main()
