from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from modyard_chassis.settings.base import Settings
from modyard_chassis.settings.branding import DEFAULT_ACCENT_COLOR, DEFAULT_PORTAL_NAME, MAX_PORTAL_NAME, AccentColor
from modyard_chassis.text.fields import Name, Paragraphs
from modyard_contracts.addresses import DEFAULT_IMAGE_SIZES, ImageSizes
from modyard_mods.portal.fields import FeaturedMods, FooterLinks

ReviewPolicy = Literal["all", "new-authors", "off"]


class ModsSettings(Settings):
    image_sizes: ImageSizes = DEFAULT_IMAGE_SIZES
    upload_wait: Annotated[float, Field(ge=0, le=600)] = 600
    """How many seconds a diff waits for an upload that is still being checked."""
    review: ReviewPolicy = "new-authors"
    review_lease_seconds: Annotated[float, Field(gt=0, le=7 * 86400)] = 1800
    store: bool = False
    """Whether releases can be given a price."""
    portal_name: Annotated[Name, Field(min_length=1, max_length=MAX_PORTAL_NAME)] = DEFAULT_PORTAL_NAME
    accent_color: AccentColor = DEFAULT_ACCENT_COLOR
    logo: Path | None = None
    """The gateway reads this file. Here it only keeps admins from uploading a logo that would not be shown."""
    home_title: Annotated[Name, Field(max_length=80)] = ""
    home_text: Annotated[Paragraphs, Field(max_length=2000)] = ""
    featured_mods: FeaturedMods = ()
    footer_links: FooterLinks = ()
