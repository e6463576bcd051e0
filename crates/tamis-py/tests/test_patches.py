"""Patches, which must be those of the command."""

import pickle
from typing import Any

import pytest

import tamis
from support import Cli, flags_of, keys_of, need


@pytest.mark.filterwarnings("ignore:a fresh build")
@pytest.mark.parametrize(
    "options",
    [
        {"key_type": "text"},
        {"key_type": "u64", "closed_universe": True},
        {"key_type": "domain", "subdomains": True},
        {"key_type": "ip"},
        {"key_type": "hex"},
    ],
    ids=str,
)
def test_a_patch_is_the_command_s(cli: Cli, options: dict[str, Any]) -> None:
    keys = keys_of(options["key_type"], 9000, seed=19)
    old, new, excluded = keys[:8000], keys[20:8020], keys[8020:]
    base = tamis.from_bytes(cli.build(old, excluded, **options))
    lists = {"old": old, "new": new, "exclude": excluded}
    paths = {name: cli.folder / cli.listing(name, listed) for name, listed in lists.items()}
    cli.run("diff", "cli.tamis", "-o", "patch", *flags_of(paths))
    patch = tamis.diff(base, **lists)
    assert patch == tamis.diff(base, **paths) == (cli.folder / "patch").read_bytes()

    patched = base.patch(patch)
    expected = [False] * 20 + [True] * 8000 + [False] * 980
    assert patched.contains_many(keys) == [key in patched for key in keys] == expected
    assert all(base.contains_many(old))
    cli.run("patch", "cli.tamis", "patch", "-o", "cli.tamis")
    assert patched.to_bytes() == cli.built()
    assert patched == patched.patch(cli.folder / "patch") == pickle.loads(pickle.dumps(patched))


def test_arrays_rules_and_tables(cli: Cli) -> None:
    numbers = need("numpy").arange(9000)
    base = tamis.build(numbers[:-1])
    table = cli.folder / cli.listing("new.csv", ["id,note", *(f"{n},x" for n in numbers[1:])])
    patch = tamis.diff(base, old=numbers[:-1], new=numbers[1:])
    assert patch == tamis.diff(base, old=iter(range(8999)), new=table, column="id")

    rules = [f"||h{n}.example^" for n in range(9000)]
    names = tamis.build(rules, key_type="domain", subdomains=True)
    patched = names.patch(tamis.diff(names, old=rules, new=[*rules, "@@||pay.h1.example^"]))
    assert patched.contains_many(["x.h1.example", "x.pay.h1.example"]) == [True, False]


def test_mistakes_and_warnings() -> None:
    old = range(9000)
    base = tamis.build(old, exclude=[9999])
    patch = tamis.diff(base, old=old, new=old[1:], exclude=[9999])
    for error, advice, call in [
        (tamis.PatchError, "another base", lambda: tamis.build(old).patch(patch)),
        (tamis.PatchError, "old list", lambda: tamis.diff(base, old=range(9, 9009), new=old)),
        (tamis.FormatError, None, lambda: base.patch(patch[:-1] + bytes([patch[-1] ^ 1]))),
        (FileNotFoundError, "no.patch", lambda: base.patch("no.patch")),
    ]:
        with pytest.raises(error, match=advice):
            call()
    with pytest.warns(tamis.PatchWarning, match="excluded keys") as caught:
        tamis.diff(base, old=old, new=old[1:])
    assert caught[0].filename == __file__
    with pytest.warns(tamis.PatchWarning, match="fresh build"):
        tamis.diff(base, old=old, new=range(20_000, 29_000), exclude=[9999])
    with pytest.warns(tamis.ConflictWarning, match="1 conflict"):
        tamis.diff(base, old=old, new=[*old, 9999], exclude=[9998, 9999])
