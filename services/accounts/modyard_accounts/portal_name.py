"""What to call the portal in mail, in a passkey and in an authenticator app."""

from contextlib import suppress

from modyard_accounts.mail import portal_host
from modyard_accounts.settings import AccountSettings
from modyard_chassis.problems import Unavailable
from modyard_chassis.runtime import Runtime
from modyard_chassis.settings.branding import DEFAULT_PORTAL_NAME


async def fetch_portal_name(runtime: Runtime) -> str:
    """The host name stands in while the portal has no name of its own, and while mods, which stores it, is down."""
    settings = runtime.get(AccountSettings)
    name = settings.portal_name
    if name is None and "mods" in settings.peers:
        with suppress(Unavailable):
            reply = await runtime.peers.request("mods", "GET", "/api/v1/portal", timeout=2)
            name = reply.json()["name"] if reply.status == 200 else None
    return " ".join(name.split()) if name and name != DEFAULT_PORTAL_NAME else portal_host(settings)
