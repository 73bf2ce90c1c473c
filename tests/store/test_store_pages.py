import re

import pytest

from tests.harness.forms import MARKUP, follow, shows, submit
from tests.harness.samples import make_zip
from tests.harness.user import succeeded


def sign_in(page, portal, user):
    page.context.clear_cookies()
    credentials = {"username": user.username, "password": user.password}
    assert page.request.post(f"{portal.url}/sign-in", form=credentials, max_redirects=0).status == 303


def paid_mod(author, price, content, **fields):
    mod = author.create_mod(**fields)
    add = [{"upload": author.upload(mod, "mod.zip", content), "version": "1.0"}]
    succeeded(author.edit(mod, files={"add": add}, releases={"1.0": {"price": price}}, published=True))
    return mod


def test_while_the_store_is_off_there_is_no_trace_of_it(embedded):
    admin = embedded.admin()
    for method, path in (("GET", "wallet"), ("POST", "purchases"), ("POST", "top-ups"), ("GET", "vouchers")):
        response = admin.request(method, f"/api/v1/{path}")
        assert (response.status_code, response.json()["code"]) == (404, "store_off")
    for path in ("/wallet", "/library", "/buy?element=x", "/admin/grants", "/admin/vouchers"):
        assert admin.get(path).status_code == embedded.anonymous().get(path).status_code == 404
    for path in ("/admin/tags", "/account/tokens"):
        assert not re.search(r"(?i)wallet|voucher|/library|\bbuy\b", succeeded(admin.get(path)).text)


def test_the_forms_pay_no_more_than_the_page_showed_and_only_once(shop):
    author, player, content = shop.member(), shop.member(), make_zip()
    mod = paid_mod(author, 30, content)
    grant = {"username": player.username, "amount": "100", "note": "", "reference": mod["id"]}
    assert [shop.admin().post("/admin/grants", data=grant).status_code for _ in range(2)] == [303, 303]
    download_page = f"/mods/{mod['slug']}/download/mod"
    for visitor in (shop.anonymous(), player):
        html = visitor.get(download_page).text
        assert "Buy for 30 credits" in html
        assert "refresh" not in html

    succeeded(author.edit(mod, releases={"1.0": {"price": 40}}))
    order = {"element": f"{mod['slug']}@1.0", "max_price": "30"}
    refused = player.post("/buy", data=order)
    assert (refused.status_code, "Pay 40 credits" in refused.text) == (409, True)
    assert [player.post("/buy", data=order | {"max_price": "40"}).status_code for _ in range(2)] == [303, 303]

    assert [user.get("/api/v1/wallet").json()["balance"] for user in (player, author)] == [60, 40]
    assert all("Buy for" not in user.get(download_page).text for user in (player, author))
    [bought] = player.get("/api/v1/library").json()["items"]
    assert player.get(bought["url"], follow_redirects=True).content == content
    assert "Not for sale" in player.get("/buy?element=mod.unheard-of").text


@pytest.mark.slow
def test_an_admin_makes_a_voucher_and_a_player_buys_a_mod_with_it(shop, page):
    player, content = shop.member(), make_zip()
    mod = paid_mod(shop.member(), 30, content, title=f"Lanterns {MARKUP}")
    sign_in(page, shop, shop.admin())
    page.goto(f"{shop.url}/admin/grants")
    submit(page, "Grant", username=player.username, amount="5", note=MARKUP)
    shows(page, "Balance updated")
    follow(page, "Vouchers")
    submit(page, "Create vouchers", amount="50", note=MARKUP)
    shows(page, "Copy this code now")
    code = page.locator(".secret").inner_text()

    sign_in(page, shop, player)
    page.goto(f"{shop.url}/mods/{mod['slug']}")
    follow(page, "Buy for 30 credits")
    shows(page, "need 25 more", audit=False)
    follow(page, "Add credits")
    submit(page, "Redeem", code="mistyped")
    shows(page, "No voucher has this code")
    submit(page, "Redeem", code=code)
    shows(page, "will have 25 left")
    submit(page, "Pay 30 credits")
    shows(page, "Purchase complete")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download Lanterns").click()
    assert download.value.path().read_bytes() == content
