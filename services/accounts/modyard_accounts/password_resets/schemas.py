"""Request and response models for password resets."""

from typing import Annotated

from pydantic import BaseModel, Field

from modyard_accounts.schemas import EnteredName, NewPassword, RequestBody, SecretKey


class ResetOptions(BaseModel):
    by_email: bool


class ResetRequest(RequestBody):
    account: Annotated[EnteredName, Field(description="A username or an e-mail address.")]


class ResetKeyCheck(RequestBody):
    key: SecretKey


class PasswordReset(ResetKeyCheck):
    password: NewPassword
