"""The background of mods that have none of their own."""

import asyncio
import hashlib
from pathlib import Path

from modyard_chassis.settings.base import SettingError
from modyard_media.renditions import Master
from modyard_media.settings import MediaSettings

_BUILT_IN_SOURCE = Path(__file__).with_name("image_worker") / "backdrop.py"


async def load_default_background(settings: MediaSettings) -> Master | None:
    """It is identified by the hash of its source file, so that a new one replaces the old one in every cache."""
    if settings.default_background == "off":
        return None
    source = settings.default_background or _BUILT_IN_SOURCE
    try:
        return Master(await asyncio.to_thread(_sha256, source), None)
    except OSError as error:
        raise SettingError(
            f"MODYARD_DEFAULT_BACKGROUND is wrong: cannot read {source}: {error.strerror}. Give an image, or 'off'."
        ) from None


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
