"""Sizes of a master. Decoding its PNG would be most of the work, so they are made from a working copy."""

import math

import pyvips

_REACH = 6
"""Pixels to each side that Lanczos reads when it shrinks by up to a half."""


def make_working_copy(master: str, target: str, width: int, height: int) -> None:
    """An uncompressed pyramid, whose base is no larger than it takes to cover `width` × `height`."""
    image = pyvips.Image.pngload(master, access="sequential", fail_on="error")
    scale = max(width / image.width, height / image.height)
    if scale < 0.7:  # for less of a saving, resampling twice is not worth it
        image = _resized(image, round(image.width * scale), round(image.height * scale))
    image.tiffsave(target, tile=True, tile_width=128, tile_height=128, pyramid=True, compression="none", keep="none")


def render(working_copy: str, target: str, width: int, height: int, extension: str, crop: bool) -> None:
    """With `crop`, exactly that size, from the middle. Without, all of the picture, and no larger than that."""
    image = pyvips.Image.tiffload(working_copy)
    if not crop:
        scale = min(width / image.width, height / image.height, 1)
        width, height = max(1, round(image.width * scale)), max(1, round(image.height * scale))
    across, down = image.width, image.height
    if crop:
        scale = min(across / width, down / height)
        across, down = min(across, round(width * scale, 6)), min(down, round(height * scale, 6))
    area = (image.width - across) / 2, (image.height - down) / 2, across, down
    levels = image.get_n_pages()
    level = max((n for n in range(levels) if image.width >> n >= width and image.height >> n >= height), default=0)
    if level:
        image = pyvips.Image.tiffload(working_copy, page=level)
    image = _resized_area(image, [side / 2**level for side in area], width, height)
    if extension == "webp":
        image.webpsave(target, Q=82, effort=2, keep="none")
    else:
        # Compressing is most of a render. On screenshots this takes 30% less time than `save_png`, for 2% more bytes.
        image.pngsave(target, compression=2, filter="sub", keep="none")


def save_png(image: pyvips.Image, target: str) -> None:
    image.pngsave(target, compression=3, filter="paeth", keep="none")


def _resized_area(image: pyvips.Image, area: list[float], width: int, height: int) -> pyvips.Image:
    """libvips is the quicker, but it crops at whole pixels only, and it shifts what it enlarges by half of one."""
    left, top, across, down = area
    if across >= width and down >= height and all(side.is_integer() for side in area):
        return _resized(image.crop(*map(int, area)), width, height)
    from PIL import Image

    x, y = max(0, int(left) - _REACH), max(0, int(top) - _REACH)
    right, bottom = math.ceil(left + across), math.ceil(top + down)
    # A level of the pyramid lacks the odd last pixel of the one below it.
    image = image.embed(0, 0, max(image.width, right), max(image.height, bottom), extend="copy")
    part = image.crop(x, y, min(image.width, right + _REACH) - x, min(image.height, bottom + _REACH) - y)
    pixels = Image.frombytes("RGBA"[: part.bands], (part.width, part.height), bytes(part.write_to_memory()))
    box = max(0, left - x), max(0, top - y), left - x + across, top - y + down
    resized = pixels.resize((width, height), Image.Resampling.LANCZOS, box).tobytes()
    return pyvips.Image.new_from_memory(resized, width, height, part.bands, "uchar").copy(interpretation="srgb")


def _resized(image: pyvips.Image, width: int, height: int) -> pyvips.Image:
    if (image.width, image.height) == (width, height):
        return image
    return image.thumbnail_image(width, height=height, size="force")
