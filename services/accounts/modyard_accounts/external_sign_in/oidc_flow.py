"""The secrets of one OpenID Connect sign-in. None is stored, because any replica can derive them from the key."""

import hmac
import time
from uuid import UUID

from modyard_accounts.credentials import new_secret
from modyard_accounts.external_sign_in.providers import stale_sign_in
from modyard_chassis.runtime import Runtime

_LIFETIME_SECONDS = 30 * 60


class OidcFlow:
    def __init__(self, runtime: Runtime, key: str) -> None:
        self.key = key
        """Only the browser that started the flow has the key, so the callback URL is useless in any other browser."""
        self.state, self.nonce, self.verifier = (
            hmac.new(runtime.key_for(f"oidc {purpose}"), key.encode(), "sha256").hexdigest()
            for purpose in ("state", "nonce", "verifier")
        )

    @classmethod
    def start(cls, runtime: Runtime, link_user_id: UUID | None) -> "OidcFlow":
        expires_at = int(time.time()) + _LIFETIME_SECONDS
        return cls(runtime, f"{new_secret()}.{expires_at}.{link_user_id.hex if link_user_id else ''}")

    @classmethod
    def resume(cls, runtime: Runtime, key: str, state: str) -> "OidcFlow":
        """The state is also the key's signature, so the contents of the key can be trusted after this check."""
        flow = cls(runtime, key)
        if not hmac.compare_digest(flow.state.encode(), state.encode()) or int(key.split(".")[1]) < time.time():
            raise stale_sign_in()
        return flow

    @property
    def link_user_id(self) -> UUID | None:
        """The user who wants to link the identity to their account, or None for a sign-in."""
        user_id = self.key.split(".")[2]
        return UUID(user_id) if user_id else None
