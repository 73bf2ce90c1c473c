"""From a user's bytes to upright pixels: the first frame, in whatever colour space it came."""

import pyvips

from modyard_media.image_worker.formats import is_cut_off

_VIPS_LOADERS = {"PNG": "pngload", "JPEG": "jpegload", "WebP": "webpload", "GIF": "gifload", "TIFF": "tiffload"}
_VIPS_CLASSES = ("Png", "Jpeg", "Webp", "Nsgif", "Tiff")
_PILLOW_FORMATS = {"AVIF": "AVIF", "HEIC": "HEIF", "BMP": "BMP", "TGA": "TGA", "DDS": "DDS", "TIFF": "TIFF"}


class Unusable(Exception):
    """A sentence for the author: the cause, and what to do."""


def allow_only_our_formats() -> None:
    pyvips.operation_block_set("VipsForeignLoad", True)
    for name in _VIPS_CLASSES:
        pyvips.operation_block_set(f"VipsForeignLoad{name}", False)


def decode(path: str, kind: str, max_pixels: int) -> pyvips.Image:
    """The pixels are in memory when this returns, so every fault of the file has shown by then."""
    if is_cut_off(path, kind):
        raise EOFError(path)
    if kind in _VIPS_LOADERS:
        try:
            return _with_vips(path, kind, max_pixels)
        except pyvips.Error:
            if kind not in _PILLOW_FORMATS:  # Pillow's libtiff knows more compressions than that of libvips
                raise
    return _with_pillow(path, kind, max_pixels)


def _with_vips(path: str, kind: str, max_pixels: int) -> pyvips.Image:
    # A TIFF's missing tile is only a warning. A sound file that draws one is left to Pillow.
    fail_on = "warning" if kind == "TIFF" else "error"
    image = getattr(pyvips.Image, _VIPS_LOADERS[kind])(path, access="sequential", fail_on=fail_on)
    _check_size(image.width, image.height, max_pixels)
    return image.copy_memory().autorot()


def _with_pillow(path: str, kind: str, max_pixels: int) -> pyvips.Image:
    from PIL import Image, ImageOps  # most workers never need it

    if kind == "HEIC":
        import pillow_heif

        pillow_heif.register_heif_opener()
    Image.MAX_IMAGE_PIXELS = None  # the limit is ours
    with Image.open(path, formats=[_PILLOW_FORMATS[kind]]) as opened:
        _check_size(opened.width, opened.height, max_pixels)
        ImageOps.exif_transpose(opened, in_place=True)
        profile = opened.info.get("icc_profile")
        if opened.mode.startswith("I;16"):
            mode, pixels = "L", opened.convert("I").point(lambda value: value / 257).convert("L")
        else:
            mode = "RGBA" if opened.has_transparency_data else opened.mode if opened.mode in ("L", "CMYK") else "RGB"
            pixels = opened.convert(mode)
    image = pyvips.Image.new_from_memory(pixels.tobytes(), pixels.width, pixels.height, len(mode), "uchar")
    image = image.copy(interpretation={"L": "b-w", "CMYK": "cmyk"}.get(mode, "srgb"))
    if profile:
        image.set_type(pyvips.GValue.blob_type, "icc-profile-data", profile)
    return image


def _check_size(width: int, height: int, max_pixels: int) -> None:
    if width * height > max_pixels:
        raise Unusable(
            f"This image has {width:,} × {height:,} pixels, and the limit is {max_pixels:,} in all. "
            "Scale it down and upload it again."
        )
