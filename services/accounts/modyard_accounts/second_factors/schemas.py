"""Request and response models for second factors."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field, model_validator

from modyard_accounts.schemas import RequestBody, SecretKey
from modyard_chassis.text.fields import Line, Name

_Code = Annotated[Line, Field(min_length=1, max_length=100)]
_PasskeyName = Annotated[Name, Field(min_length=1, max_length=100)]
_CredentialJson = Annotated[
    str, Field(min_length=1, max_length=30_000, description="The browser's `PublicKeyCredential`, as JSON text.")
]


class Proof(RequestBody):
    """Exactly one of the two fields is set."""

    code: Annotated[_Code | None, Field(description="From the authenticator app, or a recovery code.", repr=False)] = (
        None
    )
    passkey: _CredentialJson | None = None

    @model_validator(mode="after")
    def _check_one_is_given(self) -> Self:
        if (self.code is None) == (self.passkey is None):
            raise ValueError("Give either a code or a passkey")
        return self


class GuardedBody(RequestBody):
    """The base of the requests that a second factor guards."""

    second_factor: Annotated[Proof | None, Field(description="Only for a user who has a second factor.")] = None


class PasskeyRequest(RequestBody):
    purpose: Literal["sign-in", "second-step", "confirmation", "password-reset"] = "sign-in"
    key: Annotated[SecretKey, Field(description="For `password-reset`, the key from the link.")] = ""


class PasskeyOptions(BaseModel):
    public_key: dict[str, Any] = Field(description="WebAuthn's options as JSON, with bytes in base64url.")


class PasskeySignIn(RequestBody):
    passkey: _CredentialJson


class PasskeyChange(RequestBody):
    name: _PasskeyName


class NewPasskey(PasskeyChange):
    passkey: _CredentialJson


class PasskeySummary(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: UUID
    name: str
    created_at: datetime
    last_used_at: datetime | None


class TotpSecret(BaseModel):
    secret: str
    uri: str = Field(description="The `otpauth:` address, for a QR code.")


class NewTotp(RequestBody):
    secret: Annotated[str, Field(pattern="^[A-Z2-7]{32}$", repr=False)]
    code: _Code


class RecoveryCodes(BaseModel):
    recovery_codes: list[str] = Field(description="Shown only this once. Empty if the earlier codes stay valid.")


class AddedPasskey(PasskeySummary, RecoveryCodes):
    pass


class FactorKinds(BaseModel):
    """What a user can give as their second factor. All are false for a user who has none."""

    totp: bool
    passkey: bool
    recovery_code: bool


class SecondFactors(BaseModel):
    passkeys: list[PasskeySummary]
    totp_added_at: datetime | None
    recovery_codes_left: int
    may_change: bool = Field(description="Whether the caller's proof is fresh enough to add or remove a factor.")
