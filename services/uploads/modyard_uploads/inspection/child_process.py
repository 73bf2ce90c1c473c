"""Runs the inspection in a child process, which can be killed at once and whose crash does not harm the service."""

import asyncio
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pydantic import BaseModel, TypeAdapter

from modyard_chassis.problems import DiskFull
from modyard_contracts.uploads import Meta
from modyard_uploads.settings import UploadSettings


class ValidZip(BaseModel):
    sha1: str
    sha256: str
    sha512: str
    entries: int
    executables: int
    meta: Meta | None


class InvalidZip(BaseModel):
    reason: str


class _DiskFullResult(BaseModel):
    disk_full: str


class InspectionCrashed(Exception):
    pass


_RESULT = TypeAdapter[ValidZip | InvalidZip | _DiskFullResult](ValidZip | InvalidZip | _DiskFullResult)


async def inspect_in_child(
    path: Path, file_list_path: Path, settings: UploadSettings, *, seconds: float
) -> ValidZip | InvalidZip:
    """Raises TimeoutError when the time is up, and DiskFull when there is no space for the file list."""
    limits = str(settings.zip_max_entries), str(int(settings.zip_max_unpacked_size))
    command = [sys.executable, "-P", "-m", "modyard_uploads.inspection", str(path), str(file_list_path), *limits]
    # The child parses untrusted files, so it does not get the portal's secrets.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("MODYARD_")}
    # Popen is used because uvloop starts a subprocess with a full fork, which is slow in a large process.
    child = subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=environment
    )
    thread = ThreadPoolExecutor(1, "inspection")
    communication = asyncio.wrap_future(thread.submit(child.communicate))
    try:
        async with asyncio.timeout(seconds):
            output, errors = await asyncio.shield(communication)
    finally:
        child.kill()
        thread.shutdown(wait=False)
    if child.returncode != 0:
        raise InspectionCrashed(f"exit status {child.returncode}: {errors.decode(errors='replace')[-2000:]}")
    if isinstance(result := _RESULT.validate_json(output), _DiskFullResult):
        raise DiskFull from OSError(result.disk_full)
    return result
