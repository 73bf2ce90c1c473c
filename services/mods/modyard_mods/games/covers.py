"""A game's cover and the portal's logo. Both are recoded, so the bytes that were sent are never served."""

import io

from modyard_chassis.problems import Invalid

MEDIA_TYPE = "image/webp"
_MAX_PIXELS = 4096 * 4096
_STORED_SIZE = 1280, 720


def recode_cover(content: bytes) -> bytes:
    return recode_picture(content, "cover", _STORED_SIZE)


def recode_picture(content: bytes, noun: str, size: tuple[int, int], *, lossless: bool = False) -> bytes:
    # Only this rare request needs Pillow, so the service starts without it.
    from PIL import Image, ImageOps

    output = io.BytesIO()
    try:
        with Image.open(io.BytesIO(content), formats=("PNG", "JPEG", "WEBP", "GIF")) as image:
            if image.width * image.height > _MAX_PIXELS:
                raise Image.DecompressionBombError
            picture = (ImageOps.exif_transpose(image) or image).convert("RGBA")
        picture.thumbnail(size)
        picture.save(output, "WEBP", quality=85, lossless=lossless)
    except Image.DecompressionBombError:
        raise Invalid(f"{noun}_too_large", f"A {noun} can have 4096×4096 pixels. Scale it down.") from None
    except (OSError, ValueError, SyntaxError):
        raise Invalid(
            f"{noun}_unreadable", "This is not a whole PNG, JPEG, WebP or GIF. Choose another file."
        ) from None
    return output.getvalue()
