from typing import Annotated

from fastapi import Header

from modyard_chassis.web.dependencies import signed_in
from modyard_contracts.accounts import Identity, Scope

Publisher = Annotated[Identity, signed_in(Scope.PUBLISH)]
IfMatch = Annotated[str | None, Header(description="The ETag of the revision that was edited. Another gets a 412.")]
