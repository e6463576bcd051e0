"""Which Python values are keys."""

import array
import codecs
import enum
import fileinput
import hashlib
import io
import os
import tempfile
from decimal import Decimal
from ipaddress import ip_address, ip_interface, ip_network
from typing import Any

import pytest

import tamis

MEMBERS = {"text": "1", "u64": 1, "domain": "a.example", "ip": "0.0.0.1", "hex": "01"}
NEVER_KEYS = [1.0, True, Decimal(1), ["1"], ["1"], ip_network("0.0.0.1/32")]
WRONG = [(key_type, key) for key_type in MEMBERS for key in NEVER_KEYS] + [
    ("text", 1),
    ("text", ip_address("0.0.0.1")),
    ("domain", 1),
    ("hex", 1),
    ("u64", "1"),
    ("u64", b"1"),
    ("u64", "\ud800"),
]
INVALID = [
    ("u64", 2**64),
    ("u64", -(2**63) - 1),
    ("u64", 10**50),
    ("text", "\ud800"),
    ("domain", "https://a.example/"),
    ("domain", ""),
    ("ip", "10.0.0.0/8"),
    ("ip", ip_interface("0.0.0.1/8")),
    ("ip", -1),
    ("ip", 2**32 + 1),
    ("hex", "xyz"),
    ("hex", b"\x01"),
    ("hex", b"this is not a hex digest"),
    ("hex", b"sha1:" + b"ab" * 20 + b"\r\n"),
    ("hex", codecs.BOM_UTF8 + b"ab" * 8),
    ("hex", ("ab" * 20).encode("utf-16")),
]
# No keys, but a build reads them as it does the lines of a file.
LINES_OF_LISTS = ["", "10.0.0.0/8", codecs.BOM_UTF8 + b"ab" * 8]


def changing(key_type: str) -> tamis.Filter:
    return tamis.build([MEMBERS[key_type]], key_type=key_type, kind="guarded", capacity=10)


@pytest.mark.parametrize(("key_type", "key"), WRONG, ids=repr)
def test_a_wrong_type_is_a_type_error_everywhere(key_type: str, key: Any) -> None:
    f, keys = changing(key_type), [MEMBERS[key_type], key]
    for single in (f.__contains__, f.add, f.remove, f.exclude):
        with pytest.raises(TypeError, match=f"key_type='{key_type}' takes"):
            single(key)
    for many in (f.contains_many, f.add_many, f.remove_many, f.exclude_many):
        with pytest.raises(TypeError, match="at index 1"):
            many(keys)
    if key_type == "ip" and key == NEVER_KEYS[-1]:
        return  # A build takes networks.
    with pytest.raises(TypeError):
        tamis.build(keys, key_type=key_type)
    with pytest.raises(TypeError):
        tamis.build([], exclude=keys, key_type=key_type)


@pytest.mark.parametrize(("key_type", "key"), INVALID, ids=repr)
def test_an_invalid_key_never_goes_in_and_is_never_silent(key_type: str, key: Any) -> None:
    f, member = changing(key_type), MEMBERS[key_type]
    with pytest.warns(tamis.InvalidKeyWarning):
        assert key not in f
    with pytest.warns(tamis.InvalidKeyWarning, match="2 of 3 values"):
        assert f.contains_many([key, member, key]) == [False, True, False]
    with pytest.raises(tamis.InvalidKeyError):
        f.add(key)
    if key in LINES_OF_LISTS:
        assert member in tamis.build([member, key], key_type=key_type)
        return
    with pytest.raises(tamis.InvalidKeyError, match="at index 1"):
        tamis.build([member, key], key_type=key_type)


def test_the_key_type_follows_the_first_key() -> None:
    assert tamis.build(iter([None, 7])).key_type == "u64"
    assert tamis.build([b"a", "b"]).key_type == "text"
    assert tamis.build([ip_address("::1")]).key_type == "ip"
    assert tamis.build([], exclude=iter([7])).key_type == "u64"
    assert tamis.build([]).key_type == "text"
    assert 7 in tamis.build(iter([None, 7]))


