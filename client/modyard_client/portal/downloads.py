"""Zips come into the machine's cache under their SHA-256, so that no content is fetched twice."""

import re
import time
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock

from modyard_client.disk import sha256_of
from modyard_client.elements.definitions import File
from modyard_client.errors import Exit, Failure
from modyard_client.portal.api import Portal, refusal

_PAUSES = (0, 0.5, 2)


def cache_path(cache: Path, sha256: str) -> Path:
    if not re.fullmatch(r"[0-9a-f]{64}", sha256):
        raise Failure(Exit.BAD_BUNDLE, f"“{sha256[:80]}” is not a SHA-256, so its file cannot be verified.")
    return cache / "zips" / f"{sha256}.zip"


def is_cached(cache: Path, sha256: str) -> bool:
    path = cache_path(cache, sha256)
    return path.is_file() and sha256_of(path) == sha256


def download(portal: Portal, cache: Path, file: File, show: Callable[[int], None]) -> None:
    path = cache_path(cache, file.sha256)
    part = path.with_suffix(".part")
    path.parent.mkdir(parents=True, exist_ok=True)
    # Two games can share a cache.
    with FileLock(path.with_suffix(".lock")):
        if is_cached(cache, file.sha256):
            return
        # What an earlier run left may be the damaged part, so a second try starts from nothing.
        for _ in range(2 if part.exists() else 1):
            _complete(portal, file, part, show)
            if sha256_of(part) == file.sha256:
                part.replace(path)
                return
            part.unlink()
    raise Failure(
        Exit.BAD_BUNDLE,
        f"{file.name} does not match its SHA-256: it was damaged on the way, or its author replaced it. "
        "Try again, or run `mody update`.",
    )


def _complete(portal: Portal, file: File, part: Path, show: Callable[[int], None]) -> None:
    part.touch()
    pauses = iter(_PAUSES)
    while (before := part.stat().st_size) < file.size:
        try:
            _append(portal, file, part, show)
            return
        except Failure as failure:
            if part.stat().st_size > before + (1 << 20):
                pauses = iter(_PAUSES)
            if failure.exit_code is not Exit.NETWORK or (pause := next(pauses, None)) is None:
                raise
            time.sleep(pause)


def _append(portal: Portal, file: File, part: Path, show: Callable[[int], None]) -> None:
    offset = part.stat().st_size
    headers = {"Accept-Encoding": "identity", **({"Range": f"bytes={offset}-"} if offset else {})}
    with portal.stream("GET", file.url, follow=True, headers=headers) as response:
        if response.status_code == 416:
            return
        if not response.is_success:
            raise refusal(response)
        with part.open("ab" if response.status_code == 206 else "wb") as target:
            for piece in response.iter_bytes():
                target.write(piece)
                show(target.tell())
                if target.tell() > file.size:
                    return
