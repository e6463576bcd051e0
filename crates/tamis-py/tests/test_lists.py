"""Lists as they are published, which build the command's files."""

import ipaddress
import warnings
from typing import Any

import pytest

import tamis
from support import CASES, Cli, need

NAMES = {"key_type": "domain", "subdomains": True}


def lines(name: str) -> list[str]:
    return (CASES / name).read_text().splitlines()


@pytest.mark.filterwarnings("ignore::tamis.ListWarning")
@pytest.mark.parametrize(
    ("members", "excluded", "options"),
    [
        ("parent-block.txt", "child-allow.txt", NAMES),
        ("abp-block.txt", "abp-allow.txt", NAMES),
        ("abp-block.txt", "abp-allow.txt", {**NAMES, "kind": "cascade"}),
        ("abp-block.txt", "abp-allow.txt", {"key_type": "domain", "deletes": True}),
        ("abp-modifiers.txt", None, NAMES),
        ("wildcard.txt", None, NAMES),
        ("dnsmasq.conf", None, NAMES),
        ("rpz.zone", None, NAMES),
        ("unbound.conf", None, NAMES),
        ("one-label.txt", None, NAMES),
        ("wide-ranges.txt", None, {"key_type": "ip"}),
        ("ipset.save", "wide-ranges.txt", {"key_type": "ip"}),
        ("wide-ranges.txt", "net.txt", {"key_type": "ip", "kind": "ranges"}),
        ("net.txt", None, {"key_type": "ip", "kind": "bloom"}),
        ("sha1-counts.txt", None, {"key_type": "hex"}),
    ],
)
def test_the_lines_of_a_list_give_the_file_of_the_command(
    cli: Cli, members: str, excluded: str | None, options: dict[str, Any]
) -> None:
    lists = lines(members), excluded and lines(excluded)
    assert tamis.build(*lists, **options).to_bytes() == cli.build(*lists, **options)


def test_the_nearest_listed_name_decides() -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        names = tamis.build(["shop.example", "x.pay.shop.example"], ["pay.shop.example"], **NAMES)
    asked = ["ads.shop.example", "pay.shop.example", "y.x.pay.shop.example"]
    assert names.contains_many(asked) == [True, False, True]
    assert names.info()["exceptions"] == 1


def test_networks_and_addresses_may_be_mixed() -> None:
    members = [ipaddress.ip_network("10.0.0.0/8"), 7, None, "2001:db8::/32", "10.1.0.1"]
    with pytest.warns(tamis.ConflictWarning, match="65,536 conflicts.*10.1.0.0/16"):
        blocked = tamis.build(members, [ipaddress.ip_network("10.1.0.0/16")], on_conflict="exclude")
    assert blocked.kind == "ranges"
    asked = ["10.2.0.0", "10.1.0.1", "0.0.0.7", ipaddress.ip_address("2001:db8::9"), "11.0.0.0"]
    assert blocked.contains_many(asked) == [True, False, True, True, False]
    assert "10.2.0.0" in blocked
    numpy = need("numpy")
    numbers = numpy.arange(5, 105, dtype="uint32")
    assert list(numbers[blocked.contains_many(numbers)]) == [7]
    assert tamis.plan(2e8, ranges=4000, key_type="ip")["pick"] == "ranges"


@pytest.mark.parametrize("network", ["2001:db8::/32", "2001:db8::/65"])
def test_ranges_with_too_many_addresses_for_len_say_so(network: str) -> None:
    with pytest.raises(tamis.UnsupportedError, match="more addresses than len"):
        len(tamis.build([network], key_type="ip"))


def test_single_ipv6_addresses_can_make_ranges() -> None:
    addresses = [f"2001:db8::{index:x}" for index in range(5000)]
    assert tamis.build(addresses, key_type="ip").info()["details"]["ranges"] == 1


@pytest.mark.parametrize(
    ("name", "options", "advice"),
    [
        ("hosts.txt", {}, "key_type='domain'"),
        ("net.txt", {}, "key_type='ip'"),
        ("sha1-counts.txt", {}, "key_type='hex'"),
        ("abp-block.txt", {"key_type": "domain"}, "subdomains=True"),
        ("abp-modifiers.txt", NAMES, "2 items of keys, such as .*third-party.*skipped"),
    ],
)
def test_nothing_is_misread_in_silence(name: str, options: dict[str, Any], advice: str) -> None:
    with pytest.warns(tamis.ListWarning, match=advice) as caught:
        tamis.build(lines(name), **options)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("item", "key_type"), [("# c\na.example\nb.example", "domain"), ("1.1.1.1 # a\n2.2.2.2", "ip")]
)
def test_an_item_is_one_line(item: str, key_type: str) -> None:
    with pytest.raises(tamis.InvalidKeyError, match="line break"):
        tamis.build([item], key_type=key_type)


def test_an_invalid_line_names_its_place() -> None:
    with pytest.raises(tamis.InvalidKeyError, match=r"at index 2.*prefix length"):
        tamis.build(["10.0.0.0/8", "# note", "10.0.0.0/33"], key_type="ip")
    with pytest.raises(tamis.InvalidKeyError, match="kind ranges"):
        tamis.build(["10.0.0.0/7"], key_type="ip", capacity=9)
