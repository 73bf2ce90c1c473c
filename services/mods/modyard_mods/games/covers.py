"""A game's cover. It is always recoded, so the portal never serves the bytes that were sent."""

import io

from modyard_chassis.problems import Invalid

MEDIA_TYPE = "image/webp"
_MAX_PIXELS = 4096 * 4096
_STORED_SIZE = 1280, 720


def recode_cover(content: bytes) -> bytes:
    # Only this rare request needs Pillow, so the service starts without it.
    from PIL import Image, ImageOps

    output = io.BytesIO()
    try:
        with Image.open(io.BytesIO(content), formats=("PNG", "JPEG", "WEBP", "GIF")) as image:
            if image.width * image.height > _MAX_PIXELS:
                raise Image.DecompressionBombError
            cover = (ImageOps.exif_transpose(image) or image).convert("RGBA")
        cover.thumbnail(_STORED_SIZE)
        cover.save(output, "WEBP", quality=85)
    except Image.DecompressionBombError:
        raise Invalid("cover_too_large", "A cover can have 4096×4096 pixels. Scale it down.") from None
    except (OSError, ValueError, SyntaxError):
        raise Invalid("cover_unreadable", "This is not a whole PNG, JPEG, WebP or GIF. Choose another file.") from None
    return output.getvalue()
