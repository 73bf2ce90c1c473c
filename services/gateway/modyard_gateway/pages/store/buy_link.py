"""What other pages need to know of the store."""

from typing import Any, NamedTuple

from modyard_chassis.problems import Problem
from modyard_contracts.elements import Element
from modyard_gateway.settings import GatewaySettings
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.urls import build_url


class Offer(NamedTuple):
    price: int
    url: str


async def offer_for(ctx: PageContext, mod: dict[str, Any], file: dict[str, Any] | None) -> Offer | None:
    """None if the visitor can have the file without paying. A free one costs no call to the store."""
    if file is None or file["review"] != "approved" or mod["status"] != "public":
        return None
    price = next(release["price"] for release in mod["releases"] if release["version"] == file["version"])
    if not (price and ctx.runtime.get(GatewaySettings).store):
        return None
    element = str(Element(mod["slug"], file["version"]))
    offer = Offer(price, build_url("/buy", element=element))
    if ctx.viewer is None:
        return offer
    try:
        quote = await ctx.send("POST", "/api/v1/quotes", {"elements": [element]}, timeout=2)
    except Problem:  # the page stays up without the store, and nobody can pay twice by following the offer
        return offer
    return offer if quote["total_price"] else None
