"""Inspecting in a process of its own, which can be stopped at once and whose crash takes nothing with it."""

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


class Sound(BaseModel):
    sha1: str
    sha256: str
    sha512: str
    entries: int
    executables: int
    meta: Meta | None


class Unsound(BaseModel):
    reason: str


class _NoRoom(BaseModel):
    no_room: str


class InspectionCrashed(Exception):
    pass


_findings = TypeAdapter[Sound | Unsound | _NoRoom](Sound | Unsound | _NoRoom)


async def inspect(path: Path, listing: Path, settings: UploadSettings, *, seconds: float) -> Sound | Unsound:
    """Raises TimeoutError when the time is up, and DiskFull when the listing does not fit."""
    limits = str(settings.zip_max_entries), str(int(settings.zip_max_unpacked_size))
    command = [sys.executable, "-P", "-m", "modyard_uploads.inspection", str(path), str(listing), *limits]
    # Code that reads strangers' bytes has no use for the portal's secrets.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("MODYARD_")}
    # Not the event loop's subprocesses: uvloop's are a full fork, which is slow in a large process.
    child = subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=environment
    )
    thread = ThreadPoolExecutor(1, "inspection")
    talking = asyncio.wrap_future(thread.submit(child.communicate))
    try:
        async with asyncio.timeout(seconds):
            output, errors = await asyncio.shield(talking)
    finally:
        child.kill()
        thread.shutdown(wait=False)
    if child.returncode != 0:
        raise InspectionCrashed(f"exit status {child.returncode}: {errors.decode(errors='replace')[-2000:]}")
    if isinstance(findings := _findings.validate_json(output), _NoRoom):
        raise DiskFull from OSError(findings.no_room)
    return findings
