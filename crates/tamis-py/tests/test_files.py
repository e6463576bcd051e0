"""Files of keys, which are read as the command reads them."""

import gzip
import os
import signal
import threading
import warnings
from pathlib import Path
from typing import Any

import pytest

import tamis
from support import CASES, Cli, flags_of, need

NAMES = {"key_type": "domain", "subdomains": True}


def written(cli: Cli, name: str, content: str | bytes) -> Path:
    path = cli.folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def command_s(cli: Cli, members: list[Path], excluded: list[Path], **options: Any) -> bytes:
    flags = [*flags_of(options), *(f"--exclude={path}" for path in excluded)]
    cli.run("build", *map(str, members), "-o", "cli.tamis", *flags)
    return cli.built()


@pytest.mark.filterwarnings("ignore::tamis.ListWarning")
@pytest.mark.parametrize(
    ("members", "excluded", "options"),
    [
        ("parent-block.txt", "child-allow.txt", NAMES),
        ("abp-block.txt wildcard.txt", "abp-allow.txt child-allow.txt", NAMES),
        ("abp-block.txt", "abp-allow.txt", {**NAMES, "kind": "cascade"}),
        ("abp-modifiers.txt rpz.zone unbound.conf", "", NAMES),
        ("ipset.save", "wide-ranges.txt", {"key_type": "ip"}),
        ("net.txt", "", {"key_type": "ip", "kind": "bloom"}),
        ("sha1-counts.txt", "", {"key_type": "hex"}),
        ("hosts.txt", "net.txt", {"kind": "seesaw", "zipf": 1.5}),
    ],
)
def test_paths_give_the_file_of_the_command(
    cli: Cli, members: str, excluded: str, options: dict[str, Any]
) -> None:
    ours, theirs = ([CASES / name for name in names.split()] for names in (members, excluded))
    expected = command_s(cli, ours, theirs, **options)
    assert tamis.build(ours, theirs or None, **options).to_bytes() == expected
    by_read = tamis.build(map(tamis.read, ours), tamis.read(theirs) if theirs else None, **options)
    assert by_read.to_bytes() == expected


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (b"id,email\n1,ann\n2,b\xc3\xb8b\n", {"column": "email"}),
        (gzip.compress(b'{"email": "ann"}\n{"email": "b\\u00f8b"}\n'), {"column": "email"}),
        (b"1|ann\n2|b\xc3\xb8b\n", {"column": 2, "delimiter": "|", "header": False}),
        (b'a\tb\n"1\tann\n2\tb\xc3\xb8b\n', {"column": 2, "header": True, "quotes": False}),
        (b"ann\r\nb\xf8b\r\n", {"encoding": "windows-1252"}),
        ("ann\nbøb".encode("utf-16"), {}),
        (b"ann\0b\xc3\xb8b\0", {"null": True}),
    ],
)
def test_each_option_of_reading(cli: Cli, content: bytes, options: dict[str, Any]) -> None:
    path = written(cli, "keys", content)
    f = tamis.build(path, **options)
    assert f == tamis.build(tamis.read(str(path), **options)) == tamis.build(["ann", "bøb"])
    assert f.to_bytes() == command_s(cli, [path], [], **options)
    assert list(tamis.read(path, **options)) == ["ann", "bøb"]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("access.log", {"key_type": "ip", "field": 1}),
        ("access.log", {"key_type": "ip", "find": True}),
        ("access.log", {"regex": r"^(\S+)", "strict": True}),
        ("signed.csv", {"key_type": "u64", "column": "id"}),
        ("object.json", {"key_type": "ip", "column": "list"}),
    ],
)
def test_logs_and_documents(cli: Cli, name: str, options: dict[str, Any]) -> None:
    keys = tamis.read(CASES / name, **options)
    f = tamis.build(CASES / name, **options)
    assert f.to_bytes() == command_s(cli, [CASES / name], [], **options)
    assert len(f) > 0 and f == tamis.build(list(keys), key_type=f.key_type)
    assert not any(tamis.build([], exclude=keys, fpr=0.5).contains_many(keys))


def test_parquet_and_a_column_of_costs(cli: Cli) -> None:
    members = cli.folder / "ids.parquet"
    need("pyarrow.parquet").write_table(need("pyarrow").table({"id": range(5000)}), members)
    costs = written(cli, "costs.csv", "n,cost\n" + "".join(f"{9000 + n},{n}\n" for n in range(99)))
    options = {"key_type": "u64", "kind": "seesaw", "column": "id", "cost_column": "cost"}
    f = tamis.build(members, costs, exclude_column="n", **options)
    assert f.to_bytes() == command_s(cli, [members], [costs], exclude_column="n", **options)
    listed = tamis.build(range(5000), range(9000, 9099), kind="seesaw", costs=range(99))
    assert f == listed
    ids = tamis.read(members, column="id", key_type="u64")
    assert list(ids) == list(range(5000)) and tamis.build(ids) == tamis.build(range(5000))


