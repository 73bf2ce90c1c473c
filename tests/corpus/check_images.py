"""Uploads every sample image, and compares the portal's re-encoded and resized copies with an independent decode."""

import io
import subprocess
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import imagecodecs
from PIL import Image, ImageOps

from tests.corpus.findings import Finding
from tests.corpus.images.animation import find_animation_problems
from tests.corpus.images.distance import Distance, measure_distance
from tests.corpus.images.reference import ReferenceDecoder
from tests.harness import User, running_portal
from tests.harness.user import succeeded

RECODE_TOLERANCE = Distance(mean=1.5, p99=6)
RESIZE_TOLERANCE = Distance(mean=4, p99=32)
SIZE = (320, 180)


def main(data: Path) -> Iterator[Finding]:
    found = (path for folder in ("images", "screenshots") for path in sorted((data / folder).rglob("*")))
    files = [path for path in found if path.is_file() and path.suffix not in (".md", ".txt")]
    with TemporaryDirectory() as scratch, running_portal("embedded") as portal, ThreadPoolExecutor(4) as pool:
        reference, author = ReferenceDecoder(Path(scratch)), portal.member()

        def check(path: Path) -> Finding:
            try:
                problems = "; ".join(_find_problems(author, path, reference.decode(path)))
            except subprocess.CalledProcessError as error:
                problems = f"there is no reference: {error.stderr.decode().strip()}"
            except imagecodecs.DdsError as error:
                problems = f"there is no reference: {error}"
            except AssertionError as error:
                problems = str(error)
            return Finding(path.relative_to(data).as_posix(), problems, passed=not problems)

        yield from pool.map(check, files)


def _find_problems(author: User, path: Path, expected: Image.Image) -> Iterator[str]:
    mod = author.create_mod()
    upload = author.upload(mod, path.name, path, "image")
    master = _fetch_image(author, f"/mod-file-management/temporary-file/{mod['id']}/{upload}/image/")
    image = succeeded(author.edit(mod, files={"add": [{"upload": upload}]})).json()["images"][0]
    resized = _fetch_image(author, image["urls"]["{}x{}".format(*SIZE)])
    yield from find_animation_problems(
        path, succeeded(author.get(image["whole_url"].replace(".png?", ".webp?"))).content
    )
    for step, actual, target, tolerance in (
        ("recoded", master, expected, RECODE_TOLERANCE),
        ("resized", resized, _resize_reference(expected, resized), RESIZE_TOLERANCE),
    ):
        if metadata := actual.info.keys() - {"dpi"}:
            yield f"{step} with metadata: {', '.join(map(str, metadata))}"
        if actual.size != target.size:
            yield f"{step} to {actual.size}, not {target.size}"
        elif not (difference := measure_distance(actual, target)).within(tolerance):
            yield f"{step} pixels are off by {difference.mean:.1f} on average, and 1 in 100 by {difference.p99} or more"


def _resize_reference(expected: Image.Image, actual: Image.Image) -> Image.Image:
    """Where the portal's rule for pixel art could go either way, use the resize that is nearer to its result."""
    smooth, hard = (ImageOps.fit(expected, SIZE, way) for way in (Image.Resampling.LANCZOS, Image.Resampling.NEAREST))
    scale = max(SIZE[0] / expected.width, SIZE[1] / expected.height)
    if scale < 2:
        hard = ImageOps.fit(expected, (SIZE[0] * 3, SIZE[1] * 3), Image.Resampling.NEAREST).reduce(3)
    if expected.width * expected.height <= 32 * 32:
        return hard
    if scale <= 1 or actual.size != SIZE or expected.convert("RGBa").getcolors(256) is None:
        return smooth
    return min(smooth, hard, key=lambda reference: measure_distance(actual, reference).mean)


def _fetch_image(author: User, url: str) -> Image.Image:
    picture = Image.open(io.BytesIO(succeeded(author.get(url)).content), formats=["PNG"])
    picture.load()
    return picture
