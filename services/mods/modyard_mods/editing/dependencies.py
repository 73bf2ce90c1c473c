from typing import Annotated

from fastapi import Header

from modyard_chassis.web.dependencies import signed_in
from modyard_contracts.accounts import Identity, Scope

Publisher = Annotated[Identity, signed_in(Scope.PUBLISH)]
IfMatch = Annotated[str | None, Header(description="The ETag of the edited revision. A stale one gets a 412.")]
