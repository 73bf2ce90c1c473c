"""Compares the portal's animated WebP with its source over time, because the encoder joins frames that are equal."""

import io
from collections.abc import Iterator
from pathlib import Path

from PIL import Image, ImageSequence

from tests.corpus.images.distance import measure_distance

_MAX_MEAN_DISTANCE = 6


def find_animation_problems(path: Path, webp: bytes) -> Iterator[str]:
    if path.suffix not in (".gif", ".png", ".apng", ".webp", ".avif", ".avifs"):
        return
    with Image.open(path) as source, Image.open(io.BytesIO(webp)) as result:
        expected, actual = _list_frames(source) if getattr(source, "is_animated", False) else [], _list_frames(result)
        metadata = result.info.keys() & {"exif", "xmp", "icc_profile"}
    if metadata:
        yield f"animated with metadata: {', '.join(map(str, metadata))}"
    if len(expected) < 2:
        if len(actual) > 1:
            yield "a still moves"
        return
    if len(actual) > 1 and actual[-1][0] != expected[-1][0]:
        yield f"the animation lasts {actual[-1][0]} ms, not {expected[-1][0]}"
    for end, frame in expected[: _count_comparable_frames(path)]:
        shown = next((each for its_end, each in actual if its_end >= end), actual[-1][1])
        if (mean := measure_distance(shown, frame).mean) > _MAX_MEAN_DISTANCE:
            yield f"the frame that ends at {end} ms is off by {mean:.1f} on average"
            return


def _count_comparable_frames(path: Path) -> int | None:
    """Decoders disagree about the colour that an opaque GIF's cleared frame leaves. None means all frames."""
    with Image.open(path) as source:
        for number, frame in enumerate(ImageSequence.Iterator(source), start=1):
            if getattr(frame, "disposal_method", 0) == 2 and not frame.has_transparency_data:
                return number
    return None


def _list_frames(image: Image.Image) -> list[tuple[int, Image.Image]]:
    """Return each frame with the time at which it ends. Browsers show a frame of 10 ms or less for 100 ms."""
    frames, end = [], 0
    skipped = 1 if image.info.get("default_image") else 0
    for number, frame in enumerate(ImageSequence.Iterator(image)):
        pixels, duration = frame.convert("RGBA"), round(frame.info.get("duration", 0))
        if number >= skipped:
            end += duration if duration > 10 else 100
            frames.append((end, pixels))
    return frames
