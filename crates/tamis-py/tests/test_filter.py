"""Changing, combining, storing and sharing filters."""

import copy
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pytest

import tamis
from support import BUILT_KINDS, NEEDED, keys_of, need, run_python

KEYS = keys_of("text", 1000, seed=1)


def of_kind(kind: str, keys: list[Any], **options: Any) -> tamis.Filter:
    needed = {"min_tpr": 1.0} if kind == "autoscaling" else NEEDED.get(kind, {})
    return tamis.build(keys, kind=kind, **needed | options)


@pytest.mark.parametrize("kind", BUILT_KINDS)
def test_each_kind_does_what_it_says_and_refuses_the_rest(kind: str) -> None:
    f = of_kind(kind, KEYS)
    abilities = f.info()["abilities"]
    for ability, call in [
        ("add", lambda: f.add(KEYS[0])),
        ("add", lambda: f.add_many([])),
        ("remove", lambda: f.remove(KEYS[0])),
        ("exclude-later", lambda: f.exclude_many([])),
        ("merge", lambda: f | f),
    ]:
        if ability not in abilities:
            with pytest.raises(tamis.UnsupportedError):
                call()
    if "add" not in abilities:
        return
    f = of_kind(kind, [], capacity=2000)
    f.add_many(KEYS[:450])
    f.update(KEYS[450:900])
    for key in KEYS[900:]:
        f.add(key)
    assert all(f.contains_many(KEYS))
    if "remove" in abilities:
        assert f.remove(KEYS[0]) is True
        assert f.remove_many(KEYS[1:]) == 999
        assert f.remove(KEYS[0]) is False
        assert len(f) == 0
    if "merge" in abilities:
        left, right = (of_kind(kind, half, capacity=2000) for half in (KEYS[:500], KEYS[500:]))
        assert all((left | right).contains_many(KEYS))
        assert not all(left.contains_many(KEYS))
        same = left
        left |= right
        assert left is same and all(left.contains_many(KEYS))


@pytest.mark.parametrize("kind", BUILT_KINDS)
def test_round_trips(kind: str, tmp_path: Path) -> None:
    f, path = of_kind(kind, KEYS), tmp_path / "f.tamis"
    f.save(path)
    assert path.read_bytes() == f.to_bytes()
    for again in (
        tamis.open(path),
        tamis.open(str(path), mmap=True),
        tamis.from_bytes(bytearray(f.to_bytes())),
        pickle.loads(pickle.dumps(f)),
        copy.deepcopy(f),
    ):
        assert again == f != of_kind(kind, KEYS[1:])
        assert all(again.contains_many(KEYS))


def test_unlike_filters_do_not_merge() -> None:
    f = tamis.build(KEYS, capacity=3000)
    with pytest.raises(ValueError, match="seed"):
        f |= tamis.build(KEYS, capacity=3000, seed=1)
    with pytest.raises(TypeError):
        f |= {"a"}
    f |= f
    assert all(f.contains_many(KEYS))


def test_intersections_copies_and_frozen_filters() -> None:
    left, right = (
        of_kind("bloom", keys, capacity=600, fpr=1e-9) for keys in (KEYS[:600], KEYS[400:])
    )
    assert (left & right).contains_many(KEYS) == [False] * 400 + [True] * 200 + [False] * 400
    before = left.copy()
    left &= right
    assert left != before and left == before & right
    frozen = of_kind("autoscaling", KEYS).freeze()
    assert all(frozen.contains_many(KEYS))
    assert frozen.info()["abilities"] == []
    for refused in (
        lambda: frozen.add("a"),
        left.freeze,
        left.export_bytes,
        lambda: frozen & frozen,
    ):
        with pytest.raises(tamis.UnsupportedError):
            refused()


def test_an_added_name_brings_its_subdomains() -> None:
    f = tamis.build([], key_type="domain", subdomains=True, kind="blocked", capacity=100)
    f.add("Ads.example")
    assert "cdn.ads.example" in f and "example" not in f


def test_a_failed_update_keeps_the_keys_before_the_fault() -> None:
    f = tamis.build([], key_type="u64", kind="cuckoo", capacity=3000)
    with pytest.raises(TypeError):
        f.update([0, 1, "2", 3])
    assert len(f) == 2
    keys = [None, *range(2, 9000)]
    with pytest.raises(tamis.FullError, match="rate is now") as full:
        f.update(keys)
    assert len(f) == keys[full.value.index] >= 3000
    assert all(f.contains_many(range(len(f))))
    assert pickle.loads(pickle.dumps(full.value)).index == full.value.index


def test_adds_beyond_the_capacity_warn_now_and_then() -> None:
    f = tamis.build(range(1000), capacity=1000)
    with pytest.warns(tamis.CapacityWarning) as seen:
        for key in range(1000, 10_000):
            f.add(key)
    assert len(seen) == 4
    with pytest.warns(tamis.CapacityWarning, match="30000 keys"):
        f.update(range(10_000, 30_000))


