"""What RedisBloom lacks."""

import time
from collections.abc import Callable
from pathlib import Path

import pytest
from redis import ResponseError
from workload import Run, items


def test_key_types_and_text_rules(run: Run) -> None:
    run("TAMIS.CREATE", "ip", "KEYTYPE", "IP", "ERROR", 1e-6, "SEED", 2**64 - 1)
    run("BF.ADD", "ip", "2001:db8::1")
    assert run("BF.MEXISTS", "ip", "2001:DB8:0::1", "2001:db8::2", "junk") == [1, 0, 0]
    with pytest.raises(ResponseError, match="item 2 is refused"):
        run("BF.MADD", "ip", "192.0.2.1", "junk")
    info = run("TAMIS.INFO", "ip")
    assert (info[b"keys"], info[b"key_type"], info[b"target_fpr"]) == (1, b"ip", 1e-6)
    assert int(info[b"seed"]) == 2**64 - 1

    run("TAMIS.CREATE", "text", "IGNORECASE", "TRIM", "DELETES")
    run("CF.ADD", "text", " ÉCOLE")
    assert run("CF.DEL", "text", "école ")
    assert not run("BF.EXISTS", "text", "école")


def test_subdomains_and_exclusions(run: Run) -> None:
    run("TAMIS.CREATE", "f", "SUBDOMAINS")
    assert run("BF.MADD", "f", "ads.example", "x.ads.example") == [1, 0]
    run("TAMIS.EXCLUDE", "f", "ok.ads.example")
    names = ["A.b.ADS.example.", "example", "ok.ads.example", "x.ok.ads.example"]
    assert run("BF.MEXISTS", "f", *names) == [1, 0, 0, 0]
    assert run("BF.ADD", "f", "ok.ads.example")
    assert run("BF.EXISTS", "f", "ok.ads.example")


def test_a_false_positive_can_be_excluded(run: Run) -> None:
    members, others = items("a", 50_000), items("b", 20_000)
    run("BF.MADD", "f", *members)
    wrong = [item for item, hit in zip(others, run("BF.MEXISTS", "f", *others), strict=True) if hit]
    run("TAMIS.EXCLUDE", "f", *wrong)
    assert not any(run("BF.MEXISTS", "f", *others))
    assert all(run("BF.MEXISTS", "f", *members))


def test_items_expire_by_the_clock_without_a_write(run: Run) -> None:
    run("TAMIS.CREATE", "hour", "WINDOW", "1h", "CAPACITY", 100)
    run("TAMIS.CREATE", "brief", "WINDOW", "50ms", "CAPACITY", 100)
    for key in ("hour", "brief"):
        run("BF.ADD", key, "ant")
    before = run("TAMIS.DUMP", "brief")
    time.sleep(0.1)
    assert [run("BF.EXISTS", key, "ant") for key in ("hour", "brief")] == [1, 0]
    assert run("TAMIS.DUMP", "brief") == before
    assert [run("BF.ADD", key, "ant") for key in ("hour", "brief")] == [0, 1]


def test_an_add_starts_the_window_anew(run: Run) -> None:
    run("TAMIS.CREATE", "f", "WINDOW", "1h", "CAPACITY", 100)
    run("BF.MADD", "f", "ant", "bee")
    run("TAMIS.SETTIME", "f", int(1000 * (time.time() + 2400)))
    assert not run("BF.ADD", "f", "ant")
    run("TAMIS.SETTIME", "f", int(1000 * (time.time() + 4800)))
    assert run("BF.MEXISTS", "f", "ant", "bee") == [1, 0]


def test_merge(run: Run) -> None:
    run("CF.INSERT", "a", "ITEMS", *items("a", 5000))
    run("CF.INSERT", "b", "ITEMS", "a0", "bee")
    run("TAMIS.MERGE", "both", "a", "b")
    run("EXPIRE", "b", 1000)
    run("TAMIS.MERGE", "b", "a", "b")
    assert run("TTL", "b") > 0
    for key in ("both", "b"):
        assert all(run("CF.MEXISTS", key, "bee", *items("a", 5000)))
        assert [run("CF.COUNT", key, item) for item in ("a0", "bee")] == [2, 1]

    run("BF.ADD", "bloom", "cat")
    before = run("TAMIS.DUMP", "b")
    for source, error in (("bloom", "deletes"), ("missing", "not found")):
        with pytest.raises(ResponseError, match=error):
            run("TAMIS.MERGE", "b", "a", source)
    assert run("TAMIS.DUMP", "b") == before


