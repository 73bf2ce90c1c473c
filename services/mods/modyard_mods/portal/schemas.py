import re
from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, Field

from modyard_chassis.text.fields import Line, Name, Paragraphs
from modyard_mods.portal.fields import FooterLink

StepName = Literal["name", "logo", "color", "game", "review", "sign-up"]
StepState = Literal["open", "done", "skipped"]


def _validate_slug(slug: str) -> str:
    if not re.fullmatch("[a-z0-9]+(-[a-z0-9]+)*", slug := slug.lower()):
        raise ValueError("Use letters, digits and hyphens, like code-of-conduct")
    return slug


_Title = Annotated[Name, Field(min_length=1, max_length=60)]
_Text = Annotated[Paragraphs, Field(min_length=1, max_length=100_000, description="Markdown.")]


class PageLink(BaseModel, from_attributes=True):
    slug: str = Field(description="The page is at `/pages/<slug>`.")
    title: str
    in_footer: bool
    at_sign_up: bool = Field(description="Whether the sign-up form links to it.")


class PageView(PageLink):
    text: str
    html: str
    updated_at: datetime


class NewPage(BaseModel, extra="forbid"):
    slug: Annotated[Line, Field(max_length=64), AfterValidator(_validate_slug)]
    title: _Title
    text: _Text
    in_footer: bool = True
    at_sign_up: bool = False


class PageChange(BaseModel, extra="forbid"):
    title: _Title | None = None
    text: _Text | None = None
    in_footer: bool | None = None
    at_sign_up: bool | None = None


class PortalView(BaseModel):
    name: str
    accent_color: str
    logo_url: str | None = Field(description="The logo that an admin has uploaded.")
    logo_locked: bool = Field(description="Whether `MODYARD_LOGO` fixes the logo.")
    home_title: str
    home_html: str
    has_featured_mods: bool = Field(description="Whether admins have chosen any. They may all be hidden just now.")
    footer_links: tuple[FooterLink, ...]
    pages: list[PageLink]
    offers_setup: bool = Field(description="Whether admins are offered the setup guide.")


class SetupGuide(BaseModel, extra="forbid"):
    steps: dict[StepName, StepState]
