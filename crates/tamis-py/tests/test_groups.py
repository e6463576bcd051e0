"""Exact filters whose keys come in groups."""

import random
from pathlib import Path
from typing import Any

import pytest

import tamis
from support import Cli, flags_of, need

np, pa = need("numpy"), need("pyarrow")

DRAW = random.Random(19)
ROWS = [(DRAW.randrange(-3, 40), key) for key in DRAW.sample(range(10**9), 20_000)]
MEMBERS = [(group, key) for group, key in ROWS if key % 40 < group]
EXCLUDED = [(group, key) for group, key in ROWS if key % 40 >= group]


def built(convert: Any = list, **options: Any) -> tamis.Filter:
    (groups, keys), (their_groups, excluded) = (
        map(convert, zip(*rows, strict=True)) for rows in (MEMBERS, EXCLUDED)
    )
    return tamis.build(keys, excluded, groups=groups, exclude_groups=their_groups, **options)


def table(cli: Cli, name: str, rows: list[tuple[int, int]]) -> Path:
    return cli.folder / cli.listing(name, ["issuer,serial,note", *(f"{g},{k},x" for g, k in rows)])


@pytest.mark.parametrize("options", [{"closed_universe": True}, {"fpr": 0.001}])
def test_groups_give_the_command_s_file_and_no_wrong_answer(
    cli: Cli, options: dict[str, Any]
) -> None:
    columns = {"column": "serial", "group_column": "issuer", "key_type": "u64"}
    members, excluded = table(cli, "a.csv", MEMBERS), table(cli, "b.csv", EXCLUDED)
    cli.run("build", "a.csv", "--exclude=b.csv", "-o", "cli.tamis", *flags_of(columns | options))
    f = tamis.build(members, excluded, **columns, **options)
    assert f.to_bytes() == cli.built()
    for convert in (list, iter, np.array, pa.array):
        assert built(convert, **options) == f

    groups, keys = zip(*ROWS, strict=True)
    expected = [key % 40 < group for group, key in ROWS]
    spelled = pa.array(map(str, groups)).dictionary_encode()
    assert f.contains_many(keys, groups=groups) == expected
    assert list(f.contains_many(np.array(keys), groups=spelled)) == expected
    assert f.contains_many(tamis.read(table(cli, "all.csv", ROWS), **columns)) == expected
    assert [f.contains(key, group=group) for group, key in ROWS[:999]] == expected[:999]
    assert all(f.contains_many([key for group, key in MEMBERS if group == 9], group="9"))


def test_nulls_keep_keys_and_groups_in_step() -> None:
    f = tamis.build(
        [None, "a", "b"],
        ["a", "b"],
        groups=[1, None, 2],
        exclude_groups=[2, ""],
        closed_universe=True,
    )
    assert f.contains_many(["a", None, "a", "b"], groups=["", 7, 2, 2]) == [
        True,
        False,
        False,
        True,
    ]


def test_an_unknown_group_is_not_guessed() -> None:
    f = built(closed_universe=True)
    with pytest.raises(tamis.UnknownGroupError, match='"99"'):
        f.contains(1, group=99)
    group, key = EXCLUDED[0]
    with pytest.raises(tamis.UnknownGroupError, match="at index 1"):
        f.contains_many([key, 1], groups=[group, 99])
    assert f.contains_many([key, 1], groups=[group, 99], unknown=True) == [False, True]
    assert not built(fpr=0.5).contains(1, group=99)


def test_mistakes() -> None:
    f, both = built(), {"groups": ["x"], "exclude_groups": ["x"]}
    for error, advice, call in [
        (TypeError, "in groups", lambda: 1 in f),
        (TypeError, "in groups", lambda: f.contains_many([1])),
        (TypeError, "without groups", lambda: tamis.build([1]).contains(1, group="a")),
        (TypeError, "a group is", lambda: f.contains(1, group=1.5)),
        (ValueError, "one group for each", lambda: f.contains_many([1, 2], groups=[1])),
        (ValueError, "one group for each", lambda: f.contains_many([1], groups=[1, 2])),
        (ValueError, "both lists", lambda: tamis.build([1], [2], groups=["x"])),
        (ValueError, "both lists", lambda: tamis.build([1], exclude_groups=["x"])),
        (ValueError, "kind exact", lambda: tamis.build([1], [2], kind="cascade", **both)),
        (tamis.ConflictError, "e.g. 1", lambda: tamis.build([1], [1], on_conflict="error", **both)),
    ]:
        with pytest.raises(error, match=advice):
            call()
