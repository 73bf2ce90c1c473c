"""Routes for quotes and purchases."""

from uuid import UUID

from fastapi import Response

from modyard_chassis.web.dependencies import RuntimeDep
from modyard_store.catalog import Catalog
from modyard_store.dependencies import Buyer, Customer, create_store_router
from modyard_store.purchases import checkout, quotes
from modyard_store.purchases.schemas import Basket, DownloadUrl, Order, Quote

router = create_store_router()

_NO_STORE = {"Cache-Control": "no-store"}


@router.post("/quotes")
async def get_quote(basket: Basket, customer: Customer, runtime: RuntimeDep) -> Quote:
    """Get what these releases (`name` or `name@version`) would cost the caller. Nothing is charged."""
    products = await runtime.get(Catalog).resolve_products(basket.elements)
    async with runtime.db.connect() as connection:
        return await quotes.build_quote(connection, customer, products)


@router.post("/purchases", status_code=201)
async def start_purchase(order: Order, buyer: Buyer, runtime: RuntimeDep) -> DownloadUrl:
    """Create a URL that buys these releases when it is requested. Send the quote's total as `max_price`."""
    products = await runtime.get(Catalog).resolve_products(order.elements)
    async with runtime.db.write() as transaction:
        return await checkout.start_purchase(transaction, buyer, products, order.max_price)


@router.get("/purchases/{purchase_id}", status_code=303)
async def complete_purchase(purchase_id: UUID, buyer: Buyer, runtime: RuntimeDep) -> Response:
    """Pay for all of the releases or for none, and get redirected to the download. It works once, for the buyer."""
    location = await checkout.complete_purchase(runtime, buyer, purchase_id)
    return Response(None, 303, {"Location": location, **_NO_STORE})


@router.head("/purchases/{purchase_id}")
async def check_purchase(purchase_id: UUID, buyer: Buyer, runtime: RuntimeDep) -> Response:
    """Check that the URL is neither used nor expired. Nothing is charged."""
    async with runtime.db.read() as session:
        await checkout.load_pending_purchase(session, buyer, purchase_id)
    return Response(headers=_NO_STORE)
