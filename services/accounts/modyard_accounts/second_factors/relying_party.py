"""The portal's identity in WebAuthn, to which every passkey is bound."""

from dataclasses import dataclass
from urllib.parse import urlsplit

from modyard_chassis.problems import Conflict
from modyard_contracts.passkeys import find_passkey_origin


@dataclass(frozen=True)
class RelyingParty:
    id: str
    origin: str


def get_relying_party(public_url: str) -> RelyingParty:
    origin = find_passkey_origin(public_url)
    if origin is None:
        detail = "Passkeys need a portal with a host name and HTTPS. Use an authenticator app instead."
        raise Conflict("passkeys_unavailable", detail)
    return RelyingParty(str(urlsplit(origin).hostname), origin)
