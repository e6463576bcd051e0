"""Replays commands.txt against RedisBloom and the module, in both protocols.

replies.txt has what RedisBloom answered, so the tests need no RedisBloom. With `--record` it is
written anew. Sizes in bytes are left out of it, and a reply may differ only as DIFFERENCES says.
"""

import re
import shlex
import sys
import tempfile
from pathlib import Path

from servers import MODULE, Server, Wire, program, redisbloom

HERE = Path(__file__).parent
COMMANDS = (HERE / "commands.txt").read_text().splitlines()
REPLIES = HERE / "replies.txt"

# What the module answers instead, as a pattern. docs/redis.md gives each reason.
DIFFERENCES = {
    "BF.RESERVE r7 1e-30 100": "-ERR the false-positive rate must be at least 1e-18 .*",
    "BF.RESERVE r9 0.01 300000000": "-ERR the filter takes .* tamis.max-filter-size is 268435456",
    "BF.INSERT i5 CAP 7 ITEMS a": "-Unknown argument received",
    "BF.LOADCHUNK b 100 junk": "-ERR item exists",
    "CF.SCANDUMP s3 0": r"\[:1 \(bytes\)\]",
    "CF.INSERT tight ITEMS a b c d e f g h i j k l": r"\[(:1 |#t ){4}((:-1|#f) ?){8}\]",
    "TYPE b": r"\+tamis-flt",
    "TYPE c": r"\+tamis-flt",
}


def without_sizes(command: str, reply: str) -> str:
    if command.endswith(" size"):
        return re.sub(r":\d+", ":N", reply)
    if "SCANDUMP" in command:
        return re.sub(r'(?s)\[:1 ".+"\]', "[:1 (bytes)]", reply)
    return re.sub(r"\+Size :\d+", "+Size :N", reply)


def replay(server: Server, protocol: int) -> list[str]:
    with Wire(server, protocol) as wire:
        wire.ask("FLUSHALL")
        return [without_sizes(command, wire.ask(*shlex.split(command))) for command in COMMANDS]


def recorded(protocol: int) -> list[str]:
    """A line has a command, its reply in RESP2, and its reply in RESP3 if that is another."""
    rows = [line.removesuffix("|").split("|") for line in REPLIES.read_text().splitlines()]
    assert [row[0] for row in rows] == COMMANDS, "run scripts/compare-redis --record"
    return [row[1] if protocol == 2 else row[-1] for row in rows]


def faults(theirs: list[str], ours: list[str]) -> list[str]:
    """The differences that are not listed, and the listed ones that are not there."""

    def is_right(command: str, their: str, our: str) -> bool:
        if command in DIFFERENCES:
            return our != their and re.fullmatch(DIFFERENCES[command], our) is not None
        return our == their

    rows = zip(COMMANDS, theirs, ours, strict=True)
    return ["{}\n  RedisBloom: {}\n  Tamis:      {}".format(*r) for r in rows if not is_right(*r)]


def main() -> int:
    binary, peer = program("redis"), redisbloom()
    if not binary or not peer:
        sys.exit("compare-redis: it needs redis-server and RedisBloom")
    replies = []
    for module in (peer, MODULE):
        with (
            tempfile.TemporaryDirectory() as folder,
            Server(binary, Path(folder), "--loadmodule", module) as server,
        ):
            replies.append([replay(server, 2), replay(server, 3)])
    theirs, ours = replies
    if sys.argv[1:] == ["--record"]:
        rows = zip(COMMANDS, *theirs, strict=True)
        REPLIES.write_text("".join("|".join(dict.fromkeys(row)) + "|\n" for row in rows))
    found = [fault for pair in zip(theirs, ours, strict=True) for fault in faults(*pair)]
    if theirs != [recorded(2), recorded(3)]:
        found.append("RedisBloom's replies are not those of replies.txt")
    print(*found, sep="\n")
    print(
        f"{len(COMMANDS)} commands in RESP2 and RESP3: {len(DIFFERENCES)} differ as listed, "
        f"{len(found)} other differences"
    )
    return bool(found)


if __name__ == "__main__":
    sys.exit(main())
