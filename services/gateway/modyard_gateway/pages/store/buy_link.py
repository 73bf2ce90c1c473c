"""The price and URL of the Buy button, which a mod's pages show in place of Download."""

from typing import Any, NamedTuple

from modyard_chassis.problems import Problem
from modyard_contracts.elements import Element
from modyard_gateway.settings import GatewaySettings
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.urls import build_url


class BuyLink(NamedTuple):
    price: int
    url: str


async def get_buy_link(ctx: PageContext, mod: dict[str, Any], file: dict[str, Any] | None) -> BuyLink | None:
    """Return None if the visitor can download the file without paying. A free file needs no call to the store."""
    if file is None or file["review"] != "approved" or mod["status"] != "public":
        return None
    price = next(release["price"] for release in mod["releases"] if release["version"] == file["version"])
    if not (price and ctx.runtime.get(GatewaySettings).store):
        return None
    element = str(Element(mod["slug"], file["version"]))
    buy_link = BuyLink(price, build_url("/buy", element=element))
    if ctx.viewer is None:
        return buy_link
    try:
        quote = await ctx.send("POST", "/api/v1/quotes", {"elements": [element]}, timeout=2)
    except Problem:  # The page must work while the store is down. Showing Buy is safe, because nobody can pay twice.
        return buy_link
    return buy_link if quote["total_price"] else None
