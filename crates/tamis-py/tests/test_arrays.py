"""Arrays give the files and the answers of lists of the same values."""

import ctypes
import datetime
import gc
import hashlib
import random
import signal
from collections.abc import Callable, Iterator
from ipaddress import ip_address
from typing import Any

import pytest

import tamis
from support import keys_of, need, run_python

np, pa, pd, pl = map(need, ["numpy", "pyarrow", "pandas", "polars"])

ROWS = 4500
INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
STRINGS = ["string", "large_string", "string_view", "binary", "large_binary", "binary_view"]


def integers(dtype: str) -> list[int]:
    draw, limits = random.Random(1), np.iinfo(dtype)
    return [limits.min, limits.max] + [draw.randint(limits.min, limits.max) for _ in range(ROWS)]


def words() -> list[str]:
    """On both sides of the 12 bytes that a view holds itself."""
    draw = random.Random(2)
    return ["".join(draw.choices("abcé🔑", k=draw.randrange(16))) for _ in range(ROWS)]


def with_nulls(values: list[Any]) -> list[Any]:
    draw = random.Random(3)
    return [None if index < 3000 and draw.random() < 0.2 else v for index, v in enumerate(values)]


def check(array: Any, values: list[Any], **options: Any) -> None:
    assert tamis.build(array, **options) == tamis.build(values, **options)
    f = tamis.build(values[:60], fpr=0.1, **options)
    answers, expected = f.contains_many(array), [key is not None and key in f for key in values]
    assert answers.dtype == bool
    assert answers.tolist() == expected
    assert True in expected and False in expected


@pytest.mark.parametrize("dtype", ["int32", "int64", "string", "large_string", "string_view"])
def test_an_array_of_several_batches(dtype: str) -> None:
    values = with_nulls([n if "int" in dtype else f"the key {n}" for n in range(35_000)])
    check(pa.array(values, dtype), values)
    check(pa.array(values[::-1], dtype), values[::-1])


@pytest.mark.parametrize("dtype", INTEGERS)
def test_numpy_integers(dtype: str) -> None:
    values = integers(dtype)
    array = np.array(values, dtype)
    check(array, values)
    check(array[::-2], values[::-2])
    check(array.astype(array.dtype.newbyteorder()), values)
    check(np.frombuffer(b"." + array.tobytes(), dtype, offset=1), values)
    assert array[0] in tamis.build(values)


@pytest.mark.parametrize("dtype", ["U", ">U15", "S", "O", "T"])
def test_numpy_strings(dtype: str) -> None:
    values = [*words(), "a\0b"]
    array = np.array([word.encode() for word in values] if dtype == "S" else values, dtype)
    check(array, values)
    check(array[::-3], values[::-3])
    check(array, values, ignore_case=True)


@pytest.mark.parametrize(
    ("values", "dtype"), [(integers("int32"), "int32"), (words(), "O")], ids=["int", "object"]
)
def test_masked_arrays(values: list[Any], dtype: str) -> None:
    shown = with_nulls(values)
    array = np.ma.array(values, dtype, mask=[value is None for value in shown])
    check(array, shown)
    check(array[::-2], shown[::-2])


def test_answers_have_the_shape_of_the_array() -> None:
    f, grid = tamis.build([0, 1, 5], fpr=1e-9), np.arange(6).reshape(2, 3)
    assert f.contains_many(grid.T).tolist() == [[True, False], [True, False], [False, True]]
    assert f.contains_many(np.broadcast_to(5, 40)).tolist() == [True] * 40
    assert f.contains_many(np.array([])).shape == (0,)
    assert f.contains_many(np.zeros((0, 3), int)).shape == (0, 3)


def test_numpy_text_that_is_not_unicode() -> None:
    f = tamis.build([b"caf\xe9"], fpr=1e-9)
    with pytest.warns(tamis.InvalidKeyWarning, match="surrogate"):
        assert f.contains_many(np.array(["caf\udce9", "\ud800"])).tolist() == [True, False]


def test_digests_keep_their_last_zeros() -> None:
    digests = [bytes(range(240, 256)), bytes(range(240, 254)) + b"\0\0"]
    expected = tamis.build([digest.hex() for digest in digests], key_type="hex")
    for array in (np.array(digests), pa.array(digests, pa.binary(16))):
        assert tamis.build(array, key_type="hex") == expected
    digits = np.array([b"ab", b"f" * 40])
    assert tamis.build(digits, key_type="hex") == tamis.build(["ab", "f" * 40], key_type="hex")


