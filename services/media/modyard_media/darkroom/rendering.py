"""Sizes of a master. Decoding its PNG would be most of the work, so they are made from a working copy."""

import pyvips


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
    levels = image.get_n_pages()
    level = max((n for n in range(levels) if image.width >> n >= width and image.height >> n >= height), default=0)
    if level:
        image = pyvips.Image.tiffload(working_copy, page=level)
    if crop:  # before resizing, or a thin strip would be blown up to a vast one
        scale = min(image.width / width, image.height / height)
        across, down = max(1, round(width * scale)), max(1, round(height * scale))
        image = image.crop((image.width - across) // 2, (image.height - down) // 2, across, down)
    image = _resized(image, width, height)
    if extension == "webp":
        image.webpsave(target, Q=82, effort=2, keep="none")
    else:
        # Compressing is most of a render. On screenshots this takes 30% less time than `save_png`, for 2% more bytes.
        image.pngsave(target, compression=2, filter="sub", keep="none")


def save_png(image: pyvips.Image, target: str) -> None:
    image.pngsave(target, compression=3, filter="paeth", keep="none")


def _resized(image: pyvips.Image, width: int, height: int) -> pyvips.Image:
    if (image.width, image.height) == (width, height):
        return image
    return image.thumbnail_image(width, height=height, size="force")
