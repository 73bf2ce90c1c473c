from datetime import timedelta

from modyard_contracts.accounts import Scope
from modyard_contracts.mods import ModPurged
from modyard_contracts.store import GET_PURCHASES, PurchaseQuery
from modyard_store.purchases import checkout
from tests.harness.in_process import deliver


def get_error(response):
    return response.status_code, response.json()["code"]


async def test_the_url_charges_only_once_and_only_on_a_get_by_the_buyer(store):
    buyer, stranger = await store.customer(100), await store.customer(100)
    paid, free, own = store.add_mod(30), store.add_mod(0), store.add_mod(20, buyer)
    elements = [paid, f"{paid}@1.0", store.mods[paid].slug, free, own]
    quote = (await store.post(buyer, "quotes", elements=elements)).json()
    lines = [(item["element"], item["price"], item["is_bought"]) for item in quote["items"]]
    assert (lines, quote["total_price"]) == ([(paid, 30, False), (free, 0, False), (own, 20, True)], 30)

    url = await store.start_purchase(buyer, *elements)
    assert (await store.call(buyer, "HEAD", url)).status_code == 200
    assert get_error(await store.get(None, url)) == (401, "E_CREDENTIALS_REQUIRED")
    assert get_error(await store.get(stranger, url)) == (404, "purchase_not_found")
    assert [await store.balance(user) for user in (buyer, stranger)] == [100, 100]

    location = (await store.get(buyer, url)).headers["location"]
    assert location == f"/api/v1/bundles?element={paid}@1.0&element={free}@1.0&element={own}@1.0"
    again = await store.get(buyer, url)
    assert get_error(again) == (410, "purchase_used")
    assert "you own" in again.text
    assert location in again.json()["detail"]

    store.reprice(paid, 60)
    assert (await store.get(buyer, await store.start_purchase(buyer, f"{paid}@1.0b"))).status_code == 303
    assert [await store.balance(user) for user in (buyer, store.author)] == [70, 30]
    releases = [store.mods[element].approved[0].release_id for element in (paid, own)]
    for user, owned in ((buyer, releases[:1]), (stranger, [])):
        response = await store.runtime.service.calls[GET_PURCHASES](
            store.runtime, PurchaseQuery(user_id=user.id, releases=releases)
        )
        assert list(response.releases) == owned


async def test_a_purchase_that_cannot_be_made_says_why(store, monkeypatch):
    buyer, element, hidden = await store.customer(10), store.add_mod(10), store.add_mod(1)
    store.change_mod(hidden, public=False)
    for user, order, expected in (
        (None, {}, (401, "E_CREDENTIALS_REQUIRED")),
        ("revoked", {}, (401, "E_AUTH")),
        (store.user(scopes=[Scope.PUBLISH, Scope.READ]), {}, (403, "scope_missing")),
        (buyer, {"elements": [element, hidden]}, (404, "E_UNKNOWN_ELEMENT")),
        (buyer, {"elements": [f"{element}@2"]}, (404, "E_UNKNOWN_ELEMENT")),
        (buyer, {"elements": [element, store.add_mod(1)]}, (402, "E_INSUFFICIENT_BALANCE")),
        (buyer, {"max_price": 9}, (409, "price_changed")),
        (buyer, {"elements": [element] * 201}, (422, "invalid_input")),
    ):
        assert get_error(await store.post(user, "purchases", **{"elements": [element], **order})) == expected
    monkeypatch.setattr(checkout, "URL_LIFETIME", timedelta(0))
    assert get_error(await store.get(buyer, await store.start_purchase(buyer, element))) == (410, "purchase_expired")
    assert await store.balance(buyer) == 10


async def test_a_change_between_the_steps_charges_nothing_unless_it_lowers_the_price(store):
    buyer, steady = await store.customer(100), store.add_mod(10)
    raised, once_free, withdrawn, lowered = (store.add_mod(price) for price in (10, 0, 10, 10))
    urls = [await store.start_purchase(buyer, steady, other) for other in (raised, once_free, withdrawn, lowered)]
    store.reprice(raised, 11)
    store.reprice(once_free, 1)
    store.change_mod(withdrawn, public=False)
    store.reprice(lowered, 4)

    refusals = [get_error(await store.get(buyer, url)) for url in urls[:3]]
    assert refusals == [(409, "price_changed"), (409, "price_changed"), (404, "E_UNKNOWN_ELEMENT")]
    assert (await store.balance(buyer), (await store.get(buyer, "library")).json()["total"]) == (100, 0)
    assert (await store.get(buyer, urls[3])).status_code == 303
    assert await store.balance(buyer) == 86


async def test_purging_a_mod_leaves_the_ledger_intact(store):
    buyer, element = await store.customer(10), store.add_mod(4)
    await store.get(buyer, await store.start_purchase(buyer, element))
    before = (await store.get(buyer, "wallet/history")).json()
    gone = store.change_mod(element, purged=True, archived=True, public=False, paid=(), title="")
    await deliver(store.runtime, ModPurged(mod=gone))
    assert (await store.get(buyer, "wallet/history")).json() == before
    [item] = (await store.get(buyer, "library")).json()["items"]
    assert (item["element"], item["price"], item["title"], item["url"]) == (element, 4, None, None)
    await store.assert_ledger_balances()
