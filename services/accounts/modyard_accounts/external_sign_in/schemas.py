"""What the routes for outside sign-in take and answer."""

from datetime import datetime
from typing import Annotated
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field

from modyard_accounts.external_sign_in.providers import Kind
from modyard_accounts.schemas import SignIn, UserProfile
from modyard_accounts.users.registration import NewUsername
from modyard_chassis.text.fields import Line

_Key = Annotated[Line, Field(max_length=200)]
_Linking = Annotated[bool, Field(description="Link the identity to the caller's account, in place of signing in.")]


class _Input(BaseModel):
    model_config = ConfigDict(extra="forbid")


class WikiSignIn(SignIn):
    link: _Linking = False


class OidcStart(_Input):
    link: _Linking = False


class OidcReturn(_Input):
    flow: _Key
    state: _Key
    code: Annotated[Line, Field(min_length=1, max_length=8000)]


class ChosenName(_Input):
    ticket: _Key
    username: NewUsername


class OfferedProvider(BaseModel):
    kind: Kind
    name: str


class SignInOptions(BaseModel):
    sign_up: bool = Field(description="Whether anyone may create an account with a password.")
    providers: list[OfferedProvider]


class OidcDeparture(BaseModel):
    url: str = Field(description="Where to send the browser.")
    flow: str = Field(description="A secret to keep with that browser until it returns.")


class Newcomer(BaseModel):
    ticket: str
    suggested_username: str


class Arrival(BaseModel):
    """One of the two."""

    user: UserProfile | None = None
    newcomer: Newcomer | None = None


class LinkedIdentity(BaseModel):
    id: UUID
    kind: Kind | None = Field(description="Null if the portal no longer uses its provider.")
    name: str
    linked_at: datetime
