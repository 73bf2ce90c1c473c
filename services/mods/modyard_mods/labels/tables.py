from collections.abc import Iterable
from enum import StrEnum

from sqlalchemy.orm import Mapped, mapped_column

from modyard_formats.versions import sort_key
from modyard_mods.tables import Base


class LabelKind(StrEnum):
    TAG = "tag"
    GAME_VERSION = "game_version"

    @property
    def display_name(self) -> str:
        return self.replace("_", " ")

    def sort_names(self, names: Iterable[str]) -> list[str]:
        return sorted(names, key=str.casefold) if self is LabelKind.TAG else sorted(names, key=sort_key, reverse=True)


class Label(Base):
    """A tag or a game version in the admins' list. Mods and releases refer to labels by name."""

    __tablename__ = "labels"

    facet: Mapped[str] = mapped_column(primary_key=True)
    kind: Mapped[str]
    name: Mapped[str]
    description: Mapped[str]
    group: Mapped[str | None]
