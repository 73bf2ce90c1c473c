"""An upload becomes the master: an upright 8-bit sRGB PNG that says nothing about where it came from."""

import hashlib
from contextlib import suppress
from pathlib import Path

import pyvips

from modyard_chassis.disk_full import mentions_disk_full
from modyard_media.image_worker.decoder import Unusable, decode
from modyard_media.image_worker.formats import ACCEPTED, format_of
from modyard_media.image_worker.renderer import save_png

_MAX_SIDE = 65_535


def recode(source: str, target: str, max_pixels: int) -> dict[str, int | str]:
    kind = format_of(source)
    if kind is None:
        what = "is not an image that the portal can read" if Path(source).stat().st_size else "is empty"
        raise Unusable(f"This file {what}. Upload a {ACCEPTED} image.")
    if kind in ("SVG", "PDF"):
        raise Unusable(f"{kind} files cannot be used as images. Export it as a PNG and upload that.")
    try:
        image = _in_srgb(decode(source, kind, max_pixels))
    except Unusable:
        raise
    except Exception as error:  # decoders raise every kind there is
        if mentions_disk_full(str(error)):  # libvips unpacks a large image into a temporary file
            raise
        raise Unusable(
            f"This {kind} image is cut off, damaged, or of a variant that the portal cannot read. "
            "Save it again, as a PNG if you can, and upload that."
        ) from error
    if max(image.width, image.height) > _MAX_SIDE:
        raise Unusable(f"A side of this image is longer than {_MAX_SIDE:,} pixels. Scale it down and upload it again.")
    save_png(image.copy(xres=72 / 25.4, yres=72 / 25.4), target)
    with Path(target).open("rb") as file:
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        return {"size": file.tell(), "sha256": sha256, "width": image.width, "height": image.height}


def _in_srgb(image: pyvips.Image) -> pyvips.Image:
    if image.get_typeof("icc-profile-data"):
        with suppress(pyvips.Error):  # like a browser, pass over a profile that is broken or does not fit
            image = image.icc_transform("srgb", embedded=True, intent="perceptual", depth=8)
    if image.interpretation == "cmyk":  # left to `colourspace`, black would come out as the dark grey of ink on paper
        image = image.copy()
        image.remove("icc-profile-data")
        image = image.icc_transform("srgb", input_profile="cmyk", intent="perceptual", depth=8)
    image = image.colourspace("srgb").cast("uchar")
    if image.bands > 4:  # a TIFF's further channels
        image = image[:4]
    # Screenshots often carry an alpha channel that hides nothing, and it would slow down every render.
    return image[:3] if image.bands == 4 and image[3].min() == 255 else image
