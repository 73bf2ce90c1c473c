"""Buys paid releases: gets a quote, asks for the player's consent, and pays."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from modyard_client.errors import CommandError, ExitCode
from modyard_client.game.lock_file import LockedElement
from modyard_client.portal.api import PortalClient
from modyard_client.session import CommandSession
from modyard_formats.requirements import pin


@dataclass(frozen=True)
class Quote:
    prices: dict[str, int] = field(default_factory=dict)
    """The amount to pay for each element id. It is 0 for a release that is already bought."""
    to_buy: list[str] = field(default_factory=list)
    balance: int | None = None

    @property
    def total(self) -> int:
        return sum(self.prices.values())


def get_quote(session: CommandSession, to_download: Sequence[LockedElement]) -> Quote:
    paid = {locked.id: pin(locked.id, locked.release.version) for locked in to_download if locked.release.price}
    if not paid:
        return Quote()
    response = session.portal.call("POST", "quotes", json={"elements": list(paid.values())})
    prices = {item["element"]: 0 if item["is_bought"] else item["price"] for item in response["items"]}
    return Quote(
        prices, [element for element_id, element in paid.items() if prices.get(element_id)], response["balance"]
    )


def confirm_purchase(session: CommandSession, quote: Quote, max_price: int | None) -> None:
    cost = f"This costs {quote.total:,} credits"
    if max_price is not None and quote.total > max_price:
        raise CommandError(
            ExitCode.PAYMENT, f"{cost}, more than --max-price {max_price}. Nothing was bought.", "over_max_price"
        )
    if quote.total > (quote.balance or 0):
        message = f"E_INSUFFICIENT_BALANCE: {cost} and you have {quote.balance:,}. Add some to your wallet."
        raise CommandError(ExitCode.PAYMENT, message, "E_INSUFFICIENT_BALANCE")
    if max_price is None and not session.terminal.can_ask:
        message = f"{cost}. To spend them without being asked, add --yes --max-price {quote.total}."
        raise CommandError(ExitCode.PAYMENT, message, "max_price_required")
    session.terminal.confirm(f"Spend {quote.total:,} of your {quote.balance:,} credits?", default=False)


def pay(portal: PortalClient, quote: Quote) -> None:
    order = portal.call("POST", "purchases", json={"elements": quote.to_buy, "max_price": quote.total})
    # Requesting the URL makes the payment. Its redirect to a bundle is not followed, because single files can be
    # resumed and are cached separately.
    try:
        portal.send("GET", urlsplit(order["url"])._replace(scheme="", netloc="").geturl())
    except CommandError as error:
        if error.code != "purchase_used":  # That code means an earlier try was charged although it got a 503.
            raise
