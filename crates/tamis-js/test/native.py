"""Calls every export of the module, built for this machine, as the JavaScript does.

No sanitizer runs in WebAssembly, so scripts/sanitize runs this. Each argument is in memory of
its exact size, where the JavaScript has one large scratch area.

    python native.py libtamis_js.so crates/tamis/tests/golden
"""

import ctypes
import struct
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from ctypes import c_double, c_size_t, c_uint32, c_void_p
from pathlib import Path

Key = bytes | int

module = ctypes.CDLL(sys.argv[1])
module.tamis_allocate.restype = module.tamis_reply.restype = c_void_p
module.tamis_reply_len.restype = c_size_t
golden = Path(sys.argv[2])


@contextmanager
def placed(data: bytes) -> Iterator[c_void_p]:
    memory = c_void_p(module.tamis_allocate(c_size_t(len(data))))
    ctypes.memmove(memory, data, len(data))
    yield memory
    module.tamis_release(memory, c_size_t(len(data)))


def reply() -> bytes:
    data = ctypes.string_at(module.tamis_reply(), module.tamis_reply_len())
    module.tamis_reply_free()
    return data


def handle(status: int) -> c_void_p:
    assert status == 0, reply()
    return c_void_p(struct.unpack_from("P", reply())[0])


def laid_out(key: Key) -> tuple[int, bytes]:
    if isinstance(key, bytes):
        return len(key), key
    return 2**32 - 1 - (key < 0), (key % 2**64).to_bytes(8, "little")


def batch(keys: Sequence[Key]) -> bytes:
    pairs = [laid_out(key) for key in keys]
    return b"".join([struct.pack("I", tag) for tag, _ in pairs] + [data for _, data in pairs])


def with_bytes(name: str, data: bytes, *first: c_void_p) -> int:
    with placed(data) as memory:
        return getattr(module, name)(*first, memory, c_size_t(len(data)))


def with_one(name: str, owner: c_void_p, key: Key) -> int:
    tag, data = laid_out(key)
    with placed(data) as memory:
        return getattr(module, name)(owner, memory, c_uint32(tag))


def with_many(name: str, owner: c_void_p, keys: Sequence[Key]) -> int:
    with placed(batch(keys)) as memory:
        return getattr(module, name)(owner, memory, c_size_t(len(keys)))


def answers(name: str, owner: c_void_p, keys: Sequence[Key], count: int) -> list[int]:
    with placed(batch(keys)) as memory:
        getattr(module, name)(owner, memory, c_size_t(count))
        return list(ctypes.string_at(memory, count))


def ask_the_golden_files() -> int:
    odd: list[Key] = [b"", 0, -1, 2**64 - 1, b"\xff", *(b"a." * n + b"example" for n in range(70))]
    paths = sorted(golden.rglob("*.tamis"))
    for path in paths:
        file = path.read_bytes()
        assert with_bytes("tamis_open", file[:-1]) < 0
        if path.with_suffix(".patch").exists():
            opened = handle(with_bytes("tamis_open", path.with_suffix(".base").read_bytes()))
            patch = path.with_suffix(".patch").read_bytes()
            assert with_bytes("tamis_patch", patch[:-1], opened) < 0
            assert with_bytes("tamis_patch", patch, opened) == 0
        else:
            opened = handle(with_bytes("tamis_open", file))
        module.tamis_to_bytes(opened)
        assert reply() == file, path
        module.tamis_info(opened)
        assert b"\tkind\t" in reply()

        listed = path.with_suffix(".answers")
        lines = listed.read_bytes().split(b"\n")[:-1] if listed.exists() else []
        keys = [*(line.split(b" ", 1)[1] for line in lines), *odd]
        singly = [with_one("tamis_has", opened, key) for key in keys]
        assert singly[: len(lines)] == [line.startswith(b"yes") for line in lines], path
        for count in (0, 1, 17, len(keys)):
            assert answers("tamis_has_many", opened, keys[:count], count) == singly[:count], path
        assert {with_one("tamis_fault", opened, key) for key in odd[:6]} <= {0, 1}
        in_groups = answers("tamis_has_in", opened, [b"0", 0, 1, b"0"], 2)
        assert in_groups == ([1, 0] if module.tamis_names(opened) else [2, 2]), path
        assert module.tamis_set_time(opened, c_double(1.9e12)) == 0
        module.tamis_free(opened)
    return len(paths)


def build_and_change() -> None:
    def start(*job: str) -> c_void_p:
        return handle(with_bytes("tamis_build_start", "".join(f"{w}\0" for w in job).encode()))

    assert with_bytes("tamis_build_start", b"fpr\0x\0") < 0
    module.tamis_build_free(start())
    members: list[Key] = [*range(-50, 50), *(b"key %d" % n for n in range(100))]
    build = start("deletes", "true", "exclude", "true", "fpr", "1e-6", "capacity", "300")
    assert with_many("tamis_build_add", build, members) == 0
    built = handle(with_many("tamis_build_end", build, [b"never"]))
    assert with_many("tamis_add", built, [b"later", 1000]) == 0
    assert with_many("tamis_delete", built, members[:20]) == 20
    keys = [b"never", *members, b"later", 1000]
    assert answers("tamis_has_many", built, keys, len(keys)) == [0] * 21 + [1] * 182
    module.tamis_free(built)

    build = start("keyType", "domain", "subdomains", "true")
    assert with_many("tamis_build_add", build, [b"||ads.example^"]) == 0
    assert with_many("tamis_build_add", build, [b"a..b"]) < 0
    built = handle(with_many("tamis_build_end", build, []))
    assert with_one("tamis_has", built, b"www.ads.example") == 1
    module.tamis_free(built)


build_and_change()
print(f"javascript: builds, changes and {ask_the_golden_files()} golden files passed")
