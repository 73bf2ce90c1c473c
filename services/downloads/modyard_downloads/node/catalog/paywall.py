"""Who may have a paid file. The store is asked each time, so its absence is a 503 and never the file."""

from collections.abc import Awaitable, Callable, Sequence

from modyard_chassis.problems import NotSignedIn, Problem
from modyard_chassis.runtime import Runtime
from modyard_contracts.access import may_download_without_buying
from modyard_contracts.accounts import Identity
from modyard_contracts.elements import Element
from modyard_contracts.mods import FileState, ModState
from modyard_contracts.store import BOUGHT, Ownership

Asker = Callable[[], Awaitable[Identity | None]]
_CHALLENGE = {"WWW-Authenticate": "Bearer"}


async def customer_for(runtime: Runtime, viewer: Asker, paid: Sequence[tuple[ModState, FileState]]) -> Identity:
    """The user who is asking, if every one of these files is theirs to have."""
    try:
        user = await viewer()
    except NotSignedIn as refusal:
        raise NotSignedIn("E_AUTH", refusal.detail, headers=_CHALLENGE) from None
    if user is None:
        detail = f"{Element.of(*paid[0])} has a price. Sign in, or send an API token, and try again."
        raise NotSignedIn("E_CREDENTIALS_REQUIRED", detail, headers=_CHALLENGE)
    for_sale = [(mod, file) for mod, file in paid if not may_download_without_buying(mod, user)]
    if for_sale:
        releases = tuple({file.release_id for _, file in for_sale if file.release_id})
        owned = await runtime.peers.call(BOUGHT, Ownership(user_id=user.id, releases=releases), timeout=5)
        for mod, file in for_sale:
            if file.release_id not in owned.releases:
                detail = f"You have not bought {Element.of(mod, file)}. Buy it on the mod's page, and try again."
                raise Problem("not_bought", detail, status=402)
    return user
