"""Reads a file in a child process, which can be killed at once and whose crash does not harm the service."""

import asyncio
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from modyard_chassis.problems import DiskFull
from modyard_contracts.uploads import Manifest, Meta
from modyard_uploads.inspection.refusals import Refusal


class Findings(BaseModel):
    sha1: str
    sha256: str
    sha512: str
    entries: int
    executables: int
    meta: Meta | None
    manifest: Manifest | None


class InspectionCrashed(Exception):
    pass


async def run_in_child(command: str, path: Path, options: dict[str, Any], *, seconds: float) -> dict[str, Any]:
    """Runs one of the commands in `__main__`.

    Raises Refusal, TimeoutError when the time is up, and DiskFull when there is no space for the command's output.
    """
    arguments = [sys.executable, "-P", "-m", "modyard_uploads.inspection", command, str(path)]
    # The child parses untrusted files, so it does not get the portal's secrets.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("MODYARD_")}
    # Popen is used because uvloop starts a subprocess with a full fork, which is slow in a large process.
    child = subprocess.Popen(
        arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=environment
    )
    thread = ThreadPoolExecutor(1, "inspection")
    communication = asyncio.wrap_future(thread.submit(child.communicate, json.dumps(options).encode()))
    try:
        async with asyncio.timeout(seconds):
            output, errors = await asyncio.shield(communication)
    finally:
        child.kill()
        thread.shutdown(wait=False)
    if child.returncode != 0:
        raise InspectionCrashed(f"exit status {child.returncode}: {errors.decode(errors='replace')[-2000:]}")
    result: dict[str, Any] = json.loads(output)
    if "disk_full" in result:
        raise DiskFull from OSError(result["disk_full"])
    if "reason" in result:
        raise Refusal(result["reason"])
    return result
