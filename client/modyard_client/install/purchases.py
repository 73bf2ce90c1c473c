"""The quote, the player's consent, and the payment."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from modyard_client.elements.requirements import exactly
from modyard_client.errors import Exit, Failure
from modyard_client.game.lock_file import Locked
from modyard_client.portal.api import Portal
from modyard_client.session import Session


@dataclass(frozen=True)
class Quote:
    dues: dict[str, int] = field(default_factory=dict)
    """By element id; 0 for what is already bought."""
    to_buy: list[str] = field(default_factory=list)
    balance: int | None = None

    @property
    def total(self) -> int:
        return sum(self.dues.values())


def get_quote(session: Session, to_download: Sequence[Locked]) -> Quote:
    paid = {one.id: exactly(one.id, one.release.version) for one in to_download if one.release.price}
    if not paid:
        return Quote()
    answer = session.portal.call("POST", "quotes", json={"elements": list(paid.values())})
    dues = {item["element"]: 0 if item["is_bought"] else item["price"] for item in answer["items"]}
    return Quote(dues, [element for id_, element in paid.items() if dues.get(id_)], answer["balance"])


def agree(session: Session, quote: Quote, max_price: int | None) -> None:
    cost = f"This costs {quote.total:,} credits"
    if max_price is not None and quote.total > max_price:
        raise Failure(Exit.PAYMENT, f"{cost}, more than --max-price {max_price}. Nothing was bought.", "over_max_price")
    if quote.total > (quote.balance or 0):
        message = f"E_INSUFFICIENT_BALANCE: {cost} and you have {quote.balance:,}. Add some to your wallet."
        raise Failure(Exit.PAYMENT, message, "E_INSUFFICIENT_BALANCE")
    if max_price is None and not session.terminal.can_ask:
        message = f"{cost}. To spend them without being asked, add --yes --max-price {quote.total}."
        raise Failure(Exit.PAYMENT, message, "max_price_required")
    session.terminal.confirm(f"Spend {quote.total:,} of your {quote.balance:,} credits?", default=False)


def pay(portal: Portal, quote: Quote) -> None:
    order = portal.call("POST", "purchases", json={"elements": quote.to_buy, "max_price": quote.total})
    # Calling the URL pays. Its redirect to a container is not followed: single files resume, and are cached apart.
    try:
        portal.send("GET", urlsplit(order["url"])._replace(scheme="", netloc="").geturl())
    except Failure as failure:
        if failure.code != "purchase_used":  # by a first try that was charged, and yet answered 503
            raise
