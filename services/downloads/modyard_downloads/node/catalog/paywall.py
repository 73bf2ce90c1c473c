"""Checks who may download a paid file. The store is asked every time, so while it is down the response is a 503."""

from collections.abc import Awaitable, Callable, Sequence

from modyard_chassis.problems import NotSignedIn, Problem
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.dependencies import check_account_wide
from modyard_contracts.access import may_download_without_buying
from modyard_contracts.accounts import Identity
from modyard_contracts.elements import Element
from modyard_contracts.mods import FileState, ModState
from modyard_contracts.store import GET_PURCHASES, PurchaseQuery

ViewerLoader = Callable[[], Awaitable[Identity | None]]
"""Looks up the signed-in user. It is a function so that the accounts service is asked only when it matters."""
_CHALLENGE = {"WWW-Authenticate": "Bearer"}


async def require_purchase(
    runtime: Runtime, load_viewer: ViewerLoader, paid_files: Sequence[tuple[ModState, FileState]]
) -> Identity:
    """Return the signed-in user if they have bought, or need not buy, each of these files. Else raise a 401 or 402."""
    try:
        user = await load_viewer()
    except NotSignedIn as error:
        raise NotSignedIn("E_AUTH", error.detail, headers=_CHALLENGE) from None
    if user is None:
        detail = f"{Element.of(*paid_files[0])} has a price. Sign in, or send an API token, and try again."
        raise NotSignedIn("E_CREDENTIALS_REQUIRED", detail, headers=_CHALLENGE)
    must_buy = [(mod, file) for mod, file in paid_files if not may_download_without_buying(mod, user)]
    if must_buy:
        check_account_wide(user)
        releases = tuple({file.release_id for _, file in must_buy if file.release_id})
        owned = await runtime.peers.call(GET_PURCHASES, PurchaseQuery(user_id=user.id, releases=releases), timeout=5)
        for mod, file in must_buy:
            if file.release_id not in owned.releases:
                detail = f"You have not bought {Element.of(mod, file)}. Buy it on the mod's page, and try again."
                raise Problem("not_bought", detail, status=402)
    return user
