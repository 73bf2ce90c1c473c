from dataclasses import replace
from typing import Any

from sqlalchemy import LargeBinary
from sqlalchemy.orm import Mapped, mapped_column

from modyard_formats.profiles import PROFILES, Profile
from modyard_mods.tables import Base

CUSTOM_PROFILE = "custom"
_CUSTOM = Profile(CUSTOM_PROFILE, "Custom", (), "unpack", "mods", manifests=("meta",))


class Game(Base):
    __tablename__ = "games"

    slug: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    profile: Mapped[str]
    additions: Mapped[dict[str, Any]]
    """The admin's `extensions` and `supplied`, and for a custom profile also `folder` and `install`."""
    cover: Mapped[bytes | None] = mapped_column(LargeBinary, deferred=True)
    """A small WebP. It is in the row, so that it is saved, backed up and deleted together with the game."""
    cover_sha256: Mapped[str | None]

    @property
    def rules(self) -> Profile:
        """The profile with the admin's additions."""
        is_custom = self.profile == CUSTOM_PROFILE
        base = _CUSTOM if is_custom else PROFILES[self.profile]
        extensions = tuple(dict.fromkeys((*base.extensions, *self.additions.get("extensions", ()))))
        return replace(
            base,
            extensions=extensions or ("zip",),
            supplied=tuple(dict.fromkeys((*base.supplied, *self.additions.get("supplied", ())))),
            folder=self.additions.get("folder", base.folder),
            install=self.additions.get("install", base.install),
        )
