"""FastAPI dependencies that several features share."""

from typing import Annotated

from fastapi import Depends, Response

from modyard_chassis.web.dependencies import signed_in
from modyard_contracts.accounts import Identity, Scope


async def _set_no_store(response: Response) -> None:
    response.headers["Cache-Control"] = "no-store"


NEVER_CACHED = Depends(_set_no_store)
"""Add this to a router whose responses all depend on who is asking."""

REQUIRE_ACCOUNT_SCOPE = signed_in(Scope.ACCOUNT)
AccountOwner = Annotated[Identity, REQUIRE_ACCOUNT_SCOPE]
