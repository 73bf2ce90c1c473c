"""NEW"""

from typing import Annotated

from fastapi import Depends, Request

from modyard_chassis.web.dependencies import require_user, signed_in
from modyard_contracts.accounts import Identity, Scope


async def _uploader(request: Request, user: Annotated[Identity, signed_in()]) -> Identity:
    """Either scope opens the door. Which one an upload needs depends on its purpose."""
    return user if Scope.FOLDERS in user.scopes else await require_user(request, Scope.PUBLISH)


Uploader = Annotated[Identity, Depends(_uploader)]
