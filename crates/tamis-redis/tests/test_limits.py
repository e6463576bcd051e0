"""Bad input gets an error, and the server's own limits hold."""

import random
from collections.abc import Callable
from contextlib import suppress

import pytest
import redis
from redis import ResponseError
from servers import Server, Wire, wait_for
from workload import Run, chunks, create, items

LIMIT = "tamis.max-filter-size"


@pytest.mark.parametrize(
    ("command", "error"),
    [
        ("BF.RESERVE f 0.01 1000000000", LIMIT),
        ("BF.RESERVE f 0.01 1000000000 NONSCALING", LIMIT),
        ("BF.RESERVE f 1e-18 9223372036854775807", "capacity"),
        ("BF.INSERT f CAPACITY 1000000000 ITEMS a", LIMIT),
        ("CF.RESERVE f 9223372036854775807 EXPANSION 0", "capacity"),
        ("CF.INSERT f CAPACITY 1000000000 ITEMS a", LIMIT),
        ("TAMIS.CREATE f WINDOW 1d CAPACITY 1000000000", LIMIT),
        ("TAMIS.CREATE f WINDOW 1ms CAPACITY 10000000", "needs a window of at least"),
        ("TAMIS.CREATE f WINDOW 1h", "needs CAPACITY"),
        ("TAMIS.CREATE f WINDOW soon CAPACITY 9", "soon"),
        ("TAMIS.CREATE f WINDOW 1h CAPACITY 9 DELETES", "cannot"),
        ("TAMIS.CREATE f ERROR nan", "rate"),
        ("TAMIS.CREATE f ERROR", "ERROR needs a value"),
        ("TAMIS.CREATE f CAPACITY -1", "whole number"),
        ("TAMIS.CREATE f KEYTYPE colour", "key type"),
        ("TAMIS.CREATE f KEYTYPE ip SUBDOMAINS", "domain"),
        ("TAMIS.CREATE f COLOUR", "no option"),
        ("TAMIS.EXCLUDE f a", "not found"),
        ("TAMIS.LOAD f junk", "not a"),
    ],
)
def test_a_bad_request_is_refused(run: Run, command: str, error: str) -> None:
    with pytest.raises(ResponseError, match=error):
        run(*command.split())
    assert run("DBSIZE") == 0


def test_a_key_of_another_type_is_left_alone(run: Run) -> None:
    run("BF.ADD", "f", "ant")
    run("SET", "text", "kept")
    file = run("TAMIS.DUMP", "f")
    rests = {"CREATE": [], "DUMP": [], "INFO": [], "EXCLUDE": ["a"], "MERGE": ["f"], "SETTIME": [1]}
    for name, rest in {**rests, "LOAD": ["REPLACE", file]}.items():
        with pytest.raises(ResponseError, match="WRONGTYPE"):
            run(f"TAMIS.{name}", "text", *rest)
    assert run("GET", "text") == b"kept"


def test_a_filter_stops_at_the_limit_until_that_is_raised(client: redis.Redis, run: Run) -> None:
    client.config_set(LIMIT, "100kb")
    members = items("a", 60_000)
    *answers, refusal = run("BF.MADD", "f", *members)
    assert LIMIT in str(refusal)
    assert 100 << 10 < run("MEMORY", "USAGE", "f") < 125 << 10
    assert all(run("BF.MEXISTS", "f", *members[: len(answers)]))
    assert not run("BF.ADD", "f", members[0])
    for words in (["BF.ADD", "f", "new"], ["TAMIS.EXCLUDE", "f", "new"], ["TAMIS.MERGE", "g", "f"]):
        with pytest.raises(ResponseError, match=LIMIT):
            run(*words)
    # A cluster must still be able to move it.
    client.restore("moved", 0, client.dump("f"))
    client.config_set(LIMIT, "1mb")
    assert run("BF.ADD", "f", "new")


def test_loads_and_rebuilds_are_limited(client: redis.Redis, run: Run) -> None:
    run("BF.RESERVE", "large", 0.01, 200_000)
    run("BF.RESERVE", "small", 0.01, 10_000)
    run("CF.INSERT", "busy", "ITEMS", *items("a", 5000))
    client.config_set(LIMIT, "64kb")
    for words, error in (
        (["TAMIS.LOAD", "f", run("TAMIS.DUMP", "large")], LIMIT),
        (["BF.LOADCHUNK", "f", *chunks(run, "BF", "large")[0]], LIMIT),
        (["RESTORE", "f", 0, client.dump("large")], "Bad data"),
        (["TAMIS.MERGE", "f", "small", "small"], "hold up the server"),
        (["CF.COMPACT", "busy"], "hold up the server"),
    ):
        with pytest.raises(ResponseError, match=error):
            run(*words)
    assert not client.exists("f")


