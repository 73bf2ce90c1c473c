"""Uploads a zip with tus. The upload's URL is saved, so that a later run can resume it."""

import base64
import hashlib
import time
from collections.abc import Callable
from pathlib import Path

from modyard_client.disk import write_atomically
from modyard_client.errors import CommandError, ExitCode
from modyard_client.portal.api import PortalClient

CHUNK_SIZE = 4 << 20
_TUS_HEADERS = {"Tus-Resumable": "1.0.0"}
_RETRY_DELAYS = (0, 1, 2, 4)
_TRANSIENT_CODES = {"offset_mismatch", "upload_displaced", "upload_stalled", "upload_busy", "checksum_mismatch"}


def upload(
    portal: PortalClient, mod: str, zip_file: Path, name: str, resume_file: Path, on_progress: Callable[[int], None]
) -> str:
    """Returns the upload's id. `resume_file` is where its URL is saved, and is unique to this content, name and mod."""
    size = zip_file.stat().st_size
    location = _find_resumable_upload(portal, resume_file) or _create_upload(portal, mod, name, size, resume_file)
    delays = iter(_RETRY_DELAYS)
    offset = None
    with zip_file.open("rb") as source:
        while offset != size:
            try:
                if offset is None:
                    response = portal.send("HEAD", location, headers=_TUS_HEADERS)
                else:
                    source.seek(offset)
                    chunk = source.read(CHUNK_SIZE)
                    response = portal.send("PATCH", location, content=chunk, headers=_chunk_headers(offset, chunk))
                    delays = iter(_RETRY_DELAYS)
                on_progress(offset := int(response.headers["Upload-Offset"]))
            except CommandError as error:
                is_transient = error.exit_code is ExitCode.NETWORK or error.code in _TRANSIENT_CODES
                if not is_transient or (delay := next(delays, None)) is None:
                    raise
                time.sleep(delay)
                offset = None
    return location.rstrip("/").rpartition("/")[2]


def _chunk_headers(offset: int, chunk: bytes) -> dict[str, str]:
    return {
        **_TUS_HEADERS,
        "Content-Type": "application/offset+octet-stream",
        "Upload-Offset": str(offset),
        "Upload-Checksum": f"sha256 {base64.b64encode(hashlib.sha256(chunk).digest()).decode()}",
    }


def _find_resumable_upload(portal: PortalClient, resume_file: Path) -> str | None:
    if not resume_file.exists():
        return None
    location = resume_file.read_text()
    try:
        return None if portal.send("GET", location).json()["state"] == "refused" else location
    except CommandError as error:
        if error.exit_code is ExitCode.NETWORK:
            raise
        return None


def _create_upload(portal: PortalClient, mod: str, name: str, size: int, resume_file: Path) -> str:
    fields = {"filename": name, "mod": mod, "purpose": "resource"}
    metadata = ",".join(f"{key} {base64.b64encode(value.encode()).decode()}" for key, value in fields.items())
    headers = {**_TUS_HEADERS, "Upload-Length": str(size), "Upload-Metadata": metadata}
    location = portal.send("POST", f"{portal.address}/api/v1/uploads", headers=headers).headers["Location"]
    write_atomically(resume_file, location.encode())
    return location
