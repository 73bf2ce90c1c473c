"""The request model for signing in."""

from modyard_accounts.schemas import EnteredName, EnteredPassword, RequestBody


class SignIn(RequestBody):
    username: EnteredName
    password: EnteredPassword
