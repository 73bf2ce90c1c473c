"""One trip to the OpenID provider and back. Nothing is stored: any replica derives its secrets from the flow's key."""

import hmac
import time
from uuid import UUID

from modyard_accounts.credentials import new_secret
from modyard_chassis.problems import Forbidden
from modyard_chassis.runtime import Runtime

_LASTS = 30 * 60


class Flow:
    def __init__(self, runtime: Runtime, key: str) -> None:
        self.key = key
        """Stays with the browser that set out, so a way back that is opened in another leads nowhere."""
        self.state, self.nonce, self.verifier = (
            hmac.new(runtime.key_for(f"oidc {use}"), key.encode(), "sha256").hexdigest()
            for use in ("state", "nonce", "verifier")
        )

    @classmethod
    def begun(cls, runtime: Runtime, linking: UUID | None) -> "Flow":
        return cls(runtime, f"{new_secret()}.{int(time.time()) + _LASTS}.{linking.hex if linking else ''}")

    @classmethod
    def resumed(cls, runtime: Runtime, key: str, state: str) -> "Flow":
        """The state is the key's signature too, so what the key says can be trusted from here on."""
        flow = cls(runtime, key)
        if not hmac.compare_digest(flow.state.encode(), state.encode()) or int(key.split(".")[1]) < time.time():
            raise stale()
        return flow

    @property
    def linking(self) -> UUID | None:
        """The user who asked for a link, if this is no sign-in."""
        user = self.key.split(".")[2]
        return UUID(user) if user else None


def stale() -> Forbidden:
    return Forbidden("sign_in_stale", "This sign-in is used up, too old, or was begun in another browser. Start again.")
