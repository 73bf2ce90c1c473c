"""The FastAPI dependency for a user who may upload."""

from typing import Annotated

from fastapi import Depends, Request

from modyard_chassis.web.dependencies import require_user, signed_in
from modyard_contracts.accounts import Identity, Scope


async def _require_uploader(request: Request, user: Annotated[Identity, signed_in()]) -> Identity:
    """Accept either the `folders` or the `publish` scope. Each upload then requires the one for its purpose."""
    return user if Scope.FOLDERS in user.scopes else await require_user(request, Scope.PUBLISH)


Uploader = Annotated[Identity, Depends(_require_uploader)]
