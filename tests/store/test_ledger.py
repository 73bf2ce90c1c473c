"""What must hold on both databases, however requests interleave."""

import asyncio
from collections import Counter
from uuid import uuid4

import pytest
from sqlalchemy import delete, insert, select, text, update
from sqlalchemy.exc import IntegrityError

from modyard_store import ledger
from modyard_store.tables import Entry, Transfer, Wallet


@pytest.fixture
def database(database_url):
    return database_url


async def statuses(requests):
    return Counter(response.status_code for response in await asyncio.gather(*requests))


async def test_fifty_concurrent_purchases_against_one_balance_never_overdraw_or_charge_twice(market):
    buyer = await market.customer(105)
    elements = [market.sell(10) for _ in range(25)]
    urls = [await market.url_for(buyer, element) for element in elements for _ in range(2)]

    # Ten can be afforded. The second URL for each of those finds it owned, and costs nothing.
    assert await statuses(market.get(buyer, url) for url in urls) == {303: 20, 402: 30}

    assert (await market.balance(buyer), await market.balance(market.author)) == (5, 100)
    history = (await market.get(buyer, "wallet/history")).json()["items"]
    charged = sorted(line["note"] for line in history if line["kind"] == "purchase")
    owned = (await market.get(buyer, "library")).json()["items"]
    assert len(set(charged)) == 10
    assert charged == sorted(f"{item['element']}@1.0" for item in owned)
    await market.assert_books_balance()


async def test_a_url_a_voucher_or_a_payment_sent_many_times_at_once_counts_once(market):
    buyer = await market.customer(100)
    url = await market.url_for(buyer, market.sell(10))
    assert await statuses(market.get(buyer, url) for _ in range(10)) == {303: 1, 410: 9}
    payment = {"username": buyer.username, "amount": 7, "reference": "order-1"}
    assert await statuses(market.top_up(**payment) for _ in range(10)) == {201: 1, 200: 9}
    assert await market.balance(buyer) == 97

    rivals = [market.user() for _ in range(8)]
    code = (await market.post(market.admin, "vouchers", amount=5)).json()["items"][0]["code"]
    assert await statuses(market.post(user, "wallet/vouchers", code=code) for user in rivals) == {200: 1, 409: 7}
    same_reference = (market.top_up(username=user.username, amount=1, reference="order-2") for user in rivals)
    assert await statuses(same_reference) == {201: 1, 409: 7}
    guesses = (market.post(buyer, "wallet/vouchers", code=f"guess {n}") for n in range(15))
    assert await statuses(guesses) == {422: 10, 429: 5}

    one, other = await market.customer(50), await market.customer(50)
    crossed = [(a, await market.url_for(a, market.sell(3, b))) for a, b in ((one, other), (other, one)) * 5]
    assert await statuses(market.get(*each) for each in crossed) == {303: 10}
    await market.assert_books_balance()


async def test_the_database_itself_refuses_to_rewrite_unbalance_or_overdraw(market):
    user, db = await market.customer(10), market.runtime.db
    async with db.connect() as connection:
        earlier = await connection.scalar(select(Transfer.id))
    replace = "INSERT OR REPLACE INTO transfers SELECT * FROM transfers"
    for statement in (
        update(Entry).values(amount=Entry.amount * 2),
        update(Transfer).values(username="other"),
        delete(Entry),
        delete(Transfer),
        text(replace if db.is_sqlite else "TRUNCATE entries"),
        insert(Entry).values(transfer_id=earlier, user_id=user.id, amount=1, note=""),
        insert(Entry).values(transfer_id=uuid4(), user_id=user.id, amount=1, note=""),
        update(Wallet).values(balance=-1),
    ):
        with pytest.raises(IntegrityError):
            async with db.write() as transaction:
                await transaction.execute(statement)
    with pytest.raises(IntegrityError, match="sum to zero"):
        async with db.write() as transaction:
            postings = [ledger.Posting(user.id, 5, ""), ledger.Posting(ledger.PORTAL, -4, "")]
            await ledger.post(transaction, "grant", "lopsided", user.username, postings)
    assert await market.balance(user) == 10
    await market.assert_books_balance()
