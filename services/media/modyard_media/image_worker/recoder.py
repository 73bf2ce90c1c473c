"""Converts an upload to its master: an upright 8-bit sRGB PNG without metadata."""

import hashlib
from contextlib import suppress
from pathlib import Path

import pyvips

from modyard_chassis.disk_full import mentions_disk_full
from modyard_media.image_worker.decoder import UnusableImage, decode
from modyard_media.image_worker.formats import ACCEPTED_FORMATS, detect_format
from modyard_media.image_worker.renderer import save_png

_MAX_SIDE = 65_535


def recode(source: str, target: str, max_pixels: int) -> dict[str, int | str]:
    format_name = detect_format(source)
    if format_name is None:
        problem = "is not an image that the portal can read" if Path(source).stat().st_size else "is empty"
        raise UnusableImage(f"This file {problem}. Upload a {ACCEPTED_FORMATS} image.")
    if format_name in ("SVG", "PDF"):
        raise UnusableImage(f"{format_name} files cannot be used as images. Export it as a PNG and upload that.")
    try:
        image = _drop_opaque_alpha(to_srgb(decode(source, format_name, max_pixels)))
    except UnusableImage:
        raise
    except Exception as error:  # Decoders raise all sorts of exceptions.
        if mentions_disk_full(str(error)):  # libvips unpacks a large image into a temporary file.
            raise
        raise UnusableImage(
            f"This {format_name} image is cut off, damaged, or of a variant that the portal cannot read. "
            "Save it again, as a PNG if you can, and upload that."
        ) from error
    if max(image.width, image.height) > _MAX_SIDE:
        raise UnusableImage(
            f"A side of this image is longer than {_MAX_SIDE:,} pixels. Scale it down and upload it again."
        )
    save_png(image.copy(xres=72 / 25.4, yres=72 / 25.4), target)
    return {**describe_file(target), "width": image.width, "height": image.height}


def describe_file(path: str) -> dict[str, int | str]:
    with Path(path).open("rb") as file:
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        return {"size": file.tell(), "sha256": sha256}


def to_srgb(image: pyvips.Image) -> pyvips.Image:
    if image.get_typeof("icc-profile-data"):
        with suppress(pyvips.Error):  # Ignore a broken or mismatched profile, as browsers do.
            image = image.icc_transform("srgb", embedded=True, intent="perceptual", depth=8)
    if image.interpretation == "cmyk":
        # `colourspace` alone would turn black into the dark grey of ink on paper.
        image = image.copy()
        image.remove("icc-profile-data")
        image = image.icc_transform("srgb", input_profile="cmyk", intent="perceptual", depth=8)
    image = image.colourspace("srgb").cast("uchar")
    return image[:4] if image.bands > 4 else image  # Drop a TIFF's extra channels.


def _drop_opaque_alpha(image: pyvips.Image) -> pyvips.Image:
    """Screenshots often carry a fully opaque alpha channel, which would slow down every render."""
    return image[:3] if image.bands == 4 and image[3].min() == 255 else image
