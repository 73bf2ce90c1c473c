"""Decodes the first frame of an uploaded file and rotates it upright. The colour space is left as it is."""

import pyvips

from modyard_media.image_worker.formats import is_truncated

_VIPS_LOADERS = {"PNG": "pngload", "JPEG": "jpegload", "WebP": "webpload", "GIF": "gifload", "TIFF": "tiffload"}
_VIPS_CLASSES = ("Png", "Jpeg", "Webp", "Nsgif", "Tiff")
_PILLOW_FORMATS = {"AVIF": "AVIF", "HEIC": "HEIF", "BMP": "BMP", "TGA": "TGA", "DDS": "DDS", "TIFF": "TIFF"}


class UnusableImage(Exception):
    """The message tells the image's author the cause, and what to do."""


def block_other_formats() -> None:
    pyvips.operation_block_set("VipsForeignLoad", True)
    for name in _VIPS_CLASSES:
        pyvips.operation_block_set(f"VipsForeignLoad{name}", False)


def decode(path: str, format_name: str, max_pixels: int) -> pyvips.Image:
    """The pixels are in memory when this returns, so any error in the file has been raised by then."""
    if is_truncated(path, format_name):
        raise EOFError(path)
    if format_name in _VIPS_LOADERS:
        try:
            return _decode_with_vips(path, format_name, max_pixels)
        except pyvips.Error:
            if format_name not in _PILLOW_FORMATS:  # Pillow's libtiff supports more compression methods than libvips's.
                raise
    return _decode_with_pillow(path, format_name, max_pixels)


def _decode_with_vips(path: str, format_name: str, max_pixels: int) -> pyvips.Image:
    # libvips only warns about a missing TIFF tile. A valid TIFF that causes a warning falls back to Pillow.
    fail_on = "warning" if format_name == "TIFF" else "error"
    image = getattr(pyvips.Image, _VIPS_LOADERS[format_name])(path, access="sequential", fail_on=fail_on)
    _check_size(image.width, image.height, max_pixels)
    return image.copy_memory().autorot()


def _decode_with_pillow(path: str, format_name: str, max_pixels: int) -> pyvips.Image:
    from PIL import Image, ImageOps  # Most workers never need Pillow.

    if format_name == "HEIC":
        import pillow_heif

        pillow_heif.register_heif_opener()
    Image.MAX_IMAGE_PIXELS = None  # `_check_size` applies our own limit.
    with Image.open(path, formats=[_PILLOW_FORMATS[format_name]]) as source:
        _check_size(source.width, source.height, max_pixels)
        ImageOps.exif_transpose(source, in_place=True)
        profile = source.info.get("icc_profile")
        if source.mode.startswith("I;16"):
            mode, pixels = "L", source.convert("I").point(lambda value: value / 257).convert("L")
        else:
            mode = "RGBA" if source.has_transparency_data else source.mode if source.mode in ("L", "CMYK") else "RGB"
            pixels = source.convert(mode)
    image = pyvips.Image.new_from_memory(pixels.tobytes(), pixels.width, pixels.height, len(mode), "uchar")
    image = image.copy(interpretation={"L": "b-w", "CMYK": "cmyk"}.get(mode, "srgb"))
    if profile:
        image.set_type(pyvips.GValue.blob_type, "icc-profile-data", profile)
    return image


def _check_size(width: int, height: int, max_pixels: int) -> None:
    if width * height > max_pixels:
        raise UnusableImage(
            f"This image has {width:,} × {height:,} pixels, and the limit is {max_pixels:,} in all. "
            "Scale it down and upload it again."
        )