def test_damaged_and_missing_files(tmp_path: Path) -> None:
    good, path = of_kind("bloom", KEYS).to_bytes(), tmp_path / "f.tamis"
    flipped = good[:-100] + bytes([good[-100] ^ 1]) + good[-99:]
    for damaged in (b"", b"a list\n", good[:-1], good + b"\0", flipped):
        path.write_bytes(damaged)
        with pytest.raises(tamis.FormatError, match=r"f\.tamis"):
            tamis.open(path)
        with pytest.raises(tamis.FormatError):
            tamis.from_bytes(damaged)
    assert tamis.open(path, checksum=False).kind == "bloom"
    for mmap in (None, True):
        with pytest.raises(FileNotFoundError) as missing:
            tamis.open(tmp_path / "absent", mmap=mmap)
        assert missing.value.filename == str(tmp_path / "absent")
    with pytest.raises(FileNotFoundError):
        tamis.from_bytes(good).save(tmp_path / "absent" / "f.tamis")


@pytest.mark.parametrize("checksum", [True, False])
def test_an_open_filter_outlives_its_file(tmp_path: Path, checksum: bool) -> None:
    path = tmp_path / "f.tamis"
    tamis.build(KEYS).save(path)
    f = tamis.open(path, checksum=checksum)
    path.write_bytes(b"")
    assert all(f.contains_many(KEYS))


def test_answers_do_not_depend_on_python_s_hash_seed(tmp_path: Path) -> None:
    f, path = tamis.build(map(str, range(100)), fpr=0.3), tmp_path / "f.tamis"
    f.save(path)
    code = f"import tamis; print(tamis.open({str(path)!r}).contains_many(map(str, range(300))))"
    expected = f"{f.contains_many(map(str, range(300)))}\n"
    assert [run_python(code, PYTHONHASHSEED=seed) for seed in "12"] == [expected] * 2


def test_threads_ask_while_others_grow_the_table() -> None:
    np, size = need("numpy"), 200_000
    f = tamis.build(range(100), kind="scalable", capacity=100)

    def work(thread: int) -> bool:
        keys = np.arange(thread * size, (thread + 1) * size)
        if thread % 2:
            f.update(keys)
            return f.contains_many(keys).all()
        for key in keys[:5000].tolist():
            f.add(key)
            if key not in f or key % 100 not in f:
                return False
        return all(f.copy().contains_many(range(100)))

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(6) as pool:
            assert all(pool.map(work, range(6)))
    finally:
        sys.setswitchinterval(interval)


def test_a_filter_can_be_asked_by_the_iterator_that_updates_it() -> None:
    f = of_kind("cuckoo", list(range(0, 5000, 2)), capacity=10_000, fpr=1e-8)
    f.update(key for key in range(5000) if key not in f)
    assert len(f) == 5000, "a cuckoo filter counts repeats"
    assert all(f.contains_many(range(5000)))


def test_an_update_is_at_most_2048_keys_behind_its_iterator() -> None:
    f = tamis.build([], key_type="u64", capacity=10_000, fpr=1e-8)
    behind = []
    f.update(behind.append(key - 2048 in f) or key for key in range(7000))
    assert behind == [False] * 2048 + [True] * (7000 - 2048)


@pytest.mark.parametrize("kind", ["guarded", "seesaw"])
def test_keys_are_excluded_later(kind: str) -> None:
    members = range(1000)
    f = tamis.build(members, range(1000, 2000), kind=kind, fpr=0.05)
    wrong = [key for key in range(2000, 3000) if key in f]
    assert len(wrong) > 10
    one_by_one = f.copy()
    for key in wrong:
        one_by_one.exclude(key)
    before = f.copy()
    f.exclude_many(iter([None, *wrong]))
    assert f == one_by_one != before
    assert all(f.contains_many(members))
    if kind == "guarded":
        assert not any(f.contains_many(wrong))


@pytest.mark.parametrize("options", [{"kind": "guarded", "capacity": 2000}, {"grow": True}])
def test_adding_an_excluded_key(options: dict[str, Any]) -> None:
    start = tamis.build(range(1000), exclude=[5000, 5001], **options)
    for add in (
        lambda f: f.add(5000),
        lambda f: f.add_many([2000, 5000]),
        lambda f: f.insert_new(5000),
        lambda f: f.insert_new_many([5000]),
    ):
        with pytest.warns(tamis.ConflictWarning, match="added all the same") as caught:
            add(f := start.copy())
        assert 5000 in f and caught[0].filename == __file__
    (f := start.copy()).add(5000, on_conflict="member")
    assert 5000 in f

    keys, f = [*range(2000, 2900), 5000, 3000], start.copy()
    with pytest.warns(tamis.ConflictWarning, match="at index 900, which was left out"):
        f.add_many(keys, on_conflict="exclude", excluded=[5000, 5001])
    assert f.contains_many(keys) == [key != 5000 for key in keys]
    f = start.copy()
    with pytest.raises(tamis.ConflictError, match="at index 900"):
        f.update(keys, on_conflict="error", excluded=[5000, 5001])
    with pytest.raises(tamis.ConflictError, match="this key"):
        f.add(5001, on_conflict="error")
    with pytest.raises(tamis.ConflictError, match="at index 1") as refused:
        f.insert_new_many([1, 5000, 2], on_conflict="error")
    assert refused.value.answers == [False]
    assert all(f.contains_many(keys[:900])) and 5000 not in f and 5001 not in f
