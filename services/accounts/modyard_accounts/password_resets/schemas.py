"""Request and response models for password resets."""

from typing import Annotated

from pydantic import BaseModel, Field

from modyard_accounts.schemas import EnteredName, NewPassword, RequestBody, SecretKey
from modyard_accounts.second_factors.schemas import FactorKinds, GuardedBody
from modyard_accounts.users.schemas import UserProfile


class ResetOptions(BaseModel):
    by_email: bool


class ResetRequest(RequestBody):
    account: Annotated[EnteredName, Field(description="A username or an e-mail address.")]


class ResetKeyCheck(RequestBody):
    key: SecretKey


class ResetKeyOwner(UserProfile):
    second_factors: FactorKinds


class PasswordReset(ResetKeyCheck, GuardedBody):
    password: NewPassword
