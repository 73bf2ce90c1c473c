"""Keeps the portal's name on disk, for when the mods service is down.

Those are a start during an outage, and `modyard nginx-config`, which writes the name into the outage page.
"""

from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from modyard_gateway.settings import GatewaySettings


def recall_portal_name(settings: GatewaySettings) -> str:
    if "portal_name" not in settings.model_fields_set:
        with suppress(OSError, ValueError):
            return _get_path(settings).read_text("utf-8") or settings.portal_name
    return settings.portal_name


def remember_portal_name(settings: GatewaySettings, name: str) -> None:
    """The gateway does not otherwise need a folder that it can write to, so a failure is ignored."""
    if name != recall_portal_name(settings):
        path = _get_path(settings)
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            temporary = path.with_suffix(f".{uuid4().hex}")
            temporary.write_text(name, "utf-8")
            temporary.replace(path)


def _get_path(settings: GatewaySettings) -> Path:
    return settings.data / "gateway" / "portal-name"
