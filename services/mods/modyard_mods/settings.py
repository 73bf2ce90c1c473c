from typing import Annotated, Literal

from pydantic import Field

from modyard_chassis.settings.base import Settings
from modyard_contracts.addresses import DEFAULT_IMAGE_SIZES, ImageSizes

ReviewPolicy = Literal["all", "new-authors", "off"]


class ModsSettings(Settings):
    image_sizes: ImageSizes = DEFAULT_IMAGE_SIZES
    upload_wait: Annotated[float, Field(ge=0, le=600)] = 600
    """How many seconds a diff waits for an upload that is still being checked."""
    review: ReviewPolicy = "new-authors"
    review_lease_seconds: Annotated[float, Field(gt=0, le=7 * 86400)] = 1800
    store: bool = False
    """Whether releases can be given a price."""