def test_compact_gives_memory_back(run: Run) -> None:
    run("CF.RESERVE", "f", 100_000)
    run("CF.INSERT", "f", "ITEMS", *items("a", 500))
    before = run("MEMORY", "USAGE", "f")
    run("CF.COMPACT", "f")
    assert run("MEMORY", "USAGE", "f") < before / 20
    assert all(run("CF.MEXISTS", "f", *items("a", 500)))


STATIC = ["fuse", "ribbon", "xor"]
DYNAMIC = ["blocked", "bloom", "counting", "cuckoo", "scalable", "growing"]


@pytest.mark.parametrize("kind", STATIC + DYNAMIC)
def test_a_file_of_the_command_loads_and_comes_back(
    run: Run, tamis: Callable[..., bytes], tmp_path: Path, kind: str
) -> None:
    path, members, others = tmp_path / "f.tamis", items("a", 1000), items("b", 3000)
    room = ["--capacity", 2000] if kind in DYNAMIC else []
    tamis("build", "-", "--kind", kind, *room, "-o", path, lines=members)
    run("TAMIS.LOAD", "f", path.read_bytes())
    assert run("TAMIS.DUMP", "f") == path.read_bytes()
    assert run("TAMIS.INFO", "f")[b"kind"] == kind.encode()
    if kind in STATIC:
        with pytest.raises(ResponseError, match=f"kind {kind} cannot .* with TAMIS.CREATE$"):
            run("BF.MADD", "f", "new")
    else:
        run("BF.MADD", "f", "new")
        members.append("new")
    path.write_bytes(run("TAMIS.DUMP", "f"))
    asked = members + others
    found = [item for item, hit in zip(asked, run("BF.MEXISTS", "f", *asked), strict=True) if hit]
    assert found[: len(members)] == members
    assert found == tamis("query", path, "-", lines=asked).decode().split()


def test_a_file_with_groups_is_refused(
    run: Run, tamis: Callable[..., bytes], tmp_path: Path
) -> None:
    path, excluded = tmp_path / "f.tamis", tmp_path / "valid.csv"
    (tmp_path / "revoked.csv").write_text("serial,issuer\nant,one\nbee,two\n")
    excluded.write_text("serial,issuer\ncat,one\ndog,two\n")
    flags = ["--column", "serial", "--group-column", "issuer", "--closed-universe"]
    tamis("build", tmp_path / "revoked.csv", "--exclude", excluded, *flags, "-o", path, lines=[])
    with pytest.raises(ResponseError, match="has groups"):
        run("TAMIS.LOAD", "f", path.read_bytes())


def test_load_replaces_only_when_told(run: Run) -> None:
    run("BF.ADD", "a", "ant")
    run("BF.ADD", "b", "bee")
    file = run("TAMIS.DUMP", "a")
    for words, error in (([file], "exists"), (["REPLACE", file[:-1]], "cut|trunc|short|damaged")):
        with pytest.raises(ResponseError, match=error):
            run("TAMIS.LOAD", "b", *words)
    assert run("BF.MEXISTS", "b", "ant", "bee") == [0, 1]
    run("TAMIS.LOAD", "b", "REPLACE", file)
    assert run("BF.MEXISTS", "b", "ant", "bee") == [1, 0]


def test_a_path_is_not_opened(run: Run, tmp_path: Path) -> None:
    run("BF.ADD", "a", "ant")
    (tmp_path / "f.tamis").write_bytes(run("TAMIS.DUMP", "a"))
    with pytest.raises(ResponseError):
        run("TAMIS.LOAD", "b", str(tmp_path / "f.tamis"))
