"""Renders sizes of a master. It reads a working copy, because decoding the master's PNG would be most of the work."""

import math

import pyvips

from modyard_media.image_worker import pixel_art

_LANCZOS_RADIUS = 6
"""Lanczos reads this many pixels to each side when it shrinks an image by up to a half."""


def make_working_copy(master: str, target: str, width: int, height: int) -> None:
    """Write an uncompressed pyramid TIFF whose base level is about large enough to cover `width` × `height`."""
    image = pyvips.Image.pngload(master, access="sequential", fail_on="error")
    scale = max(width / image.width, height / image.height)
    if scale < 0.7:  # A smaller saving is not worth resampling twice.
        image = _resize(image, round(image.width * scale), round(image.height * scale))
    image.tiffsave(target, tile=True, tile_width=128, tile_height=128, pyramid=True, compression="none", keep="none")


def render(working_copy: str, target: str, width: int, height: int, extension: str, fit: str) -> None:
    """`fit` is a value of `renditions.Fit`."""
    image = pyvips.Image.tiffload(working_copy)
    is_art = pixel_art.is_pixel_art(image)
    frame = width, height
    area_width, area_height = image.width, image.height
    if fit == "crop":
        scale = min(area_width / width, area_height / height)
        area_width, area_height = min(area_width, round(width * scale, 6)), min(area_height, round(height * scale, 6))
    else:
        scale = min(width / image.width, height / image.height, math.inf if fit == "pad" else 1)
        width, height = max(1, round(image.width * scale)), max(1, round(image.height * scale))
    area = [(image.width - area_width) / 2, (image.height - area_height) / 2, area_width, area_height]
    if is_art and width > area_width:
        image = pixel_art.enlarge(image, area, width, height)
    else:
        levels = image.get_n_pages()
        level = max((n for n in range(levels) if image.width >> n >= width and image.height >> n >= height), default=0)
        if level:
            image = pyvips.Image.tiffload(working_copy, page=level)
        image = _resize_area(image, [side / 2**level for side in area], width, height)
    if fit == "pad" and (width, height) != frame:
        image = (image if image.hasalpha() else image.bandjoin(255)).gravity("centre", *frame, extend="black")
    if extension == "webp":
        save_webp(image, target, is_art=is_art)
    else:
        # Compressing is most of a render. On screenshots this takes 30% less time than `save_png`, for 2% more bytes.
        image.pngsave(target, compression=2, filter="sub", keep="none")


def save_webp(image: pyvips.Image, target: str, *, is_art: bool) -> None:
    """Only pixel art is lossless. The lightbox reads that from the file, and then enlarges it with hard edges."""
    image.webpsave(target, Q=82, effort=2, lossless=is_art, keep="none")


def save_png(image: pyvips.Image, target: str) -> None:
    image.pngsave(target, compression=3, filter="paeth", keep="none")


def _resize_area(image: pyvips.Image, area: list[float], width: int, height: int) -> pyvips.Image:
    """libvips is faster, but it crops only at whole pixels and shifts an enlarged image by half a pixel.

    Pillow is used in those cases.
    """
    left, top, area_width, area_height = area
    if area_width >= width and area_height >= height and all(side.is_integer() for side in area):
        return _resize(image.crop(*map(int, area)), width, height)
    from PIL import Image

    x, y = max(0, int(left) - _LANCZOS_RADIUS), max(0, int(top) - _LANCZOS_RADIUS)
    right, bottom = math.ceil(left + area_width), math.ceil(top + area_height)
    # A level of the pyramid lacks the odd last pixel of the one below it.
    image = image.embed(0, 0, max(image.width, right), max(image.height, bottom), extend="copy")
    part = image.crop(
        x, y, min(image.width, right + _LANCZOS_RADIUS) - x, min(image.height, bottom + _LANCZOS_RADIUS) - y
    )
    pixels = Image.frombytes("RGBA"[: part.bands], (part.width, part.height), bytes(part.write_to_memory()))
    box = max(0, left - x), max(0, top - y), left - x + area_width, top - y + area_height
    resized = pixels.resize((width, height), Image.Resampling.LANCZOS, box).tobytes()
    return pyvips.Image.new_from_memory(resized, width, height, part.bands, "uchar").copy(interpretation="srgb")


def _resize(image: pyvips.Image, width: int, height: int) -> pyvips.Image:
    if (image.width, image.height) == (width, height):
        return image
    return image.thumbnail_image(width, height=height, size="force")
