from typing import Annotated

from pydantic import Field

from modyard_chassis.settings import Settings
from modyard_contracts.addresses import DEFAULT_IMAGE_SIZES, ImageSizes


class ModsSettings(Settings):
    image_sizes: ImageSizes = DEFAULT_IMAGE_SIZES
    upload_wait: Annotated[float, Field(ge=0, le=600)] = 600
    """Seconds that a diff waits for an upload that is still being checked."""