def test_changes_and_queries_take_files(cli: Cli) -> None:
    numbers = written(cli, "numbers.txt", "".join(f"{n}\n" for n in range(200_000)))
    f = tamis.build([], key_type="u64", capacity=200_000, deletes=True, fpr=1e-6)
    f.add_many(numbers)
    assert all(f.contains_many(range(200_000))) and len(f) == 200_000
    asked = tamis.read(written(cli, "asked.csv", "id,n\n5,1\n777777,2\n"), column="id")
    assert f.contains_many(asked) == [True, False]
    assert f.remove_many(asked) == 1 and 5 not in f

    names = tamis.build(CASES / "parent-block.txt", **NAMES)
    visits = tamis.read(CASES / "visits.txt", key_type="domain")
    assert names.contains_many(visits) == names.contains_many(list(visits))
    with pytest.raises(ValueError, match="read with key_type='domain'"):
        f.contains_many(visits)


def test_a_rule_that_would_cost_other_members_is_not_removed(cli: Cli) -> None:
    f = tamis.build(["a.example"], key_type="domain", deletes=True)
    with pytest.raises(tamis.InputError, match="only a build"):
        f.remove_many(written(cli, "rules.txt", "@@||a.example^\n"))
    assert "a.example" in f


def test_messages_are_warnings_that_name_keywords(cli: Cli) -> None:
    with pytest.warns(tamis.ListWarning, match="hosts.txt.*key_type='domain'") as caught:
        tamis.build(CASES / "hosts.txt")
    assert caught[0].filename == __file__
    mixed = written(cli, "mixed.txt", "1\nx\n3\n")
    with pytest.raises(tamis.InputError, match=r"mixed.txt, line 2.*skip_invalid=True"):
        tamis.build(mixed, key_type="u64")
    with pytest.warns(tamis.ListWarning, match="1 invalid line") as caught:
        assert list(tamis.read(mixed, key_type="u64", skip_invalid=True)) == [1, 3]
    assert caught[0].filename == __file__
    with pytest.warns(tamis.ConflictWarning, match='1 conflict.*"x"'):
        tamis.build(["x"], exclude=mixed)


def test_mistakes(cli: Cli) -> None:
    table = written(cli, "table.csv", "id,email\n1,a@x.example\n2,b@x.example\n")
    with pytest.raises(FileNotFoundError) as missing:
        tamis.build([table, cli.folder / "none.txt"])
    assert missing.value.filename.endswith("none.txt")
    cut = written(cli, "cut.gz", gzip.compress(b"a\n" * 999)[:-9])
    for error, advice, call in [
        (IsADirectoryError, "directory", lambda: tamis.read(cli.folder)),
        (TypeError, "pathlib.Path", lambda: tamis.build(str(table))),
        (TypeError, "only paths", lambda: tamis.build([table, "a"])),
        (tamis.InputError, "column=NAME", lambda: tamis.build(table)),
        (tamis.InputError, "email", lambda: tamis.build(table, column="mail")),
        (tamis.InputError, "cut.gz", lambda: tamis.build(cut)),
        (ValueError, "numbered from 1", lambda: tamis.read(table, column=0)),
        (ValueError, "needs column", lambda: tamis.read(table, delimiter=";")),
        (ValueError, "reading files", lambda: tamis.build(["a"], column="id")),
        (ValueError, "as exclude", lambda: tamis.build(table, ["a"], exclude_column="id")),
        (ValueError, "cost_column", lambda: tamis.build(["a"], table, kind="seesaw", costs=[1])),
        (TypeError, "did you mean 'column'", lambda: tamis.read(table, colum="id")),
    ]:
        with pytest.raises(error, match=advice):
            call()


@pytest.mark.parametrize("use", [tamis.build, lambda path: list(tamis.read(path))])
def test_ctrl_c_while_a_pipe_is_silent(tmp_path: Path, use: Any) -> None:
    os.mkfifo(pipe := tmp_path / "pipe")
    ended = threading.Event()

    def interrupt() -> None:
        with pipe.open("w"):
            signal.raise_signal(signal.SIGINT)
            ended.wait()

    writer = threading.Thread(target=interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            writer.start()
            use(pipe)
    finally:
        ended.set()
        writer.join()


def test_text_keys_that_end_in_a_newline_draw_a_warning() -> None:
    lines = (CASES / "visits.txt").read_text().splitlines(keepends=True) * 2
    raw = [line.encode() for line in lines]
    for keys in (lines, raw, need("pyarrow").array(lines), ["a"] * 3000 + ["b\n"]):
        with pytest.warns(tamis.ListWarning, match="ends in a newline") as caught:
            tamis.build(keys, key_type="text")
        assert caught[0].filename == __file__
    for call in ("__contains__", "add", "contains_many", "add_many"):
        method = getattr(tamis.build([], capacity=99), call)
        with pytest.warns(tamis.ListWarning, match="ends in a newline") as caught:
            for _ in range(2):
                method(lines if "many" in call else lines[0])
        assert len(caught) == 1
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert lines[0] in tamis.build(lines, trim=True)
        assert b"\n" in tamis.build(bytes([byte]) for byte in range(256))
