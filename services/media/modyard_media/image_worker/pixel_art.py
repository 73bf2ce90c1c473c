"""Tells pixel art from a small photograph, and enlarges it with hard edges."""

import pyvips

_MAX_SIDE = 512
_TINY = 32 * 32
"""An image this small is pixel art whatever its colours, because small textures are often noisy."""
_SMALL_PALETTE, _FULL_PALETTE = 48, 256
_MIN_FLAT_SHARE = 0.5
_SUPERSAMPLING = 3


def is_pixel_art(image: pyvips.Image) -> bool:
    """A GIF or a grey photograph has at most 256 colours too, but few of its pixels equal their neighbour."""
    if max(image.width, image.height) > _MAX_SIDE:
        return False
    if image.width * image.height <= _TINY:
        return True
    from PIL import Image

    if image.hasalpha():  # A transparent pixel may hide any colour.
        image = (image[3] == 0).ifthenelse(0, image)
    pixels = Image.frombytes("RGBA"[: image.bands], (image.width, image.height), bytes(image.write_to_memory()))
    colours = pixels.getcolors(_FULL_PALETTE)
    if colours is None:
        return False
    flat_share: float = (image == image.wrap(x=1, y=0)).bandand().avg() / 255
    return len(colours) <= _SMALL_PALETTE or flat_share >= _MIN_FLAT_SHARE


def enlarge(image: pyvips.Image, area: list[float], width: int, height: int) -> pyvips.Image:
    from PIL import Image

    left, top, area_width, area_height = area
    box = left, top, min(image.width, left + area_width), min(image.height, top + area_height)
    # Below twice the size, some pixels would come out twice as wide as others. Blending their borders evens that out.
    factor = 1 if width >= 2 * area_width else _SUPERSAMPLING
    pixels = Image.frombytes("RGBA"[: image.bands], (image.width, image.height), bytes(image.write_to_memory()))
    enlarged = pixels.resize((width * factor, height * factor), Image.Resampling.NEAREST, box).reduce(factor).tobytes()
    return pyvips.Image.new_from_memory(enlarged, width, height, image.bands, "uchar").copy(interpretation="srgb")
