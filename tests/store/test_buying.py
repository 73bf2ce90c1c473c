from datetime import timedelta

from modyard_contracts.accounts import Scope
from modyard_contracts.mods import ModPurged
from modyard_contracts.store import BOUGHT, Ownership
from modyard_store.purchases import checkout
from tests.harness.in_process import deliver


def refusal(response):
    return response.status_code, response.json()["code"]


async def test_only_the_buyers_get_of_the_url_charges_and_only_once(market):
    buyer, stranger = await market.customer(100), await market.customer(100)
    paid, free, own = market.sell(30), market.sell(0), market.sell(20, buyer)
    wanted = [paid, f"{paid}@1.0", market.mods[paid].slug, free, own]
    quote = (await market.post(buyer, "quotes", elements=wanted)).json()
    lines = [(item["element"], item["price"], item["is_bought"]) for item in quote["items"]]
    assert (lines, quote["total_price"]) == ([(paid, 30, False), (free, 0, False), (own, 20, True)], 30)

    url = await market.url_for(buyer, *wanted)
    assert (await market.call(buyer, "HEAD", url)).status_code == 200
    assert refusal(await market.get(None, url)) == (401, "E_CREDENTIALS_REQUIRED")
    assert refusal(await market.get(stranger, url)) == (404, "purchase_not_found")
    assert [await market.balance(user) for user in (buyer, stranger)] == [100, 100]

    location = (await market.get(buyer, url)).headers["location"]
    assert location == f"/api/v1/bundles?element={paid}@1.0&element={free}@1.0&element={own}@1.0"
    again = await market.get(buyer, url)
    assert refusal(again) == (410, "purchase_used")
    assert "you own" in again.text
    assert location in again.json()["detail"]

    market.reprice(paid, 60)
    assert (await market.get(buyer, await market.url_for(buyer, f"{paid}@1.0b"))).status_code == 303
    assert [await market.balance(user) for user in (buyer, market.author)] == [70, 30]
    releases = [market.mods[element].approved[0].release_id for element in (paid, own)]
    for user, theirs in ((buyer, releases[:1]), (stranger, [])):
        answer = await market.runtime.service.calls[BOUGHT](
            market.runtime, Ownership(user_id=user.id, releases=releases)
        )
        assert list(answer.releases) == theirs


async def test_a_purchase_that_cannot_be_made_says_why(market, monkeypatch):
    buyer, element, hidden = await market.customer(10), market.sell(10), market.sell(1)
    market.change(hidden, public=False)
    for user, order, expected in (
        (None, {}, (401, "E_CREDENTIALS_REQUIRED")),
        ("revoked", {}, (401, "E_AUTH")),
        (market.user(scopes=[Scope.PUBLISH, Scope.READ]), {}, (403, "scope_missing")),
        (buyer, {"elements": [element, hidden]}, (404, "E_UNKNOWN_ELEMENT")),
        (buyer, {"elements": [f"{element}@2"]}, (404, "E_UNKNOWN_ELEMENT")),
        (buyer, {"elements": [element, market.sell(1)]}, (402, "E_INSUFFICIENT_BALANCE")),
        (buyer, {"max_price": 9}, (409, "price_changed")),
        (buyer, {"elements": [element] * 201}, (422, "invalid_input")),
    ):
        assert refusal(await market.post(user, "purchases", **{"elements": [element], **order})) == expected
    monkeypatch.setattr(checkout, "LIFETIME", timedelta(0))
    assert refusal(await market.get(buyer, await market.url_for(buyer, element))) == (410, "purchase_expired")
    assert await market.balance(buyer) == 10


async def test_a_change_between_the_steps_charges_nothing_unless_it_lowers_the_price(market):
    buyer, steady = await market.customer(100), market.sell(10)
    raised, once_free, withdrawn, lowered = (market.sell(price) for price in (10, 0, 10, 10))
    urls = [await market.url_for(buyer, steady, other) for other in (raised, once_free, withdrawn, lowered)]
    market.reprice(raised, 11)
    market.reprice(once_free, 1)
    market.change(withdrawn, public=False)
    market.reprice(lowered, 4)

    refusals = [refusal(await market.get(buyer, url)) for url in urls[:3]]
    assert refusals == [(409, "price_changed"), (409, "price_changed"), (404, "E_UNKNOWN_ELEMENT")]
    assert (await market.balance(buyer), (await market.get(buyer, "library")).json()["total"]) == (100, 0)
    assert (await market.get(buyer, urls[3])).status_code == 303
    assert await market.balance(buyer) == 86


async def test_purging_a_mod_leaves_the_ledger_whole(market):
    buyer, element = await market.customer(10), market.sell(4)
    await market.get(buyer, await market.url_for(buyer, element))
    before = (await market.get(buyer, "wallet/history")).json()
    gone = market.change(element, purged=True, archived=True, public=False, paid=(), title="")
    await deliver(market.runtime, ModPurged(mod=gone))
    assert (await market.get(buyer, "wallet/history")).json() == before
    [item] = (await market.get(buyer, "library")).json()["items"]
    assert (item["element"], item["price"], item["title"], item["url"]) == (element, 4, None, None)
    await market.assert_books_balance()
