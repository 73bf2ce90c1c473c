"""Request and response models for the caller's own account."""

from datetime import datetime
from typing import Annotated

from pydantic import Field

from modyard_accounts.schemas import EmailAddress, EnteredPassword, NewPassword, RequestBody
from modyard_accounts.users.schemas import UserProfile
from modyard_contracts.accounts import Scope, WithheldScope

_CurrentPassword = Annotated[
    EnteredPassword | None, Field(description="A user who has no password needs a recent sign-in instead.")
]


class Confirmation(RequestBody):
    password: _CurrentPassword = None


class PasswordChange(RequestBody):
    current_password: _CurrentPassword = None
    new_password: NewPassword


class EmailChange(Confirmation):
    email: EmailAddress | None


class Account(UserProfile):
    scopes: list[Scope]
    has_password: bool
    signed_in_recently: bool
    email: str | None
    """This is also null for a token that lacks the `account` scope."""
    email_verified_at: datetime | None
    withheld_scopes: list[WithheldScope]
    young_until: datetime | None
    """Until then, the limits for new accounts apply."""
