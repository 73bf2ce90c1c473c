"""Request and response models for signing in through a provider."""

from datetime import datetime
from typing import Annotated
from uuid import UUID

from pydantic import BaseModel, Field

from modyard_accounts.external_sign_in.providers import ProviderKind
from modyard_accounts.schemas import RequestBody, SecretKey
from modyard_accounts.sessions.schemas import NameAndPassword
from modyard_accounts.users.schemas import NewUsername, UserProfile
from modyard_chassis.text.fields import Line

_LinkFlag = Annotated[bool, Field(description="Link the identity to the caller's account instead of signing in.")]


class WikiSignIn(NameAndPassword):
    link: _LinkFlag = False


class OidcStart(RequestBody):
    link: _LinkFlag = False


class OidcCallback(RequestBody):
    flow: SecretKey
    state: SecretKey
    code: Annotated[Line, Field(min_length=1, max_length=8000)]


class NewcomerSignUp(RequestBody):
    ticket: SecretKey
    username: NewUsername


class ProviderSummary(BaseModel):
    kind: ProviderKind
    name: str


class SignInOptions(BaseModel):
    sign_up: bool = Field(description="Whether anyone may create an account with a password.")
    providers: list[ProviderSummary]


class OidcRedirect(BaseModel):
    url: str = Field(description="Where to send the browser.")
    flow: str = Field(description="A secret to keep with that browser until it returns.")


class Newcomer(BaseModel):
    ticket: str
    suggested_username: str


class SignInResult(BaseModel):
    """Exactly one of the two fields is set."""

    user: UserProfile | None = None
    newcomer: Newcomer | None = None


class LinkedIdentity(BaseModel):
    id: UUID
    kind: ProviderKind | None = Field(description="Null if the portal no longer uses its provider.")
    name: str
    linked_at: datetime
