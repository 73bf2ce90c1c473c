"""Sending a zip through tus. The slot is remembered, so that a later run goes on where this one stopped."""

import base64
import hashlib
import time
from collections.abc import Callable
from pathlib import Path

from modyard_client.disk import write_whole
from modyard_client.errors import Exit, Failure
from modyard_client.portal.api import Portal

CHUNK = 4 << 20
_TUS = {"Tus-Resumable": "1.0.0"}
_PAUSES = (0, 1, 2, 4)
_PASSING = {"offset_mismatch", "upload_displaced", "upload_stalled", "upload_busy", "checksum_mismatch"}


def upload(portal: Portal, mod: str, zip_file: Path, name: str, memo: Path, show: Callable[[int], None]) -> str:
    """Returns the slot's id. `memo` is a file that stands for this content, name and mod."""
    size = zip_file.stat().st_size
    location = _open_slot(portal, memo) or _new_slot(portal, mod, name, size, memo)
    pauses = iter(_PAUSES)
    offset = None
    with zip_file.open("rb") as source:
        while offset != size:
            try:
                if offset is None:
                    answer = portal.send("HEAD", location, headers=_TUS)
                else:
                    source.seek(offset)
                    chunk = source.read(CHUNK)
                    answer = portal.send("PATCH", location, content=chunk, headers=_chunk_headers(offset, chunk))
                    pauses = iter(_PAUSES)
                show(offset := int(answer.headers["Upload-Offset"]))
            except Failure as failure:
                passing = failure.exit_code is Exit.NETWORK or failure.code in _PASSING
                if not passing or (pause := next(pauses, None)) is None:
                    raise
                time.sleep(pause)
                offset = None
    return location.rstrip("/").rpartition("/")[2]


def _chunk_headers(offset: int, chunk: bytes) -> dict[str, str]:
    return {
        **_TUS,
        "Content-Type": "application/offset+octet-stream",
        "Upload-Offset": str(offset),
        "Upload-Checksum": f"sha256 {base64.b64encode(hashlib.sha256(chunk).digest()).decode()}",
    }


def _open_slot(portal: Portal, memo: Path) -> str | None:
    if not memo.exists():
        return None
    location = memo.read_text()
    try:
        return None if portal.send("GET", location).json()["state"] == "refused" else location
    except Failure as failure:
        if failure.exit_code is Exit.NETWORK:
            raise
        return None


def _new_slot(portal: Portal, mod: str, name: str, size: int, memo: Path) -> str:
    fields = {"filename": name, "mod": mod, "purpose": "resource"}
    metadata = ",".join(f"{key} {base64.b64encode(value.encode()).decode()}" for key, value in fields.items())
    headers = {**_TUS, "Upload-Length": str(size), "Upload-Metadata": metadata}
    location = portal.send("POST", f"{portal.address}/api/v1/uploads", headers=headers).headers["Location"]
    write_whole(memo, location.encode())
    return location
