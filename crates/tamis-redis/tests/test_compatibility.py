"""Clients of RedisBloom work unchanged."""

from collections.abc import Callable

import pytest
import redis
import replay
from servers import Server, redisbloom
from workload import Run, chunks, items


@pytest.mark.parametrize("protocol", [2, 3])
def test_the_replies_are_those_of_redisbloom(server: Server, protocol: int) -> None:
    faults = replay.faults(replay.recorded(protocol), replay.replay(server, protocol))
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("protocol", [2, 3])
def test_the_bloom_client(server: Server, protocol: int) -> None:
    bloom = server.client(protocol).bf()
    assert bloom.create("b", 0.001, 1000, expansion=4)
    assert [bloom.add("b", "ant"), bloom.add("b", "ant")] == [1, 0]
    assert bloom.madd("b", "ant", "bee", b"\0\xff") == [0, 1, 1]
    assert bloom.insert("c", ["cat"], capacity=50, error=0.01, noScale=True) == [1]
    assert bloom.exists("b", "bee")
    assert bloom.mexists("b", b"\0\xff", b"\0", "cat") == [1, 0, 0]
    assert bloom.card("b") == 3
    info = bloom.info("b")
    assert (info[b"Capacity"] if isinstance(info, dict) else info.capacity) == 1000
    position, chunk = bloom.scandump("b", 0)
    while position:
        bloom.loadchunk("copy", position, chunk)
        position, chunk = bloom.scandump("b", position)
    assert bloom.mexists("copy", "ant", "cat") == [1, 0]


@pytest.mark.parametrize("protocol", [2, 3])
def test_the_cuckoo_client(server: Server, protocol: int) -> None:
    cuckoo = server.client(protocol).cf()
    assert cuckoo.create("c", 1000, expansion=2, bucket_size=4, max_iterations=9)
    assert [cuckoo.add("c", "ant"), cuckoo.addnx("c", "ant")] == [1, 0]
    assert cuckoo.insert("c", ["ant"] * 99) == [1] * 99
    assert cuckoo.insertnx("c", ["ant", "bee"], nocreate=True) == [0, 1]
    assert cuckoo.count("c", "ant") == 100
    assert [cuckoo.delete("c", "bee"), cuckoo.delete("c", "bee")] == [1, 0]
    assert cuckoo.mexists("c", "ant", "bee") == [1, 0]
    assert cuckoo.exists("c", "ant")
    info = cuckoo.info("c")
    assert (info[b"Bucket size"] if isinstance(info, dict) else info.bucketSize) == 4


@pytest.mark.parametrize("family", ["BF", "CF"])
def test_the_defaults_are_small_and_keep_their_rate(run: Run, family: str) -> None:
    members = items("member", 300_000)
    for start in range(0, len(members), 50_000):
        run(f"{family}.INSERT", "f", "ITEMS", *members[start : start + 50_000])
    assert 16 < 8 * run("MEMORY", "USAGE", "f") / len(members) <= 26
    assert all(run(f"{family}.MEXISTS", "f", *members[::7]))
    assert 0 < sum(run(f"{family}.MEXISTS", "f", *items("other", 30_000))) < 300


def test_a_filter_that_does_not_scale_is_smaller(run: Run) -> None:
    run("BF.RESERVE", "f", 0.01, 20_000, "NONSCALING")
    assert set(run("BF.MADD", "f", *items("member", 20_000))) == {True, False}
    assert 8 * run("MEMORY", "USAGE", "f") / 20_000 < 11.5
    assert sum(run("BF.MEXISTS", "f", *items("other", 30_000))) < 360


def test_a_large_dump_comes_in_chunks(run: Run) -> None:
    run("BF.RESERVE", "f", 0.01, 9_000_000)
    run("BF.MADD", "f", *items("a", 1000))
    header, first, last = chunks(run, "BF", "f")
    run("BF.LOADCHUNK", "g", *header)
    with pytest.raises(redis.ResponseError, match="not the next chunk"):
        run("BF.LOADCHUNK", "g", *last)
    run("BF.LOADCHUNK", "g", *first)
    run("DEBUG", "RELOAD")
    with pytest.raises(redis.ResponseError, match="incomplete"):
        run("BF.EXISTS", "g", "a0")
    run("BF.LOADCHUNK", "g", *last)
    assert run("TAMIS.DUMP", "g") == first[1] + last[1]
    assert all(run("BF.MEXISTS", "g", *items("a", 1000)))


def test_a_dump_of_a_filter_that_changed_meanwhile_is_refused(run: Run) -> None:
    run("BF.RESERVE", "f", 0.01, 15_000_000, "NONSCALING")
    header, first, _ = chunks(run, "BF", "f")
    run("BF.MADD", "f", *items("a", 1000))
    run("BF.LOADCHUNK", "g", *header)
    run("BF.LOADCHUNK", "g", *first)
    with pytest.raises(redis.ResponseError, match="checksum"):
        run("BF.LOADCHUNK", "g", *chunks(run, "BF", "f")[2])


def test_it_steps_aside_for_redisbloom(start: Callable[..., Server]) -> None:
    peer = redisbloom()
    if not peer:
        pytest.skip("needs RedisBloom, which scripts/compare-redis installs")
    server = start("--loadmodule", peer)
    assert "already has BF.*, so use TAMIS.BF.*" in server.log()
    assert "already has CF.*, so use TAMIS.CF.*" in server.log()
    run = server.client().execute_command
    run("BF.ADD", "theirs", "ant")
    run("TAMIS.BF.ADD", "ours", "ant")
    assert [run("TYPE", "theirs"), run("TYPE", "ours")] == [b"MBbloom--", b"tamis-flt"]
    assert run("TAMIS.BF.MEXISTS", "ours", "ant", "bee") == [True, False]
    with pytest.raises(redis.ResponseError, match="bad data"):
        run("TAMIS.BF.LOADCHUNK", "copy", *chunks(run, "BF", "theirs")[0])
