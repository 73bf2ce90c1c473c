"""The media service's settings."""

import os
from pathlib import Path
from typing import Annotated, Literal

from pydantic import ByteSize, Field, PositiveFloat, PositiveInt

from modyard_chassis.settings.base import Settings
from modyard_contracts.addresses import DEFAULT_IMAGE_SIZES, ImageSizes


class MediaSettings(Settings):
    image_sizes: ImageSizes = DEFAULT_IMAGE_SIZES
    default_background: Annotated[Literal["off"] | Path | None, Field(union_mode="left_to_right")] = None
    """None selects the built-in background."""
    image_max_pixels: PositiveInt = 100_000_000
    image_seconds: PositiveFloat = 60
    image_workers: PositiveInt = min(os.cpu_count() or 1, 4)
    image_queue: PositiveInt = 500
    image_cache_size: ByteSize = ByteSize(2 << 30)
    image_work_size: ByteSize = ByteSize(4 << 30)

    @property
    def public_root(self) -> Path:
        """nginx serves this directory, so it must hold only public files."""
        return self.data / "media" / "public"
