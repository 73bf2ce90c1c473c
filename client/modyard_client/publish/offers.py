"""Takes the README and the icon that an upload offers, as a mod's description, icon and first image."""

import time
from dataclasses import dataclass
from typing import Any, NamedTuple

from modyard_client.errors import CommandError, ExitCode
from modyard_client.session import CommandSession

CHECK_SECONDS = 660
"""The portal takes up to ten minutes to check a file."""
_MAX_POLL_SECONDS = 2


@dataclass(frozen=True)
class WantedOffers:
    readme: bool
    cover: bool
    icon: bool


class Offers(NamedTuple):
    description: str | None = None
    cover: str | None = None
    """Like `icon`, the id of an upload."""
    icon: str | None = None
    warnings: tuple[str, ...] = ()
    """What the portal could not keep of the picture."""


def take_offers(session: CommandSession, upload_id: str, wanted: WantedOffers) -> Offers:
    """An offer that cannot be used is named, and stops nothing."""
    if not (wanted.readme or wanted.cover or wanted.icon):
        return Offers()
    manifest = _wait_until_checked(session, upload_id).get("manifest") or {}
    text = cover = icon = None
    if wanted.readme and manifest.get("readme"):
        readme = _request(session, "GET", f"uploads/{upload_id}/readme", manifest["readme"])
        text = readme["text"] if readme else None
    if wanted.cover and manifest.get("icon"):
        cover = _upload_icon(session, upload_id, manifest["icon"])
    # A picture that was refused for the gallery would be refused again.
    if wanted.icon and manifest.get("icon") and (cover or not wanted.cover):
        icon = _upload_icon(session, upload_id, manifest["icon"])
    warnings = {f"{manifest['icon']}: {image['warning']}" for image in (cover, icon) if image and image.get("warning")}
    return Offers(text, cover and cover["id"], icon and icon["id"], tuple(warnings))


def _upload_icon(session: CommandSession, upload_id: str, file_name: str) -> Any:
    image = _request(session, "POST", f"uploads/{upload_id}/icon", file_name)
    if image and (image := _wait_until_checked(session, image["id"]))["state"] == "ready":
        return image
    if image:
        session.terminal.warn(f"{file_name} is not used. {image['reason'] or 'Its check took too long.'}")
    return None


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
