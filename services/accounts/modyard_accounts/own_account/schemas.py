"""Request and response models for the caller's own account."""

from datetime import datetime
from typing import Annotated

from pydantic import Field

from modyard_accounts.schemas import EmailAddress, EnteredPassword, NewPassword
from modyard_accounts.second_factors.schemas import GuardedBody
from modyard_accounts.users.schemas import UserProfile
from modyard_contracts.accounts import Scope, WithheldScope

_CurrentPassword = Annotated[
    EnteredPassword | None, Field(description="A user who has no password needs a recent sign-in instead.")
]


class Confirmation(GuardedBody):
    password: _CurrentPassword = None


class PasswordChange(GuardedBody):
    current_password: _CurrentPassword = None
    new_password: NewPassword


class EmailChange(Confirmation):
    email: EmailAddress | None


class Account(UserProfile):
    scopes: list[Scope]
    has_password: bool
    signed_in_recently: bool
    second_factor_due: bool = Field(description="Whether a change to the account or a new token needs `second_factor`.")
    email: str | None
    """This is also null for a token that lacks the `account` scope."""
    email_verified_at: datetime | None
    withheld_scopes: list[WithheldScope]
    young_until: datetime | None
    """Until then, the limits for new accounts apply."""
