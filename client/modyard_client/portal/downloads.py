"""Downloads zips to the machine's cache, named by their SHA-256, so that no content is fetched twice."""

import re
import time
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock

from modyard_client.disk import hash_file
from modyard_client.elements.definitions import ReleaseFile
from modyard_client.errors import CommandError, ExitCode
from modyard_client.portal.api import PortalClient, error_from_response

_RETRY_DELAYS = (0, 0.5, 2)


def cache_path(cache: Path, sha256: str) -> Path:
    if not re.fullmatch(r"[0-9a-f]{64}", sha256):
        raise CommandError(ExitCode.BAD_BUNDLE, f"“{sha256[:80]}” is not a SHA-256, so its file cannot be verified.")
    return cache / "zips" / f"{sha256}.zip"


def is_cached(cache: Path, sha256: str) -> bool:
    path = cache_path(cache, sha256)
    return path.is_file() and hash_file(path) == sha256


def download(portal: PortalClient, cache: Path, file: ReleaseFile, on_progress: Callable[[int], None]) -> None:
    path = cache_path(cache, file.sha256)
    part = path.with_suffix(".part")
    path.parent.mkdir(parents=True, exist_ok=True)
    # Two games can share a cache.
    with FileLock(path.with_suffix(".lock")):
        if is_cached(cache, file.sha256):
            return
        # A partial file from an earlier run may hold the damage, so in that case a second try starts from nothing.
        for _ in range(2 if part.exists() else 1):
            _download_with_retries(portal, file, part, on_progress)
            if hash_file(part) == file.sha256:
                part.replace(path)
                return
            part.unlink()
    raise CommandError(
        ExitCode.BAD_BUNDLE,
        f"{file.name} does not match its SHA-256: it was damaged on the way, or its author replaced it. "
        "Try again, or run `mody update`.",
    )


def _download_with_retries(
    portal: PortalClient, file: ReleaseFile, part: Path, on_progress: Callable[[int], None]
) -> None:
    part.touch()
    delays = iter(_RETRY_DELAYS)
    while (size_before := part.stat().st_size) < file.size:
        try:
            _download_rest(portal, file, part, on_progress)
            return
        except CommandError as error:
            if part.stat().st_size > size_before + (1 << 20):
                delays = iter(_RETRY_DELAYS)
            if error.exit_code is not ExitCode.NETWORK or (delay := next(delays, None)) is None:
                raise
            time.sleep(delay)


def _download_rest(portal: PortalClient, file: ReleaseFile, part: Path, on_progress: Callable[[int], None]) -> None:
    offset = part.stat().st_size
    headers = {"Accept-Encoding": "identity", **({"Range": f"bytes={offset}-"} if offset else {})}
    with portal.stream("GET", file.url, follow_redirects=True, headers=headers) as response:
        if response.status_code == 416:
            return
        if not response.is_success:
            raise error_from_response(response)
        with part.open("ab" if response.status_code == 206 else "wb") as target:
            for chunk in response.iter_bytes():
                target.write(chunk)
                on_progress(target.tell())
                if target.tell() > file.size:
                    return
