"""Request and response models for signing up."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import BaseModel, Field

from modyard_accounts.invitations.schemas import SignUpInvitationView
from modyard_accounts.schemas import EmailAddress, SecretKey
from modyard_accounts.settings import SignUpMode
from modyard_accounts.users.schemas import NewUser


class SignUp(NewUser):
    email: Annotated[EmailAddress | None, Field(description="Required in the mode `verified-email`.")] = None
    invitation: Annotated[SecretKey | None, Field(description="A key. Required in the mode `invitation`.")] = None
    altcha: Annotated[
        str | None, Field(max_length=2000, description="A solved challenge, as ALTCHA's Base64 payload.")
    ] = None


class SignUpRules(BaseModel):
    mode: SignUpMode
    proof_of_work: bool
    by_provider: bool = Field(description="Whether a first sign-in through a provider creates an account.")
    young_account_days: int = Field(description="For how long a new account has tighter limits.")


class AltchaChallenge(BaseModel):
    parameters: dict[str, Any]
    signature: str


class SignUpRecord(BaseModel):
    """How a user signed up, and what still limits them."""

    email: str | None
    email_verified_at: datetime | None
    awaiting_verification: bool
    young_until: datetime | None
    invitation: SignUpInvitationView | None