def test_nulls_are_skipped_in_batches_but_are_no_key() -> None:
    f = tamis.build(["a", None, float("nan")], fpr=0.99)
    assert len(f) == 1
    assert f.contains_many([None, "a", float("nan")]) == [False, True, False]
    with pytest.raises(TypeError, match="not None"):
        f.__contains__(None)


@pytest.mark.parametrize(
    "keys",
    [
        "ab",
        b"ab",
        bytearray(b"ab"),
        memoryview(b"ab"),
        memoryview(b"ab").cast("c"),
        5,
        io.StringIO("a\n"),
    ],
    ids=lambda keys: type(keys).__name__,
)
def test_one_key_or_a_file_is_no_iterable_of_keys(keys: Any) -> None:
    with pytest.raises(TypeError):
        tamis.build(keys)
    with pytest.raises(TypeError):
        changing("text").contains_many(keys)


def test_wrapped_files_are_files() -> None:
    with tempfile.NamedTemporaryFile() as file, fileinput.FileInput(file.name) as lines:
        for wrapper in (file, lines):
            with pytest.raises(TypeError, match="not a file"):
                tamis.build(wrapper)


def test_a_view_of_wider_integers_holds_keys() -> None:
    assert tamis.build(memoryview(array.array("q", [1, 2]))) == tamis.build([1, 2])


def test_digests_that_look_like_text_by_chance_are_digests() -> None:
    noise = bytes(range(128, 157))
    for digest in (b"z" * 16, b"z" * 20, codecs.BOM_UTF8 + noise, codecs.BOM_UTF16_LE + noise):
        assert tamis.build([digest], key_type="hex") == tamis.build([digest.hex()], key_type="hex")


@pytest.mark.parametrize("kind", ["parquet", "guava", "spark", "dcso"])
def test_another_system_s_binary_values_are_any_bytes(kind: str) -> None:
    values = [b"\1", b"abcd", b"ab" * 20, b"this is not a hex digest", codecs.BOM_UTF8 + b"z" * 30]
    options = {"kind": kind, "key_type": "hex", "value_type": "binary", "fpr": 1e-6}
    built = tamis.build([value.hex() for value in values], **options)
    assert tamis.build(values, **options) == built
    assert all(built.contains_many(values))
    imported = tamis.import_bytes(built.export_bytes(), kind, value_type="binary")
    assert all(imported.contains_many(values))
    assert b"\xab\xcd" not in imported


class Name(enum.StrEnum):
    CAFE = "café"


class Number(enum.IntEnum):
    SEVEN = 7


DIGEST = hashlib.sha1(b"password")


@pytest.mark.parametrize(
    ("key_type", "spellings"),
    [
        ("text", ["café", "café".encode(), bytearray("café".encode()), Name.CAFE]),
        ("text", [b"caf\xe9", os.fsdecode(b"caf\xe9"), memoryview(b"c.a.f.\xe9")[::2]]),
        ("text", ["", b""]),
        ("u64", [7, Number.SEVEN]),
        ("u64", [2**64 - 1, -1]),
        ("u64", [2**63, -(2**63)]),
        ("ip", ["1.2.3.4", b"1.2.3.4", 0x01020304, ip_address("1.2.3.4"), "::ffff:1.2.3.4"]),
        ("hex", [DIGEST.hexdigest(), DIGEST.digest(), DIGEST.hexdigest().upper().encode()]),
    ],
)
def test_spellings_of_one_key(key_type: str, spellings: list[Any]) -> None:
    assert len(tamis.build(spellings, key_type=key_type)) == 1
    f = tamis.build(spellings[:1], key_type=key_type, fpr=1e-12)
    assert all(key in f for key in spellings)
    assert all(f.contains_many(spellings))


def test_an_iterator_s_own_error_comes_through() -> None:
    with pytest.raises(ZeroDivisionError):
        tamis.build(1 // n for n in range(3000, -1, -1))
