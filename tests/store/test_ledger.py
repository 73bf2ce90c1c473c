"""The ledger stays correct on both databases, in whatever order concurrent requests run."""

import asyncio
from collections import Counter
from uuid import uuid4

import pytest
from sqlalchemy import delete, insert, select, text, update
from sqlalchemy.exc import IntegrityError

from modyard_store import ledger
from modyard_store.tables import LedgerEntry, LedgerTransfer, Wallet


@pytest.fixture
def database(database_url):
    return database_url


async def statuses(requests):
    return Counter(response.status_code for response in await asyncio.gather(*requests))


@pytest.mark.parametrize("database_url", ["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)], indirect=True)
async def test_fifty_concurrent_purchases_against_one_balance_never_overdraw_or_charge_twice(store):
    buyer = await store.customer(105)
    elements = [store.add_mod(10) for _ in range(25)]
    urls = [await store.start_purchase(buyer, element) for element in elements for _ in range(2)]

    # The buyer can afford ten releases. The second URL for each of them costs nothing, as it is already owned.
    assert await statuses(store.get(buyer, url) for url in urls) == {303: 20, 402: 30}

    assert (await store.balance(buyer), await store.balance(store.author)) == (5, 100)
    history = (await store.get(buyer, "wallet/history")).json()["items"]
    charged = sorted(line["note"] for line in history if line["kind"] == "purchase")
    owned = (await store.get(buyer, "library")).json()["items"]
    assert len(set(charged)) == 10
    assert charged == sorted(f"{item['element']}@1.0" for item in owned)
    await store.assert_ledger_balances()


async def test_a_url_a_voucher_or_a_payment_sent_many_times_at_once_counts_once(store):
    buyer = await store.customer(100)
    url = await store.start_purchase(buyer, store.add_mod(10))
    assert await statuses(store.get(buyer, url) for _ in range(10)) == {303: 1, 410: 9}
    payment = {"username": buyer.username, "amount": 7, "reference": "order-1"}
    assert await statuses(store.top_up(**payment) for _ in range(10)) == {201: 1, 200: 9}
    assert await store.balance(buyer) == 97

    rivals = [store.user() for _ in range(8)]
    code = (await store.post(store.admin, "vouchers", amount=5)).json()["items"][0]["code"]
    assert await statuses(store.post(user, "wallet/vouchers", code=code) for user in rivals) == {200: 1, 409: 7}
    same_reference = (store.top_up(username=user.username, amount=1, reference="order-2") for user in rivals)
    assert await statuses(same_reference) == {201: 1, 409: 7}
    guesses = (store.post(buyer, "wallet/vouchers", code=f"guess {n}") for n in range(15))
    assert await statuses(guesses) == {422: 10, 429: 5}

    one, other = await store.customer(50), await store.customer(50)
    crossed = [(a, await store.start_purchase(a, store.add_mod(3, b))) for a, b in ((one, other), (other, one)) * 5]
    assert await statuses(store.get(*each) for each in crossed) == {303: 10}
    await store.assert_ledger_balances()


async def test_the_database_itself_refuses_to_rewrite_unbalance_or_overdraw(store):
    user, db = await store.customer(10), store.runtime.db
    async with db.connect() as connection:
        earlier = await connection.scalar(select(LedgerTransfer.id))
    replace = "INSERT OR REPLACE INTO transfers SELECT * FROM transfers"
    for statement in (
        update(LedgerEntry).values(amount=LedgerEntry.amount * 2),
        update(LedgerTransfer).values(username="other"),
        delete(LedgerEntry),
        delete(LedgerTransfer),
        text(replace if db.is_sqlite else "TRUNCATE entries"),
        insert(LedgerEntry).values(transfer_id=earlier, user_id=user.id, amount=1, note=""),
        insert(LedgerEntry).values(transfer_id=uuid4(), user_id=user.id, amount=1, note=""),
        update(Wallet).values(balance=-1),
    ):
        with pytest.raises(IntegrityError):
            async with db.write() as transaction:
                await transaction.execute(statement)
    with pytest.raises(IntegrityError, match="sum to zero"):
        async with db.write() as transaction:
            postings = [ledger.Posting(user.id, 5, ""), ledger.Posting(ledger.PORTAL_ACCOUNT, -4, "")]
            await ledger.post_transfer(transaction, "grant", "lopsided", user.username, postings)
    assert await store.balance(user) == 10
    await store.assert_ledger_balances()
