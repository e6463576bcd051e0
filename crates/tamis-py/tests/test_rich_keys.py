"""UUIDs, dates, digests and keys of several columns, which must be the command's keys."""

import datetime
import hashlib
import random
import uuid
import warnings
from typing import Any

import pytest

import tamis
from support import CASES, Cli, need

np, pa, pd, pl = map(need, ["numpy", "pyarrow", "pandas", "polars"])
parquet = need("pyarrow.parquet")

DRAW = random.Random(16)
UUIDS = [uuid.UUID(int=DRAW.getrandbits(128) << 8 * (n % 3) & (1 << 128) - 1) for n in range(300)]
RAW = [value.bytes for value in UUIDS]
DAY = datetime.date(2026, 1, 31)


def from_table(cli: Cli, table: Any, *flags: str) -> tamis.Filter:
    """What the command builds from all the columns, in Parquet."""
    parquet.write_table(table, cli.folder / "table.parquet")
    columns = [f"--column={name}" for name in table.column_names]
    cli.run("build", "table.parquet", "-o", "cli.tamis", *columns, *flags)
    return tamis.from_bytes(cli.built())


def test_every_form_of_a_uuid_is_one_key(cli: Cli) -> None:
    column = pa.array(RAW, pa.uuid())
    expected = from_table(cli, pa.table({"id": column}), "--key-type=uuid")
    subclass = type("Id", (uuid.UUID,), {})
    for keys in (UUIDS, column, pd.Series(UUIDS), map(subclass, map(str, UUIDS))):
        assert tamis.build(keys) == expected
    spelled = [[value.hex, value.urn, f"{{{value}}}".upper()][value.int % 3] for value in UUIDS]
    raw_arrays = [column.storage, np.array(RAW, "S16"), np.array(RAW, "V16"), pl.Series(RAW)]
    for keys in (spelled, pa.array(spelled), RAW, ["# a comment", *RAW], *raw_arrays):
        assert tamis.build(keys, key_type="uuid") == expected
    assert all(key in expected for key in (UUIDS[0], RAW[0], spelled[0]))
    with pytest.raises(tamis.InvalidKeyError):
        tamis.build(["sixteen letters!"], key_type="uuid")
    listed = tamis.build(CASES / "uuid.txt", key_type="uuid")
    assert all(uuid.UUID(key) in listed for key in tamis.read(CASES / "uuid.txt"))


def test_a_filter_of_uuid_strings_matches_uuids(cli: Cli) -> None:
    column = pa.array([*RAW, None], pa.uuid())
    f = tamis.build(map(str, UUIDS))
    assert list(f.contains_many(column)) == [True] * len(UUIDS) + [False]
    assert all(value in f for value in UUIDS)
    assert f == from_table(cli, pa.table({"id": column})) == tamis.build(column, key_type="text")
    assert tamis.build(column, kind="guava") == tamis.build(map(str, UUIDS), kind="guava")
    assert tamis.build(column.storage, kind="guava") == tamis.build(RAW, kind="guava")
    assert all(tamis.build(RAW, key_type="hex").contains_many(UUIDS))


def test_a_text_filter_of_raw_uuids_still_matches_their_column() -> None:
    column = pa.array([None, *RAW, bytes(15) + b"?"], pa.uuid())
    f = tamis.build(pa.array(RAW, pa.binary(16)), fpr=1e-9)
    assert f == tamis.build(RAW, fpr=1e-9)
    assert list(f.contains_many(column)) == [False] + [True] * len(RAW) + [False]


def test_dates_are_their_iso_text(cli: Cli) -> None:
    last = datetime.date.max.toordinal()
    days = [1, last, *range(DAY.toordinal() - 1500, DAY.toordinal()), *range(2, last, 1777)]
    dates = [*map(datetime.date.fromordinal, days), None]
    expected = tamis.build(date and date.isoformat() for date in dates)
    arrays = [pa.array(dates), pa.array(dates, pa.date64()), pl.Series(dates)]
    for keys in (dates, *arrays, np.array(dates, "M8[D]"), np.array(dates, ">M8[D]")):
        assert tamis.build(keys) == expected
    assert from_table(cli, pa.table({"day": dates})) == expected
    assert np.datetime64("0001-01-01") in expected
    with pytest.raises(tamis.InvalidKeyError, match="year"):
        tamis.build(pa.array([4_000_000], pa.date32()))
    now = datetime.datetime(2026, 1, 31)
    for times in ([now], [("a", now)], pd.Series([now]), pa.array([now]), [now.time()]):
        with pytest.raises(TypeError, match="no one spelling"):
            tamis.build(times)


