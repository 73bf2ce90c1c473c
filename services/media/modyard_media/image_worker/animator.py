"""Converts an animated upload to an animated WebP without metadata, and adds that to its master."""

from pathlib import Path

import pyvips

from modyard_chassis.disk_full import mentions_disk_full
from modyard_media.image_worker.decoder import UnusableImage
from modyard_media.image_worker.formats import detect_format, has_png_chunk
from modyard_media.image_worker.pixel_art import is_pixel_art
from modyard_media.image_worker.recoder import describe_file, to_srgb
from modyard_media.image_worker.renderer import save_webp
from modyard_media.png_chunks import embed_animation

MAX_FRAMES = 1000
MAX_BYTES = 32 << 20


def animate(
    source: str, still: str, scratch: str, target: str, max_pixels: int, width: int, height: int
) -> dict[str, int | str] | None:
    """Write `still` and the animation, within `width` × `height`, to `target`. Return None if nothing moves.

    An UnusableImage means that the still has to do, and its message says why.
    """
    try:
        frames = _load_frames(source, max_pixels)
        if frames is None:
            return None
        frames = to_srgb(_turn_upright(frames))
        if frames.width > width or frames.get_page_height() > height:
            frames = frames.thumbnail_image(width, height=height)
        save_webp(frames, scratch, is_art=is_pixel_art(pyvips.Image.pngload(still)))
    except UnusableImage:
        raise
    except Exception as error:  # Decoders raise all sorts of exceptions.
        if mentions_disk_full(str(error)):
            raise
        raise UnusableImage("A later frame is damaged. Save the animation again.") from error
    if Path(scratch).stat().st_size > MAX_BYTES:
        raise UnusableImage(f"As WebP it takes more than {MAX_BYTES >> 20} MiB. Make it shorter or smaller.")
    embed_animation(Path(still), Path(scratch), Path(target))
    return describe_file(target)


def _load_frames(path: str, max_pixels: int) -> pyvips.Image | None:
    """Return the frames one below the other, which is how libvips holds an animation."""
    format_name = detect_format(path)
    if format_name == "AVIF" or (format_name == "PNG" and has_png_chunk(path, b"acTL")):
        return _load_with_pillow(path, format_name, max_pixels)
    if format_name not in ("GIF", "WebP"):
        return None
    load = pyvips.Image.gifload if format_name == "GIF" else pyvips.Image.webpload
    first = load(path)
    if first.get_n_pages() < 2:
        return None
    _check_limits(first.width, first.height, first.get_n_pages(), max_pixels)
    return load(path, n=-1, access="sequential", fail_on="error")


def _load_with_pillow(path: str, format_name: str, max_pixels: int) -> pyvips.Image | None:
    from PIL import Image

    with Image.open(path, formats=[format_name]) as source:
        # An APNG may start with a picture for viewers that cannot animate, which is not one of its frames.
        numbers = range(1 if source.info.get("default_image") else 0, getattr(source, "n_frames", 1))
        if len(numbers) < 2:
            return None
        _check_limits(source.width, source.height, len(numbers), max_pixels)
        profile, loop = source.info.get("icc_profile"), source.info.get("loop", 0)
        orientation = source.getexif().get(0x0112, 1)
        pixels, delays = bytearray(), []
        for number in numbers:
            source.seek(number)
            pixels += source.convert("RGBA").tobytes()
            delays.append(round(source.info.get("duration", 100)))
        frames = pyvips.Image.new_from_memory(pixels, source.width, source.height * len(numbers), 4, "uchar")
        frames = frames.copy(interpretation="srgb")
        for name, value in (("page-height", source.height), ("loop", min(loop, 0xFFFF)), ("orientation", orientation)):
            frames.set_type(pyvips.GValue.gint_type, name, value)
    frames.set_type(pyvips.GValue.array_int_type, "delay", delays)
    if profile:
        frames.set_type(pyvips.GValue.blob_type, "icc-profile-data", profile)
    return frames


def _check_limits(width: int, height: int, count: int, max_pixels: int) -> None:
    if count > MAX_FRAMES:
        raise UnusableImage(f"It has {count:,} frames, and the limit is {MAX_FRAMES:,}. Make it shorter.")
    if width * height * count > max_pixels:
        raise UnusableImage(
            f"Its {count:,} frames have {width * height * count:,} pixels in all, and the limit is {max_pixels:,}. "
            "Make it shorter or smaller."
        )


def _turn_upright(frames: pyvips.Image) -> pyvips.Image:
    if not frames.get_typeof("orientation") or frames.get("orientation") == 1:
        return frames
    pages = [page.autorot() for page in frames.copy_memory().pagesplit()]
    return pages[0].pagejoin(pages[1:])
