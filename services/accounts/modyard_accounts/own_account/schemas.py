"""Request and response models for the caller's own account."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from modyard_accounts.schemas import EnteredPassword, NewPassword, RequestBody
from modyard_accounts.users.schemas import UserProfile
from modyard_chassis.text.fields import Line
from modyard_contracts.accounts import Scope

# This matches one bare address. It excludes what a mail header would read as a second address, a comment or an
# encoded word.
_EMAIL_ADDRESS = re.compile(r"(?!.*=\?)[\w.!#$%&'*+/=?^`{|}~-]+@[\w-]+(\.[\w-]+)+")


def _validate_email(address: str) -> str:
    if not _EMAIL_ADDRESS.fullmatch(address):
        raise ValueError("Write one address, like name@example.com")
    return address


EmailAddress = Annotated[Line, Field(max_length=254), AfterValidator(_validate_email)]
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
