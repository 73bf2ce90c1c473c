"""Every sample image through upload, recoding and resizing, against an independent decode."""

import io
import subprocess
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import imagecodecs
from PIL import Image, ImageOps

from tests.corpus.findings import Finding
from tests.corpus.images.comparing import Distance, distance
from tests.corpus.images.reference import Reference
from tests.harness import User, running_portal
from tests.harness.user import succeeded

RECODED = Distance(mean=1.5, most=6)
RESIZED = Distance(mean=4, most=32)
SIZE = (320, 180)


def main(data: Path) -> Iterator[Finding]:
    found = (path for folder in ("images", "screenshots") for path in sorted((data / folder).rglob("*")))
    files = [path for path in found if path.is_file() and path.suffix not in (".md", ".txt")]
    with TemporaryDirectory() as scratch, running_portal("embedded") as portal, ThreadPoolExecutor(4) as pool:
        reference, author = Reference(Path(scratch)), portal.member()

        def check(path: Path) -> Finding:
            try:
                faults = "; ".join(_faults(author, path, reference.decode(path)))
            except subprocess.CalledProcessError as error:
                faults = f"there is no reference: {error.stderr.decode().strip()}"
            except imagecodecs.DdsError as error:
                faults = f"there is no reference: {error}"
            except AssertionError as refusal:
                faults = str(refusal)
            return Finding(path.relative_to(data).as_posix(), faults, passed=not faults)

        yield from pool.map(check, files)


def _faults(author: User, path: Path, expected: Image.Image) -> Iterator[str]:
    mod = author.create_mod()
    upload = author.upload(mod, path.name, path, "image")
    master = _fetched(author, f"/mod-file-management/temporary-file/{mod['id']}/{upload}/image/")
    image = succeeded(author.edit(mod, files={"add": [{"upload": upload}]})).json()["images"][0]
    resized = _fetched(author, image["urls"]["{}x{}".format(*SIZE)])
    for step, got, wanted, tolerance in (
        ("recoded", master, expected, RECODED),
        ("resized", resized, ImageOps.fit(expected, SIZE, Image.Resampling.LANCZOS), RESIZED),
    ):
        if metadata := got.info.keys() - {"dpi"}:
            yield f"{step} with metadata: {', '.join(map(str, metadata))}"
        if got.size != wanted.size:
            yield f"{step} to {got.size}, not {wanted.size}"
        elif not (apart := distance(got, wanted)).within(tolerance):
            yield f"{step} pixels are off by {apart.mean:.1f} on average, and 1 in 100 by {apart.most} or more"


def _fetched(author: User, url: str) -> Image.Image:
    picture = Image.open(io.BytesIO(succeeded(author.get(url)).content), formats=["PNG"])
    picture.load()
    return picture
