from enum import StrEnum

from sqlalchemy import Boolean, Column, ForeignKey, Index, Table, Text

from modyard_chassis.database.columns import UtcDateTime
from modyard_contracts.mods import DEFAULT_GAME
from modyard_mods.tables import BYTEWISE_TEXT, Base


class LinkKind(StrEnum):
    NEEDS = "needs"
    MENTIONS = "mentions"
    SUPPLIED = "supplied"
    """The mod's lists have this name, and its game supplies it."""
    PROVIDES = "provides"
    NATIVE_ID = "native_id"
    ALIAS = "alias"
    """The mod's slug or element id. The default game has no such rows, because there these names always win."""
    ARCHIVED = "archived"
    """A claim by archived releases only. The row keeps the claim's date in case they are restored."""


CLAIMS = (LinkKind.PROVIDES, LinkKind.NATIVE_ID, LinkKind.ALIAS)

links = Table(
    "links",
    Base.metadata,
    Column("mod_id", ForeignKey("mods.id", ondelete="CASCADE"), primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("name", BYTEWISE_TEXT, primary_key=True),
    Column("public", Boolean, nullable=False),
    Column("slug", Text, nullable=False),
    Column("game", Text, nullable=False, server_default=DEFAULT_GAME),
    Column("claimed_at", UtcDateTime),
    Index(None, "name", "kind", "public", "slug"),
)
"""One row for each name that a mod refers to or claims. See `dependencies.links`."""