@pytest.mark.parametrize("rules", [{}, {"trim": True, "ignore_case": True}])
def test_every_form_of_a_row_is_one_key(cli: Cli, rules: dict[str, Any]) -> None:
    rows = [(f"N{n}\x1f, é", n - 9 if n % 7 else None, DAY, UUIDS[n]) for n in range(300)]
    rows += [(" padded ", 1, None, None), (None,) * 4]
    names, numbers, days, ids = map(list, zip(*rows, strict=True))
    raw = pa.array([value and value.bytes for value in ids], pa.uuid())
    table = pa.table({"name": names, "n": numbers, "day": days, "id": raw})
    expected = from_table(cli, table, *(f"--{rule.replace('_', '-')}" for rule in rules))
    assert len(expected) == 301 and expected.info()["key_shape"] == "4 columns"
    spelled = [value and str(value) for value in ids]
    index = [f"row {n}" for n in range(len(rows))]
    for keys in (
        rows,
        table,
        table.to_batches()[0],
        table.to_struct_array(),
        pa.concat_tables([table.slice(0, 5), table.slice(5)]),
        pl.DataFrame({"name": names, "n": numbers, "day": days, "id": spelled}),
        pl.DataFrame(
            [
                pl.Series("a", names),
                pl.Series("b", numbers),
                pl.Series("c", days),
                pl.Series("d", ids, pl.Object),
            ]
        ),
        pd.DataFrame(rows, index=index),
        table.to_pandas(types_mapper=pd.ArrowDtype).set_axis(index),
    ):
        assert tamis.build(keys, **rules) == expected
        assert list(expected.contains_many(keys)) == [True] * 301 + [False]
    assert rows[0] in expected
    path = cli.folder / "table.parquet"
    with warnings.catch_warnings(action="ignore", category=tamis.ListWarning):
        assert tamis.build(path, column=table.column_names, **rules) == expected
        read = list(tamis.read(path, column=table.column_names))
    assert read[1] == (names[1], "-8", "2026-01-31", str(ids[1]))
    assert tamis.build(read, **rules) == expected


def test_tuples() -> None:
    f = tamis.build([("a", "bc"), ("x", 1)], fpr=1e-9, capacity=10)
    assert f.contains_many([("ab", "c"), (b"a", "bc"), ("x", "1")]) == [False, True, True]
    assert list(f.contains_many(np.array([("x", 1), ("x", 2)], "U1,i4"))) == [True, False]
    assert tamis.build([(1,), (2,)]) == tamis.build([1, 2])
    for wrong in [("a", 1.5), ("a", ("b", "c")), ("a", True), ()]:
        with pytest.raises(TypeError):
            f.add(wrong)
    with pytest.raises(TypeError, match="not tuple"):
        tamis.build([1]).contains(("a", "b"))
    for ask in (f.__contains__, f.add, lambda key: f.contains_many([key])):
        for key, columns in [("a", "1 column"), (("a", "b", "c"), "3 columns")]:
            with pytest.warns(tamis.InvalidKeyWarning, match=f"of 2 columns.*of {columns}"):
                ask(key)
    with pytest.warns(tamis.InvalidKeyWarning, match="pick one column"):
        tamis.build(["a"]).contains_many(pd.DataFrame({"key": ["a"], "note": ["b"]}))
    with pytest.warns(tamis.InvalidKeyWarning, match="of 1 column"):
        f.contains_many(pa.array(["a"]))
    with pytest.warns(tamis.ListWarning, match="2 columns but the excluded keys 1 column"):
        tamis.build([("a", "b")], exclude=["a"])
    with pytest.warns(tamis.ListWarning, match="2 columns and some 1 column"):
        assert tamis.build([("a", "b"), "c"], key_type="text").info()["key_shape"] is None


def test_a_password_is_not_missed_in_silence() -> None:
    breached = tamis.build(CASES / "sha1-counts.txt", key_type="hex")
    lines = tamis.build((CASES / "sha1-counts.txt").read_text().splitlines(), key_type="hex")
    assert breached == lines and lines.info()["key_shape"] == "40 digits"
    for password in ("123456", "password"):
        with pytest.warns(tamis.InvalidKeyWarning, match="digest='sha1'"):
            assert password not in breached
        with pytest.warns(tamis.InvalidKeyWarning, match="digest='sha1'"):
            breached.contains_many(pa.array([password]))
    assert breached.contains("123456", digest="sha1")
    with pytest.warns(tamis.InvalidKeyWarning, match="40 digits.*32 digits"):
        assert not breached.contains("123456", digest="md5")


@pytest.mark.parametrize("kind", ["counting", "guava"])
@pytest.mark.parametrize("digest", ["md5", "sha1", "sha256"])
def test_digests_are_those_of_hashlib(cli: Cli, digest: Any, kind: str) -> None:
    plain = ["pässword", "# no comment", "a:1", "cafe"]
    path = cli.folder / cli.listing("plain.txt", plain)
    options: dict[str, Any] = {"kind": kind, "capacity": 99}
    f = tamis.build(
        [hashlib.new(digest, key.encode()).digest() for key in plain], key_type="hex", **options
    )
    for keys in (plain, pa.array(plain), path):
        assert tamis.build(keys, digest=digest, **options) == f
        assert list(f.contains_many(keys, digest=digest)) == [True] * 4
    assert tamis.build(tamis.read(path, digest=digest), **options) == f
    f.add("more", digest=digest)
    assert hashlib.new(digest, b"more").hexdigest() in f


def test_ntlm_and_wrong_digests() -> None:
    f = tamis.build(["8846F7EAEE8FB117AD06BDD830B7586C"], key_type="hex")
    assert f.contains("password", digest="ntlm")
    with pytest.raises(ValueError, match="sha256"):
        f.contains("password", digest="crc")
    with pytest.raises(ValueError, match="key_type='hex'"):
        tamis.build(["a"]).contains("a", digest="md5")
    with pytest.warns(tamis.ListWarning, match="32 digits and some 40"):
        tamis.build(["a" * 32, "b" * 40], key_type="hex")
