"""Buying, in two steps: a URL is offered, and calling it pays."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Literal
from uuid import UUID

from pydantic import BaseModel
from sqlalchemy import delete, func, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Invalid, NotFound, Problem, Throttled
from modyard_chassis.runtime import Runtime
from modyard_contracts.access import get_payee_id
from modyard_contracts.accounts import Identity
from modyard_contracts.elements import bundle_url
from modyard_store import ledger
from modyard_store.catalog import Catalogue, Ware
from modyard_store.ledger import InsufficientBalance, Posting
from modyard_store.purchases import quotes
from modyard_store.tables import Holding, Purchase

LIFETIME = timedelta(minutes=15)
MAX_OPEN = 200
_REMEMBERED = timedelta(days=7)
_MAX_LOCATION = 15_000
"""nginx passes on 16 KiB of headers, and the answer that says "paid" must never be the one it drops."""


class DownloadUrl(BaseModel):
    code: Literal["S_DOWNLOAD_URL"] = "S_DOWNLOAD_URL"
    url: str
    price: int
    """The most that a GET of the URL will charge."""
    expires_at: datetime


class _Item(BaseModel):
    mod_id: UUID
    release_id: UUID
    element: str
    due: int


async def offer(transaction: Transaction, buyer: Identity, wares: Sequence[Ware], most: int | None) -> DownloadUrl:
    """Nothing is charged, and no credits are set aside."""
    connection = await transaction.connection()
    due = await quotes.dues(connection, buyer, wares)
    price, balance = sum(due.values()), await ledger.balance_of(connection, buyer.id)
    if most is not None and price > most:
        raise Conflict("price_changed", f"The price is now {price:,}, not {most:,}. Nothing was charged.")
    if price > balance:
        raise InsufficientBalance(price, balance)
    if len(bundle_url([str(ware.element) for ware in wares])) > _MAX_LOCATION:
        raise Invalid("invalid_input", "These names do not fit in one address. Buy them in two goes.", field="elements")
    unused = Purchase.user_id == buyer.id, ~Purchase.used, Purchase.expires_at > now()
    if (await transaction.scalar(select(func.count()).where(*unused)) or 0) >= MAX_OPEN:
        detail = f"You have {MAX_OPEN} download URLs that were never called. Use one, or wait for them to expire."
        raise Throttled("too_many_purchases", detail, retry_after=LIFETIME.seconds)
    items = [
        _Item(mod_id=w.mod.id, release_id=w.release_id, element=str(w.element), due=due[w.release_id]) for w in wares
    ]
    stored = [item.model_dump(mode="json") for item in items]
    purchase = Purchase(user_id=buyer.id, items=stored, expires_at=now() + LIFETIME)
    transaction.add(purchase)
    await transaction.flush()
    return DownloadUrl(url=f"/api/v1/purchases/{purchase.id}", price=price, expires_at=purchase.expires_at)


async def waiting(session: AsyncSession, buyer: Identity, purchase_id: UUID, *, lock: bool = False) -> Purchase:
    """The buyer's purchase, if its URL can still be called."""
    purchase = await session.get(Purchase, purchase_id, with_for_update=lock or None)
    if purchase is None or purchase.user_id != buyer.id:
        raise NotFound("purchase_not_found", "You have no such download URL. What you have bought is at /library.")
    if purchase.used:
        again = bundle_url([item.element for item in _items(purchase)])
        detail = f"This URL has been used, and you own what it bought. Get it at no cost from /library, or {again}"
        raise Problem("purchase_used", detail, status=410)
    if purchase.expires_at <= now():
        raise Problem("purchase_expired", "This URL has expired. Nothing was charged. Ask for a new one.", status=410)
    return purchase


async def complete(runtime: Runtime, buyer: Identity, purchase_id: UUID) -> str:
    """Charges for all of it or for none, and returns where to download it. A refusal leaves the URL as it was."""
    async with runtime.db.read() as session:
        items = _items(await waiting(session, buyer, purchase_id))
    mods = await runtime.get(Catalogue).present(item.mod_id for item in items)  # before any lock is held
    async with runtime.db.write() as transaction:
        purchase = await waiting(transaction, buyer, purchase_id, lock=True)
        wares = []
        for item in items:
            if (ware := Ware.released_as(mods[item.mod_id], item.release_id)) is None:
                raise NotFound("E_UNKNOWN_ELEMENT", f"{item.element} has been withdrawn. Nothing was charged.")
            wares.append(ware)
        await _charge(transaction, buyer, purchase, wares)
        purchase.used = True
    return bundle_url([str(ware.element) for ware in wares])


async def forget_old(transaction: Transaction) -> None:
    await transaction.execute(delete(Purchase).where(Purchase.expires_at < now() - _REMEMBERED))


async def _charge(transaction: Transaction, buyer: Identity, purchase: Purchase, wares: Sequence[Ware]) -> None:
    # What the buyer owns is read under their wallet's lock, so two URLs for one release charge once between them.
    await ledger.lock(transaction, [buyer.id, *(get_payee_id(ware.mod) for ware in wares if ware.price)])
    due = await quotes.dues(await transaction.connection(), buyer, wares)
    postings: list[Posting] = []
    for item, ware in zip(_items(purchase), wares, strict=True):
        price = due[ware.release_id]
        if price > item.due:
            detail = f"{item.element} now costs {price:,}, not {item.due:,}. Nothing was charged. Ask for a new quote."
            raise Conflict("price_changed", detail)
        if price:
            postings += Posting(buyer.id, -price, item.element), Posting(get_payee_id(ware.mod), price, item.element)
            names = {"mod_id": ware.mod.id, "element": ware.element.name, "version": ware.version}
            transaction.add(Holding(user_id=buyer.id, release_id=ware.release_id, price=price, **names))
    if postings:
        await ledger.post(transaction, "purchase", str(purchase.id), buyer.username, postings)


def _items(purchase: Purchase) -> list[_Item]:
    return [_Item.model_validate(item) for item in purchase.items]
