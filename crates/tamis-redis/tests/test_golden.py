"""Saved values, which every later release must load. Never change these files.

TAMIS_BLESS=1 writes those that are new. Do that on the oldest server, whose dumps the others take.
"""

import os
from pathlib import Path

import pytest
import redis
from workload import Run, chunks, items

GOLDEN = Path(__file__).parents[2] / "tamis/tests/golden/redis"
MEMBERS = items("key", 40)


def create(run: Run, family: str) -> None:
    if family == "BF":
        run("BF.RESERVE", "new", 0.001, 50, "NONSCALING")
        run("BF.MADD", "new", *MEMBERS)
    else:
        run("CF.RESERVE", "new", 300, "BUCKETSIZE", 4, "MAXITERATIONS", 7, "EXPANSION", 8)
        run("CF.INSERT", "new", "ITEMS", *MEMBERS, "gone")
        run("CF.DEL", "new", "gone")


def golden(name: str, built: bytes) -> bytes:
    path = GOLDEN / name
    if os.environ.get("TAMIS_BLESS") and not path.exists():
        path.write_bytes(built)
    return path.read_bytes()


def joined(run: Run, family: str, key: str) -> bytes:
    return b"".join(chunk for _, chunk in chunks(run, family, key))


@pytest.mark.parametrize("family", ["BF", "CF"])
def test_a_saved_value_and_its_chunks_load(client: redis.Redis, run: Run, family: str) -> None:
    create(run, family)
    dump = golden(f"{family.lower()}.chunks", joined(run, family, "new"))
    client.restore("restored", 0, golden(f"{family.lower()}.dump", client.dump("new")))
    run(f"{family}.LOADCHUNK", "loaded", 1, dump[:64])
    run(f"{family}.LOADCHUNK", "loaded", len(dump) - 63, dump[64:])
    for key in ("restored", "loaded"):
        assert run(f"{family}.MEXISTS", key, "gone", *MEMBERS) == [0] + [1] * len(MEMBERS)
        assert run(f"{family}.INFO", key) == run(f"{family}.INFO", "new")
        assert joined(run, family, key) == dump


def test_a_value_that_was_saved_half_loaded_takes_the_rest(client: redis.Redis, run: Run) -> None:
    file = (GOLDEN.parent / "forms/growing-subdomains.tamis").read_bytes()
    run("TAMIS.LOAD", "whole", file)
    run("BF.LOADCHUNK", "half", *chunks(run, "BF", "whole")[0])
    run("BF.LOADCHUNK", "half", 101, file[:100])
    client.restore("restored", 0, golden("partial.dump", client.dump("half")))
    run("BF.LOADCHUNK", "restored", len(file) + 1, file[100:])
    assert run("BF.MEXISTS", "restored", "www.ads.example", "ok.ads.example") == [1, 0]
    assert run("CF.EXISTS", "restored", "ads.example")
