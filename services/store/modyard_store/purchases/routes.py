"""Quotes, purchases and the library."""

from typing import Annotated
from uuid import UUID

from fastapi import Query, Response
from pydantic import BaseModel, ConfigDict, Field

from modyard_chassis.text.fields import Line
from modyard_chassis.web.dependencies import RuntimeDep
from modyard_chassis.web.pagination import Page, Pagination
from modyard_contracts.elements import MAX_ELEMENT_LENGTH, MAX_ELEMENTS
from modyard_store.catalog import Catalogue
from modyard_store.dependencies import Buyer, Customer, store_router
from modyard_store.library import queries
from modyard_store.library.queries import BoughtRelease
from modyard_store.purchases import checkout, quotes
from modyard_store.purchases.checkout import DownloadUrl
from modyard_store.purchases.quotes import Quote

router = store_router()

_Element = Annotated[Line, Field(min_length=1, max_length=MAX_ELEMENT_LENGTH)]
_NOT_KEPT = {"Cache-Control": "no-store"}


class Basket(BaseModel):
    model_config = ConfigDict(extra="forbid")

    elements: Annotated[list[_Element], Field(min_length=1, max_length=MAX_ELEMENTS)]


class Order(Basket):
    max_price: Annotated[int, Field(ge=0)] | None = None


@router.post("/quotes")
async def get_quote(basket: Basket, customer: Customer, runtime: RuntimeDep) -> Quote:
    """What these releases (`name` or `name@version`) would cost the caller. Nothing is charged."""
    wares = await runtime.get(Catalogue).wares(basket.elements)
    async with runtime.db.connect() as connection:
        return await quotes.quote(connection, customer, wares)


@router.post("/purchases", status_code=201)
async def start_purchase(order: Order, buyer: Buyer, runtime: RuntimeDep) -> DownloadUrl:
    """A URL that buys these releases when it is called. Send the quote's total as `max_price`."""
    wares = await runtime.get(Catalogue).wares(order.elements)
    async with runtime.db.write() as transaction:
        return await checkout.offer(transaction, buyer, wares, order.max_price)


@router.get("/purchases/{purchase_id}", status_code=303)
async def complete_purchase(purchase_id: UUID, buyer: Buyer, runtime: RuntimeDep) -> Response:
    """Pay, once and for all of it or none, and be sent on to the download. Only the buyer can."""
    return Response(None, 303, {"Location": await checkout.complete(runtime, buyer, purchase_id), **_NOT_KEPT})


@router.head("/purchases/{purchase_id}")
async def check_purchase(purchase_id: UUID, buyer: Buyer, runtime: RuntimeDep) -> Response:
    """Whether the URL is neither used nor expired. Nothing is charged."""
    async with runtime.db.read() as session:
        await checkout.waiting(session, buyer, purchase_id)
    return Response(headers=_NOT_KEPT)


@router.get("/library")
async def list_library(
    paging: Annotated[Pagination, Query()], customer: Customer, runtime: RuntimeDep
) -> Page[BoughtRelease]:
    """What the caller has bought, newest first."""
    return await queries.listed(runtime, customer.id, paging)
