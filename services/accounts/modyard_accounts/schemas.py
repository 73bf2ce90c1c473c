"""What the routes take and answer."""

from datetime import datetime
from typing import Annotated
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field

from modyard_accounts.admin.actions import Standing
from modyard_accounts.password_resets.mail import EmailAddress
from modyard_accounts.users.registration import MAX_PASSWORD, NewPassword, NewUser
from modyard_chassis.text.fields import Line
from modyard_chassis.web.pagination import Pagination
from modyard_contracts.accounts import Role, Scope

# Looser than at sign-up: what could be nobody's name or password is simply a wrong one.
TypedName = Annotated[Line, Field(min_length=1, max_length=320)]
TypedPassword = Annotated[str, Field(min_length=1, max_length=4 * MAX_PASSWORD)]
_Proof = Annotated[TypedPassword | None, Field(description="A user who has none needs a recent sign-in instead.")]


class _Input(BaseModel):
    model_config = ConfigDict(extra="forbid")


class SignIn(_Input):
    username: TypedName
    password: TypedPassword


class FirstAdmin(NewUser):
    key: Annotated[Line, Field(min_length=1, max_length=200)]


class UserChange(_Input):
    role: Role


class NewToken(_Input):
    name: Annotated[Line, Field(min_length=1, max_length=100)]
    scopes: Annotated[list[Scope], Field(min_length=1, max_length=50)] | None = None
    username: TypedName | None = None
    password: TypedPassword | None = None


class Confirmation(_Input):
    password: _Proof = None


class PasswordChange(_Input):
    current_password: _Proof = None
    new_password: NewPassword


class EmailChange(Confirmation):
    email: EmailAddress | None


class ResetRequest(_Input):
    account: Annotated[TypedName, Field(description="A username or an e-mail address.")]


class PresentedKey(_Input):
    key: Annotated[Line, Field(max_length=200)]


class Reset(PresentedKey):
    password: NewPassword


class Suspension(_Input):
    reason: Annotated[Line, Field(min_length=1, max_length=1000)]


class UserSearch(Pagination):
    q: Annotated[Line, Field(max_length=320, description="Part of a username, or a whole e-mail address.")] = ""
    role: Role | None = None
    standing: Standing | None = None


class ResetOptions(BaseModel):
    by_email: bool


class ResetLink(BaseModel):
    url: str
    expires_at: datetime


class UserProfile(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: UUID
    username: str
    role: Role
    created_at: datetime


class Account(UserProfile):
    scopes: list[Scope]
    has_password: bool
    signed_in_recently: bool
    email: str | None
    """Null also for a token that lacks the `account` scope."""


class UserRecord(UserProfile):
    """What admins know of a user."""

    email: str | None
    suspended_at: datetime | None
    suspension_reason: str | None


class TokenSummary(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: UUID
    name: str
    scopes: list[Scope]
    created_at: datetime
    last_used_at: datetime | None


class MintedToken(TokenSummary):
    token: str
