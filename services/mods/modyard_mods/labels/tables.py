from collections.abc import Iterable
from enum import StrEnum

from sqlalchemy.orm import Mapped, mapped_column

from modyard_formats.versions import sort_key
from modyard_mods.tables import Base


class LabelKind(StrEnum):
    TAG = "tag"
    GAME_VERSION = "game_version"
    LOADER = "loader"

    @property
    def display_name(self) -> str:
        return self.replace("_", " ")

    def sort_names(self, names: Iterable[str]) -> list[str]:
        if self is LabelKind.GAME_VERSION:
            return sorted(names, key=sort_key, reverse=True)
        return sorted(names, key=str.casefold)


class Label(Base):
    """A tag, a game version or a loader in the admins' list. Mods and releases refer to labels by name."""

    __tablename__ = "labels"

    facet: Mapped[str] = mapped_column(primary_key=True)
    kind: Mapped[str]
    game: Mapped[str | None]
    """None for a tag that all games share."""
    name: Mapped[str]
    description: Mapped[str]
    group: Mapped[str | None]
