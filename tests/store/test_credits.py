import json
from datetime import timedelta

from sqlalchemy import select

from modyard_chassis.database.columns import now
from modyard_chassis.database.outbox import OUTBOX
from modyard_store import rate_limits
from modyard_store.tables import Voucher
from modyard_store.vouchers import queries


async def logged_actions(store):
    async with store.runtime.db.connect() as connection:
        return [json.loads(body)["data"]["action"] for body in await connection.scalars(select(OUTBOX.c.body))]


async def test_a_top_up_needs_a_recent_signature_and_its_reference_is_credited_once(store):
    user = store.user()
    payment = {"username": user.username, "amount": 500, "reference": "order-1"}
    for overrides, expected in (
        ({"secret": "another"}, "bad_signature"),
        ({"sent": json.dumps({**payment, "amount": 501})}, "bad_signature"),
        ({"age": 400}, "stale_timestamp"),
        ({"age": -400}, "stale_timestamp"),
        ({"username": "nobody"}, "user_not_found"),
        *(({"amount": amount}, "invalid_input") for amount in (0, -1, 4.99, True, 10**30)),
    ):
        assert (await store.top_up(**payment | overrides)).json()["code"] == expected
    assert (await store.post(store.admin, "top-ups", **payment)).status_code == 403
    assert await store.balance(user) == 0

    assert [(await store.top_up(**payment, age=age)).status_code for age in (60, 0)] == [201, 200]
    assert (await store.top_up(**payment | {"amount": 600})).status_code == 409
    assert await store.balance(user) == 500


async def test_admins_grant_and_take_back_credits_but_not_below_zero(store):
    user = store.user()
    for path in ("grants", "vouchers"):
        assert (await store.post(user, path, username=user.username, amount=5)).status_code == 403
        assert (await store.get(user, path)).status_code == 403
    for amount, reference, status in ((10, "a", 201), (10, "a", 200), (-11, "b", 409), (-4, "b", 201), (0, "c", 422)):
        granted = await store.post(store.admin, "grants", username=user.username, amount=amount, reference=reference)
        assert granted.status_code == status
    assert await store.balance(user) == 6
    assert await logged_actions(store) == ["credits.granted", "credits.taken-back"]


async def test_a_voucher_works_once_however_it_is_typed_and_is_not_stored(store, monkeypatch):
    user = store.user()
    good, revoked, late = (await store.post(store.admin, "vouchers", amount=25, count=3, days=1)).json()["items"]
    async with store.runtime.db.connect() as connection:
        stored = str((await connection.execute(select(Voucher))).all())
    assert good["code"][:19].replace("-", "") not in stored.replace("-", "")

    async def redeem(code):
        return (await store.post(user, "wallet/vouchers", code=code)).json()

    assert await redeem(good["code"].lower().replace("-", " ").replace("0", "o")) == {"amount": 25, "balance": 25}
    assert (await redeem(good["code"]))["code"] == "voucher_redeemed"
    revoking = [await store.call(store.admin, "DELETE", f"vouchers/{each['id']}") for each in (good, revoked)]
    assert [response.status_code for response in revoking] == [409, 204]
    assert (await redeem(revoked["code"]))["code"] == "voucher_revoked"
    monkeypatch.setattr(queries, "now", lambda: now() + timedelta(days=2))
    assert (await redeem(late["code"]))["code"] == "voucher_expired"
    assert await logged_actions(store) == ["voucher.created", "voucher.revoked"]


async def test_guessing_is_throttled_for_an_address_whichever_account_it_uses(store, monkeypatch):
    monkeypatch.setattr(rate_limits, "WRONG_CODES_PER_ADDRESS", 3)
    code = (await store.post(store.admin, "vouchers", amount=1)).json()["items"][0]["code"]
    responses = [await store.post(store.user(), "wallet/vouchers", code=typed) for typed in ("a", "b", "c", code)]
    assert [response.status_code for response in responses] == [422, 422, 422, 429]
    assert 0 < int(responses[-1].headers["retry-after"]) <= 901
    monkeypatch.setattr("modyard_chassis.web.db_rate_limit.now", lambda: now() + timedelta(minutes=16))
    assert (await store.post(store.user(), "wallet/vouchers", code=code)).status_code == 200
