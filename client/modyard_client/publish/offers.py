"""Takes the README and the icon that an upload offers, as a new mod's description and first image."""

import time
from dataclasses import dataclass
from typing import Any

from modyard_client.errors import CommandError, ExitCode
from modyard_client.session import CommandSession

CHECK_SECONDS = 660
"""The portal takes up to ten minutes to check a file."""
_MAX_POLL_SECONDS = 2


@dataclass(frozen=True)
class WantedOffers:
    readme: bool
    icon: bool


def take_offers(session: CommandSession, upload_id: str, wanted: WantedOffers) -> tuple[str | None, str | None]:
    """Returns the README's text and the icon's upload. One that cannot be used is named, and stops nothing."""
    if not (wanted.readme or wanted.icon):
        return None, None
    manifest = _wait_until_checked(session, upload_id).get("manifest") or {}
    text = icon = None
    if wanted.readme and manifest.get("readme"):
        readme = _request(session, "GET", f"uploads/{upload_id}/readme", manifest["readme"])
        text = readme["text"] if readme else None
    if wanted.icon and manifest.get("icon"):
        image = _request(session, "POST", f"uploads/{upload_id}/icon", manifest["icon"])
        if image and (image := _wait_until_checked(session, image["id"]))["state"] == "ready":
            icon = image["id"]
        elif image:
            session.terminal.warn(f"{manifest['icon']} is not used. {image['reason'] or 'Its check took too long.'}")
    return text, icon


def _request(session: CommandSession, method: str, path: str, file_name: str) -> Any:
    try:
        return session.portal.call(method, path)
    except CommandError as error:
        if error.exit_code is ExitCode.NETWORK:
            raise
        session.terminal.warn(f"{file_name} is not used. {error}")
        return None


def _wait_until_checked(session: CommandSession, upload_id: str) -> Any:
    deadline, delay = time.monotonic() + CHECK_SECONDS, 0.05
    while True:
        upload = session.portal.call("GET", f"uploads/{upload_id}")
        if upload["state"] in ("ready", "refused") or time.monotonic() > deadline:
            return upload
        time.sleep(delay := min(delay * 1.5, _MAX_POLL_SECONDS))
