"""Tests prices. Changing the price of a public release adds a letter to its version: 1.0 becomes 1.0b."""

import pytest

from tests.harness import make_zip
from tests.harness.user import succeeded


@pytest.fixture(scope="module")
def author(shop):
    return shop.member()


def set_price(author, mod, version, price):
    return succeeded(author.edit(mod, releases={version: {"price": price}})).json()


def add_file(author, mod, version, name="mod.zip", seed=0):
    upload = author.upload(mod, name, make_zip(size=100, seed=seed))
    return author.edit(mod, files={"add": [{"upload": upload, "version": version}]})


def releases_by_version(mod):
    return {r["version"]: (r["price"], r["content_version"], r["earlier_versions"]) for r in mod["releases"]}


def test_a_draft_changes_its_price_freely_and_a_public_release_takes_the_next_free_letter(author):
    mod = author.create_mod()
    assert releases_by_version(succeeded(add_file(author, mod, "1.45.2")).json()) == {"1.45.2": (0, "1.45.2", [])}
    assert releases_by_version(set_price(author, mod, "1.45.2", 5)) == {"1.45.2": (5, "1.45.2", [])}
    succeeded(author.edit(mod, published=True, default_version="1.45.2"))
    assert releases_by_version(set_price(author, mod, "1.45.2", 5)) == {"1.45.2": (5, "1.45.2", [])}
    assert releases_by_version(set_price(author, mod, "1.45.2", 7)) == {"1.45.2b": (7, "1.45.2", ["1.45.2"])}
    succeeded(add_file(author, mod, "1.45.2C"))
    mod = set_price(author, mod, "1.45.2", 0)
    assert releases_by_version(mod) == {"1.45.2d": (0, "1.45.2", ["1.45.2", "1.45.2b"]), "1.45.2C": (0, "1.45.2C", [])}
    assert mod["default_version"] == "1.45.2d"


@pytest.mark.parametrize(("version", "lettered"), [("1.0b", "1.0b.b"), ("2.0-beta", "2.0-beta.b")])
def test_an_authors_own_letters_are_not_taken_for_a_change_of_price(author, version, lettered):
    assert releases_by_version(set_price(author, author.publish_mod(version=version), version, 3)) == {
        lettered: (3, version, [version])
    }


def test_an_earlier_name_stays_frozen_and_a_file_added_under_it_is_paid(shop, author):
    mod = set_price(author, author.publish_mod(version="1.0"), "1.0", 9)
    assert add_file(author, mod, "1.0", seed=1).json()["code"] == "release_frozen"
    mod = succeeded(add_file(author, mod, "1.0", "extra.zip")).json()
    assert [(file["version"], file["price"]) for file in mod["files"]] == [("1.0b", 9)] * 2
    visitor, extra = shop.anonymous(), mod["files"][1]
    assert visitor.get(extra["url"]).status_code == 401
    assert succeeded(visitor.get(f"/api/v1/mods/{mod['id']}/files/{extra['id']}/entries")).json()["items"]


def test_an_invalid_price_is_refused_and_changes_nothing(author):
    mod = author.publish_mod(version="1")
    succeeded(add_file(author, mod, "dev"))
    longest = "1" * 100
    before = succeeded(add_file(author, mod, longest)).json()
    for price in (-1, 1.5, "3", True, 1_000_001):
        assert author.edit(mod, releases={"1": {"price": price}}).status_code == 422
    for version, code in (("dev", "price_needs_version"), (longest, "no_letter_left"), ("2", "release_not_found")):
        assert author.edit(mod, releases={"1": {"price": 2}, version: {"price": 2}}).json()["code"] == code
    assert author.mod(mod)["releases"] == before["releases"]


def test_nothing_can_be_sold_while_the_store_is_off(embedded):
    author = embedded.member()
    mod = author.publish_mod(version="1")
    assert author.edit(mod, releases={"1": {"price": 2}}).json()["code"] == "store_off"
    assert releases_by_version(set_price(author, mod, "1", 0)) == {"1": (0, "1", [])}
