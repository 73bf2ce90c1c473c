"""Checks who gets a paid file, for every way of requesting one."""

from types import SimpleNamespace

import pytest

from tests.harness import eventually, make_zip
from tests.harness.user import succeeded

PAID = make_zip(size=3000, seed=71)
FREE = make_zip(size=2000, seed=72)


def set_up_sale(portal):
    """Release 1.0 is fetched while free, so every cache has it. Then it is priced (1.0b), sold and repriced (1.0c)."""
    author, buyer, admin = portal.member(), portal.member(), portal.admin()
    free, mod = author.publish_mod({"free.zip": FREE}), author.publish_mod(version="0.9")
    succeeded(author.edit(mod, files={"add": [{"upload": author.upload(mod, "mod.zip", PAID), "version": "1.0"}]}))
    slug, anonymous, forger = mod["slug"], portal.anonymous(), portal.anonymous()
    file, both = f"/mod-resource/{slug}/mod.zip", f"/api/v1/bundles?element={free['slug']}&element={slug}"
    for address in (f"{file}?version=1.0", both):
        assert PAID in anonymous.get(address, follow_redirects=True, headers={"User-Agent": "a bot"}).content
    succeeded(author.edit(mod, releases={"1.0": {"price": 4}}))
    succeeded(admin.post("/api/v1/grants", json={"username": buyer.username, "amount": 10}))
    purchase = succeeded(buyer.post("/api/v1/purchases", json={"elements": [f"{slug}@1.0b"]})).json()
    assert buyer.get(purchase["url"]).status_code == 303
    succeeded(author.edit(mod, releases={"1.0": {"price": 6}}))
    eventually(lambda: anonymous.get(f"{file}?version=1.0c").status_code == 401)
    eventually(lambda: anonymous.get(f"{file}?version=1.0").status_code == 401)
    forger.use_token("made-up")
    people = {"buyer": buyer, "author": author, "admin": admin, "reviewer": portal.reviewer()}
    people |= {"stranger": portal.member(), "anonymous": anonymous, "forger": forger}
    return SimpleNamespace(mod=author.mod(mod), free=free, file=file, both=both, **people)


@pytest.fixture(scope="module")
def sale(shop):
    return set_up_sale(shop)


def all_requests(sale):
    slug, element = sale.mod["slug"], sale.mod["element_id"]
    return [
        ("GET", sale.file, {}),
        ("GET", f"{sale.file}?version=1.0c", {}),
        ("GET", f"{sale.file}?version=1.0", {}),
        ("GET", f"{sale.file}?version=1.0b&grant=9999999999.{'0' * 32}", {}),
        ("HEAD", sale.file, {}),
        ("GET", sale.file, {"headers": {"Range": "bytes=0-"}}),
        ("GET", f"/api/v1/bundles?element={element}@1.0", {}),
        ("POST", "/api/v1/bundles", {"json": {"elements": [slug]}}),
        ("GET", sale.both, {}),
        ("HEAD", sale.both, {}),
        ("GET", sale.both, {"headers": {"Range": "bytes=1-"}}),
        ("POST", "/api/v1/bundles", {"json": {"elements": [f"{element}@0.9", f"{slug}@1.0b"]}}),
    ]


def test_a_buyers_downloads_count_and_the_authors_do_not(sale):
    for person in (sale.author, sale.admin, sale.buyer):
        for address in (sale.file, sale.both):
            assert PAID in person.get(address, follow_redirects=True).content
    eventually(lambda: sale.author.mod(sale.free)["downloads"] == 3 and sale.author.mod(sale.mod)["downloads"] >= 2)
    assert sale.author.mod(sale.mod)["downloads"] == 2


@pytest.mark.parametrize("who", ["buyer", "author", "admin"])
def test_a_paid_file_is_for_its_buyer_its_author_and_admins(sale, who):
    for method, address, options in all_requests(sale):
        response = getattr(sale, who).request(method, address, follow_redirects=True, **options)
        assert response.is_success, (method, address)
        assert response.headers["Cache-Control"] == "private, no-store"
        assert method == "HEAD" or PAID in response.content


@pytest.mark.parametrize(
    ("who", "status", "code"),
    [
        ("anonymous", 401, "E_CREDENTIALS_REQUIRED"),
        ("forger", 401, "E_AUTH"),
        ("stranger", 402, "not_bought"),
        ("reviewer", 402, "not_bought"),
    ],
)
def test_nobody_else_gets_a_paid_file_even_just_after_a_buyer(sale, who, status, code):
    for method, address, options in all_requests(sale):
        assert sale.buyer.request(method, address, follow_redirects=True, **options).is_success
        response = getattr(sale, who).request(method, address, follow_redirects=True, **options)
        assert response.status_code == status, (method, address)
        assert method == "HEAD" or response.json()["code"] == code


def test_the_download_page_gives_no_more_than_the_files_address(sale):
    page = sale.anonymous.get(f"/mods/{sale.mod['slug']}/download/mod?version=1.0", follow_redirects=True)
    assert page.status_code == 200
    assert "grant=" not in page.text
    assert PAID not in page.content


def test_a_free_release_beside_a_paid_one_stays_free(sale):
    assert sale.anonymous.get(f"{sale.file}?version=0.9", follow_redirects=True).status_code == 200


def test_nobody_gets_a_deleted_mods_paid_file(sale):
    succeeded(sale.author.delete(f"/api/v1/mods/{sale.mod['id']}"))
    for person in (sale.buyer, sale.author):
        for address in (sale.file, sale.both):
            eventually(lambda: person.get(address).status_code == 404)  # noqa: B023
