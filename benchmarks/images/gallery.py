"""A published mod with the screenshots in its gallery. Its cache can be cleared, so that each request renders."""

import http.client
import re
import shutil
from pathlib import Path
from time import perf_counter

import httpx

from modyard_cli.stack.ports import LOOPBACK
from tests.harness import Portal, eventually, make_image
from tests.harness.user import succeeded


class Gallery:
    def __init__(self, portal: Portal, screenshots: list[bytes], folder: Path) -> None:
        """Also saves the portal's PNG of each screenshot in `folder`."""
        self.portal = portal
        self.work: Path = portal.data / "media/work"
        self._public: Path = portal.data / "media/public/mod-image"
        author = portal.member()
        mod = author.create_mod()
        # The portal renders the cover in advance, so the cover is not one of the measured images.
        uploads = [author.upload(mod, "cover.png", make_image(), "image")]
        self.masters = [folder / f"shot{number}.png" for number in range(len(screenshots))]
        for master, content in zip(self.masters, screenshots, strict=True):
            uploads.append(author.upload(mod, master.name, content, "image"))
            url = f"/mod-file-management/temporary-file/{mod['id']}/{uploads[-1]}/image/"
            master.write_bytes(succeeded(author.get(url)).content)
        diff = {"files": {"add": [{"upload": upload} for upload in uploads]}, "published": True}
        self._images = succeeded(author.edit(mod, **diff)).json()["images"][1:]
        eventually(lambda: len(list(self._public.glob("*/cover-*"))) == 2)

    def urls(self, size: str) -> list[str]:
        return [image["urls"][size] for image in self._images]

    def working_copies(self) -> list[Path]:
        return [path for image in self._images for path in self.work.glob(f"{image['sha256']}-*.tif")]

    def clear_renditions(self) -> None:
        shutil.rmtree(self._public, ignore_errors=True)
        for path in (*self.work.glob("*.png"), *self.work.glob("*.webp")):
            path.unlink()

    def count_renders(self) -> int:
        metrics = httpx.get(f"{self.portal.service_url('media')}/metrics", trust_env=False).text
        return int(sum(map(float, re.findall(r"^modyard_image_renders_total\S* (\S+)", metrics, re.MULTILINE))))


def timed_get(port: int, path: str) -> tuple[float, bytes]:
    """Return the milliseconds from connecting to the last byte, and the body."""
    connection = http.client.HTTPConnection(LOOPBACK, port, timeout=60)
    started = perf_counter()
    connection.request("GET", path)
    response = connection.getresponse()
    body = response.read()
    elapsed = perf_counter() - started
    connection.close()
    assert response.status == 200, f"{path}: {response.status}"
    return elapsed * 1000, body
