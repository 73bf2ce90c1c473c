from datetime import datetime

from sqlalchemy import LargeBinary
from sqlalchemy.orm import Mapped, mapped_column

from modyard_chassis.text.markdown import RENDERER_VERSION
from modyard_mods.tables import Base


class Logo(Base):
    """At most one row. The picture is small, and in the database it is backed up and replicated with the settings."""

    __tablename__ = "portal_logo"

    sha256: Mapped[str] = mapped_column(primary_key=True)
    content: Mapped[bytes] = mapped_column(LargeBinary)


class CustomPage(Base):
    __tablename__ = "portal_pages"

    slug: Mapped[str] = mapped_column(primary_key=True)
    title: Mapped[str]
    text: Mapped[str]
    html: Mapped[str]
    renderer_version: Mapped[int] = mapped_column(default=RENDERER_VERSION, server_default="0")
    in_footer: Mapped[bool]
    at_sign_up: Mapped[bool]
    created_at: Mapped[datetime]
    updated_at: Mapped[datetime]


class SetupStep(Base):
    """A step of the setup guide that an admin has done or skipped."""

    __tablename__ = "setup_steps"

    name: Mapped[str] = mapped_column(primary_key=True)
    state: Mapped[str]
