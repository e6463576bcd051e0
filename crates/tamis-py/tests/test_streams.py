"""Filters for streams of keys."""

import random

import pytest

import tamis
from support import need

np = need("numpy")


@pytest.mark.parametrize("kind", ["blocked", "bloom", "counting", "cuckoo", "scalable", "guava"])
def test_new_keys_are_those_that_a_set_lacks(kind: str) -> None:
    draw = random.Random(18)
    keys, seen = [draw.randrange(3000) for _ in range(9000)], set()
    expected = [key not in seen and not seen.add(key) for key in keys]
    f = tamis.build([], kind=kind, key_type="u64", capacity=9000, fpr=1e-7)
    empty = f.copy()
    assert [f.insert_new(key) for key in keys] == expected
    for batch in (keys, np.array(keys)):
        f.clear()
        assert f == empty
        assert list(f.insert_new_many(batch)) == expected
        assert all(f.contains_many(keys))
    assert f.insert_new_many([None, 5000, 5000]) == [False, True, False]


def test_an_error_keeps_the_answers_so_far() -> None:
    f = tamis.build([1], kind="cuckoo", capacity=100, fpr=1e-6)
    with pytest.raises(TypeError) as wrong:
        f.insert_new_many([1, 2, "x", 3])
    assert wrong.value.answers == [False, True] and 3 not in f
    with pytest.raises(tamis.FullError) as full:
        f.insert_new_many(range(1000))
    assert len(full.value.answers) == full.value.index
    assert full.value.answers == [key not in (1, 2) for key in range(full.value.index)]


def test_a_static_filter_cannot_be_cleared_or_told_new_keys() -> None:
    f = tamis.build(["a"])
    for call in (f.clear, lambda: f.insert_new("a"), lambda: f.insert_new_many([])):
        with pytest.raises(tamis.UnsupportedError):
            call()