def test_the_server_counts_the_memory(client: redis.Redis, run: Run) -> None:
    def used() -> int:
        return client.info("memory")["used_memory"]

    before = used()
    run("BF.RESERVE", "f", 0.01, 4_000_000)
    run("CF.ADD", "c", "ant")
    assert 0.95 < (used() - before) / client.memory_usage("f") < 1.3
    client.config_set("maxmemory", before + (4 << 20))
    with pytest.raises(redis.OutOfMemoryError):
        run("BF.ADD", "f", "ant")
    assert not run("BF.EXISTS", "f", "ant")
    assert run("CF.DEL", "c", "ant")
    client.config_set("maxmemory-policy", "allkeys-lru")
    wait_for(lambda: not client.exists("f") and used() < before + (1 << 20), "the eviction")


def test_acls_tell_reads_from_writes(server: Server, run: Run) -> None:
    run("BF.ADD", "shared", "ant")
    run("ACL", "SETUSER", "reader", "on", "nopass", "+@all", "%R~shared", "~own")
    reader = server.client(username="reader", password="any").execute_command
    assert reader("BF.EXISTS", "shared", "ant")
    reader("TAMIS.MERGE", "own", "shared")
    for words in (["BF.ADD", "shared", "b"], ["TAMIS.MERGE", "shared", "own"], ["BF.CARD", "x"]):
        with pytest.raises(redis.exceptions.NoPermissionError):
            reader(*words)
    with pytest.raises(ResponseError, match="Write commands are not allowed"):
        run("EVAL_RO", "return redis.call('CF.DEL', KEYS[1], 'a')", 1, "own")
    if server.client().info()["redis_version"] >= "7.2":
        assert b"bf.exists" in run("ACL", "CAT", "read")
        assert b"bf.add" in run("ACL", "CAT", "write")


def test_a_watch_sees_an_add(client: redis.Redis, server: Server) -> None:
    client.bf().add("f", "ant")
    with client.pipeline() as transaction, pytest.raises(redis.WatchError):
        transaction.watch("f")
        server.client().bf().add("f", "bee")
        transaction.multi()
        transaction.ping().execute()


def damaged(data: bytes, chance: random.Random) -> bytes:
    place = chance.randrange(min(len(data), chance.choice([40, 200, 10**6])))
    changed = bytes([data[place] ^ chance.randrange(1, 256)])
    return data[:place] + chance.choice([b"", changed + data[place + 1 :]])


def test_damaged_bytes_are_refused(start: Callable[..., Server]) -> None:
    client = start("--rdbcompression", "no").client()
    run, chance = client.execute_command, random.Random(1)
    run("CF.INSERT", "f", "ITEMS", *items("a", 500) * 3)
    file, payload = run("TAMIS.DUMP", "f"), client.dump("f")
    header, (position, chunk) = chunks(run, "CF", "f")
    # Otherwise the server's own checksum would keep the damage from the module.
    run("DEBUG", "SET-SKIP-CHECKSUM-VALIDATION", 1)
    run("CF.LOADCHUNK", "partial", *header)
    for _ in range(200):
        with pytest.raises(ResponseError):
            run("TAMIS.LOAD", "g", damaged(file, chance))
        with pytest.raises(ResponseError):
            run("CF.LOADCHUNK", "partial", position, damaged(chunk, chance))
        # The header of a dump has fields that may have any value.
        with suppress(ResponseError):
            run("RESTORE", "restored", 0, damaged(payload[:-10], chance) + payload[-10:], "REPLACE")
            assert run("TAMIS.DUMP", "restored") == file
    assert not client.exists("g")


def test_random_commands_get_replies(server: Server, client: redis.Redis, run: Run) -> None:
    create(run)
    chance = random.Random(2)
    names = [name for name in client.command_list() if name.startswith(b"tamis.")]
    assert len(names) == 30
    keys = ["fixed", "tight", "names", "brief", "{b}partial", "x", "y", "z"]
    keywords = "ITEMS CAPACITY ERROR EXPANSION NONSCALING NOCREATE BUCKETSIZE WINDOW KEYTYPE SEED"
    values = [0, 1, -1, 5, 0.5, 1e-17, 0.999999, "inf", 2**63 - 1, -(2**63), 2**64 - 1, "1h", "ip"]
    words = [*keywords.split(), "SUBDOMAINS", "DELETES", *values, *keys, "", b"\xff\r\n\0", "a.b"]
    with Wire(server, 3) as wire:
        for round_ in range(8000):
            rest = chance.choices(words, k=chance.choice([0, 1, 1, 2, 2, 3, 4, 6]))
            assert "internal" not in wire.ask(chance.choice(names), chance.choice(keys), *rest)
            # An array of a wrong length would put the replies out of step.
            assert wire.ask("ECHO", round_) == f'"{round_}"'
            if round_ % 20 == 0:
                wire.ask("DEL", "x", "y", "z")
