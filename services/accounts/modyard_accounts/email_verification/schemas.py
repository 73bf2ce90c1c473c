"""Request models for verifying an e-mail address."""

from modyard_accounts.schemas import EmailAddress, RequestBody, SecretKey


class VerificationLink(RequestBody):
    key: SecretKey


class ManualVerification(RequestBody):
    email: EmailAddress