@pytest.mark.parametrize("kind", ["ribbon", "guava"])
def test_digests_in_a_wider_array_are_refused(kind: str) -> None:
    digests = [hashlib.sha1(b"%d" % number).digest() for number in range(1000)]
    assert any(digest.endswith(b"\0") for digest in digests)
    f = tamis.build(digests, kind=kind, key_type="hex")
    assert f.contains_many(np.array(digests, "S20")).all()
    for dtype in ("S24", "S32"):
        with pytest.raises(tamis.InvalidKeyError, match=r"pa\.binary\(n\)"):
            tamis.build(np.array(digests, dtype), kind=kind, key_type="hex")
        with pytest.raises(tamis.InvalidKeyError, match="at index 0"):
            f.contains_many(np.array(digests, dtype))


def test_padding_makes_no_digest_of_malformed_digits() -> None:
    f, digits = tamis.build(["ab" * 20], key_type="hex"), b"ab" * 20
    for dtype in ("S46", "S64"):
        array = np.array([digits, b"sha1:" + digits, b"n/a", b""], dtype)
        with pytest.warns(tamis.InvalidKeyWarning, match="3 of 4"):
            assert f.contains_many(array).tolist() == [True, False, False, False]


def test_padded_binary_values_are_refused() -> None:
    for values in ([b"\1", b"\1\2"], [b"z" * 19, b"z" * 20]):
        with pytest.raises(tamis.InvalidKeyError, match="padding"):
            tamis.build(np.array(values), kind="guava", key_type="hex")


def test_void_arrays_keep_the_zeros_that_s_arrays_drop() -> None:
    values = [number.to_bytes(4, "little") for number in range(ROWS)]
    array = np.array(values, "V4")
    check(array, values)
    check(array[::-3], values[::-3])
    assert tamis.build(list(array)) == tamis.build(values)
    assert tamis.build(np.array([b"a\0"])) == tamis.build([b"a"])
    assert tamis.build(np.array([(b"a",)], [("key", "S4")])) == tamis.build([b"a"])


@pytest.mark.parametrize("name", INTEGERS + STRINGS)
def test_arrow_types(name: str) -> None:
    whole = integers(name) if name in INTEGERS else words()
    for values in (whole, with_nulls(whole)):
        array = pa.array(values, getattr(pa, name)())
        check(array, values)
        check(array[13:-5], values[13:-5])
        check(pa.chunked_array([array[:7], array[:0], array[7:]]), values)


def test_arrow_containers() -> None:
    values = with_nulls(words())
    array = pa.array(values)
    for nulls in ("mask", "encode"):
        check(array.dictionary_encode(nulls)[5:], values[5:])
    check(pa.table({"key": array})[5:], values[5:])
    check(pa.record_batch({"key": array})[5:], values[5:])
    hidden = pa.array([index % 3 == 0 for index in range(ROWS - 2)])
    nested = pa.StructArray.from_arrays([array[2:]], ["key"], mask=hidden)[3:]
    check(nested, [row and row["key"] for row in nested.to_pylist()])
    fixed = with_nulls([b"%03d\0" % (number % 1000) for number in range(ROWS)])
    check(pa.array(fixed, pa.binary(4))[9:], fixed[9:])


def test_arrow_without_values() -> None:
    f = tamis.build([""], fpr=1e-9)
    assert f.contains_many(pa.nulls(3)).tolist() == [False] * 3
    assert f.contains_many(pa.array(["", None, ""])).tolist() == [True, False, True]
    assert f.contains_many(pa.chunked_array([], pa.string())).tolist() == []
    assert tamis.build(pa.array([], pa.int8())).key_type == "u64"


def test_polars_and_pandas() -> None:
    text, numbers = with_nulls(words()), with_nulls(integers("uint64"))
    for dtype in (pl.String, pl.Categorical):
        check(pl.Series(text, dtype=dtype)[3:], text[3:])
    check(pl.concat([pl.Series(text[:9]), pl.Series(text[9:])], rechunk=False), text)
    check(pl.DataFrame({"key": pl.Series(numbers, dtype=pl.UInt64)}), numbers)
    for dtype in ("str", "string", "object", "category"):
        check(pd.Series(text, dtype=dtype), text)
        check(pd.Index(text, dtype=dtype), text)
    for holder in (pd.Series, pd.Index, pd.array):
        check(holder(numbers, dtype="UInt64"), numbers)
    check(pd.Series(range(ROWS)), list(range(ROWS)))


def test_polars_objects_are_read_and_not_their_addresses() -> None:
    for values in (with_nulls(words()), [ip_address(number) for number in range(200)]):
        series = pl.Series(values, dtype=pl.Object)
        check(series, values)
        check(series.to_frame(), values)


def test_a_frame_s_index_is_no_column() -> None:
    values = words()
    frame = pd.DataFrame({"key": values}, index=[f"row {row}" for row in range(ROWS)])
    check(frame, values)
    assert tamis.build(frame.assign(other=1)) == tamis.build((value, 1) for value in values)
    with pytest.raises(TypeError, match="no columns"):
        tamis.build(frame[[]])


