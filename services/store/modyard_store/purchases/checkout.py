"""Buying takes two steps. The first creates a download URL, and requesting that URL charges the buyer."""

from collections.abc import Sequence
from datetime import timedelta
from uuid import UUID

from pydantic import BaseModel
from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Invalid, NotFound, Problem, Throttled
from modyard_chassis.runtime import Runtime
from modyard_contracts.access import get_payee_id
from modyard_contracts.accounts import Identity
from modyard_contracts.elements import bundle_url
from modyard_store import ledger
from modyard_store.catalog import Catalog, Product
from modyard_store.ledger import InsufficientBalance, Posting
from modyard_store.purchases import quotes
from modyard_store.purchases.schemas import DownloadUrl
from modyard_store.tables import OwnedRelease, Purchase
from modyard_store.wallets.queries import get_balance

URL_LIFETIME = timedelta(minutes=15)
MAX_PENDING = 200
_MAX_LOCATION_LENGTH = 15_000
"""nginx accepts 16 KiB of response headers. It must never drop the redirect that follows a payment."""


class _PurchaseItem(BaseModel):
    """One release of a purchase, as it is stored in `Purchase.items`."""

    mod_id: UUID
    release_id: UUID
    element: str
    due: int


async def start_purchase(
    transaction: Transaction, buyer: Identity, products: Sequence[Product], max_price: int | None
) -> DownloadUrl:
    """This charges nothing, and reserves no credits."""
    connection = await transaction.connection()
    due = await quotes.get_amounts_due(connection, buyer, products)
    price, balance = sum(due.values()), await get_balance(connection, buyer.id)
    if max_price is not None and price > max_price:
        raise Conflict("price_changed", f"The price is now {price:,}, not {max_price:,}. Nothing was charged.")
    if price > balance:
        raise InsufficientBalance(price, balance)
    if len(bundle_url([str(product.element) for product in products])) > _MAX_LOCATION_LENGTH:
        raise Invalid(
            "invalid_input", "These names do not fit in one URL. Split the purchase in two.", field="elements"
        )
    is_pending = Purchase.user_id == buyer.id, ~Purchase.used, Purchase.expires_at > now()
    if (await transaction.scalar(select(func.count()).where(*is_pending)) or 0) >= MAX_PENDING:
        detail = f"You have {MAX_PENDING} unused download URLs. Use one, or wait for them to expire."
        raise Throttled("too_many_purchases", detail, retry_after=URL_LIFETIME.seconds)
    items = [
        _PurchaseItem(
            mod_id=product.mod.id,
            release_id=product.release_id,
            element=str(product.element),
            due=due[product.release_id],
        )
        for product in products
    ]
    stored = [item.model_dump(mode="json") for item in items]
    purchase = Purchase(user_id=buyer.id, items=stored, expires_at=now() + URL_LIFETIME)
    transaction.add(purchase)
    await transaction.flush()
    return DownloadUrl(url=f"/api/v1/purchases/{purchase.id}", price=price, expires_at=purchase.expires_at)


async def load_pending_purchase(
    session: AsyncSession, buyer: Identity, purchase_id: UUID, *, lock: bool = False
) -> Purchase:
    """Return the buyer's purchase, or refuse if its URL is used or expired."""
    purchase = await session.get(Purchase, purchase_id, with_for_update=lock or None)
    if purchase is None or purchase.user_id != buyer.id:
        raise NotFound("purchase_not_found", "You have no such download URL. What you have bought is at /library.")
    if purchase.used:
        download_url = bundle_url([item.element for item in _parse_items(purchase)])
        detail = (
            f"This URL has been used, and you own what it bought. Get it at no cost from /library, or {download_url}"
        )
        raise Problem("purchase_used", detail, status=410)
    if purchase.expires_at <= now():
        raise Problem("purchase_expired", "This URL has expired. Nothing was charged. Ask for a new one.", status=410)
    return purchase


async def complete_purchase(runtime: Runtime, buyer: Identity, purchase_id: UUID) -> str:
    """Charge for all releases or for none, and return the bundle's URL. After a refusal, the buyer can try again."""
    async with runtime.db.read() as session:
        items = _parse_items(await load_pending_purchase(session, buyer, purchase_id))
    # This calls another service, so it happens before any lock is taken.
    mods = await runtime.get(Catalog).fetch_current(item.mod_id for item in items)
    async with runtime.db.write() as transaction:
        purchase = await load_pending_purchase(transaction, buyer, purchase_id, lock=True)
        products = []
        for item in items:
            if (product := Product.from_release(mods[item.mod_id], item.release_id)) is None:
                raise NotFound("E_UNKNOWN_ELEMENT", f"{item.element} has been withdrawn. Nothing was charged.")
            products.append(product)
        await _charge(transaction, buyer, purchase, products)
        purchase.used = True
    return bundle_url([str(product.element) for product in products])


async def _charge(transaction: Transaction, buyer: Identity, purchase: Purchase, products: Sequence[Product]) -> None:
    payee_ids = [get_payee_id(product.mod) for product in products if product.price]
    # Lock the wallet before reading what the buyer owns, so that two URLs for the same release charge only once.
    await ledger.lock_wallets(transaction, [buyer.id, *payee_ids])
    due = await quotes.get_amounts_due(await transaction.connection(), buyer, products)
    postings: list[Posting] = []
    for item, product in zip(_parse_items(purchase), products, strict=True):
        price = due[product.release_id]
        if price > item.due:
            detail = f"{item.element} now costs {price:,}, not {item.due:,}. Nothing was charged. Ask for a new quote."
            raise Conflict("price_changed", detail)
        if price:
            postings += Posting(buyer.id, -price, item.element), Posting(get_payee_id(product.mod), price, item.element)
            columns = {"mod_id": product.mod.id, "element": product.element.name, "version": product.version}
            transaction.add(OwnedRelease(user_id=buyer.id, release_id=product.release_id, price=price, **columns))
    if postings:
        await ledger.post_transfer(transaction, "purchase", str(purchase.id), buyer.username, postings)


def _parse_items(purchase: Purchase) -> list[_PurchaseItem]:
    return [_PurchaseItem.model_validate(item) for item in purchase.items]
