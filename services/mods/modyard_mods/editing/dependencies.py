from typing import Annotated

from fastapi import Header

from modyard_chassis.web.dependencies import require_account_wide_user, signed_in
from modyard_contracts.accounts import Identity, Scope

Publisher = Annotated[Identity, signed_in(Scope.PUBLISH)]
AccountWidePublisher = Annotated[Identity, signed_in(Scope.PUBLISH, require_account_wide_user)]
"""For creating, deleting and restoring mods, which a token that is bound to one mod cannot do."""
IfMatch = Annotated[str | None, Header(description="The ETag of the edited revision. A stale one gets a 412.")]