@pytest.mark.parametrize(
    "options", [{"key_type": "domain", "subdomains": True}, {"key_type": "hex"}]
)
def test_other_key_types(options: dict[str, Any]) -> None:
    values = with_nulls(keys_of(options["key_type"], ROWS, seed=4))
    check(pa.array(values), values, **options)


def test_addresses_are_checked() -> None:
    check(np.array(integers("uint32"), "uint32"), integers("uint32"), key_type="ip")
    for wrong in (np.array([1, -1], "int32"), np.array([1, 2**32])):
        with pytest.raises(tamis.InvalidKeyError, match="at index 1"):
            tamis.build(wrong, key_type="ip")


@pytest.mark.parametrize(
    "make",
    [
        lambda: np.array([1.5]),
        lambda: np.array([True]),
        lambda: np.array([1], "datetime64[ns]"),
        lambda: np.array([1], "timedelta64[ns]"),
        lambda: np.array(["1"]),
        lambda: np.int64(1),
        lambda: pa.array([1.5]),
        lambda: pa.array([True]),
        lambda: pa.array(["1"]),
        lambda: pa.array([[1]]),
        lambda: pa.array([datetime.date(2020, 1, 1)]),
        lambda: pa.array([1], pa.int8()).cast(pa.bool8()),
        lambda: pa.table({"a": [1], "b": [1]}),
        lambda: pd.Series([2**53, None]),
        lambda: pd.Series(pd.period_range("2020", periods=1, freq="D")),
    ],
)
def test_arrays_of_other_types_are_type_errors(make: Callable[[], Any]) -> None:
    with pytest.raises(TypeError):
        tamis.build([1]).contains_many(make())


def test_whole_floats_are_integers() -> None:
    f = tamis.build(pd.Series([1, 2, None]), fpr=1e-9)
    assert f == tamis.build([1, 2], fpr=1e-9)
    values = [1 - 2**53, -1, 0, None, 2**53 - 1]
    for array in (pd.Series(values), np.array(values, ">f8"), pa.array(values, pa.float64())):
        assert tamis.build(array) == tamis.build(values)
        assert list(tamis.build(values).contains_many(array)) == [True, True, True, False, True]
    assert tamis.build(np.array([2**24 - 1], "f4")) == tamis.build([2**24 - 1])
    for rounded in (np.array([1, 2**24], "f4"), np.array([1, -(2.0**53)]), np.array([1, np.inf])):
        with pytest.raises(TypeError, match=r"at index 1.*Int64"):
            f.contains_many(rounded)


def test_integers_are_no_text() -> None:
    for array in (np.array([1]), pa.array([1])):
        with pytest.raises(TypeError, match="not int"):
            tamis.build(["1"]).contains_many(array)


def reader_of(batches: Iterator[Any]) -> Any:
    return pa.RecordBatchReader.from_batches(pa.schema({"key": pa.int64()}), batches)


def test_a_stream_is_read_once_even_if_it_must_be_counted() -> None:
    batches = (pa.record_batch({"key": range(n, n + 500)}) for n in range(100, 2100, 500))
    streamed = tamis.build(range(100), reader_of(batches), kind="cascade")
    assert streamed == tamis.build(range(100), range(100, 2100), kind="cascade")


def test_a_failing_stream_is_an_error_and_arrays_are_released() -> None:
    def batches() -> Iterator[Any]:
        yield pa.record_batch({"key": range(1000)})
        raise OSError("the disk is gone")

    gc.collect()
    before = pa.total_allocated_bytes()
    with pytest.raises(ValueError, match="the disk is gone"):
        tamis.build(reader_of(batches()))
    tamis.build(pa.array(range(1000)))
    with pytest.raises(TypeError):
        tamis.build(pa.chunked_array([[1.5] * 1000]))
    gc.collect()
    assert pa.total_allocated_bytes() == before


def test_ctrl_c_within_a_stream_s_producer() -> None:
    def batches() -> Iterator[Any]:
        yield pa.record_batch({"key": range(10)})
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        tamis.build(reader_of(batches()))


def test_damaged_arrow_arrays_are_errors() -> None:
    offsets = (ctypes.c_int32 * 3)(0, 1, 2)
    strings = pa.Array.from_buffers(pa.string(), 2, [None, *map(pa.py_buffer, [offsets, b"ab"])])
    offsets[1] = 99
    for array in (strings, pa.DictionaryArray.from_arrays([0, 1], ["a"], safe=False)):
        with pytest.raises(ValueError, match="outside its buffers"):
            tamis.build(array)


def test_numpy_is_not_needed() -> None:
    code = """
import sys
sys.modules["numpy"] = None
import tamis, polars
f = tamis.build({"a"}, fpr=1e-9)
print(f.contains_many(iter("ab")), f.contains_many(polars.Series(["a", None])))
"""
    assert run_python(code) == "[True, False] [True, False]\n"
