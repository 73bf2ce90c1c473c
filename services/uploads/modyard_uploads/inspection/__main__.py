"""The child process. It takes a command, a file and the command's options as JSON, and prints its result as JSON.

The options come on standard input, because a game's profile can be longer than an argument may be.
"""

import hashlib
import json
import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from modyard_chassis.disk_full import is_disk_full
from modyard_formats.file_types import is_opaque
from modyard_formats.profiles import Profile
from modyard_uploads.inspection.checks import check_opaque_file, check_zip, extract_entry, read_stored_manifest
from modyard_uploads.inspection.file_list import write_file_list
from modyard_uploads.inspection.refusals import Refusal

Json = dict[str, Any]


def _hash_file(path: Path) -> dict[str, str]:
    """The portal relies only on SHA-256. Tools made for Modrinth identify a file by the other two."""
    digests = [hashlib.new(name, usedforsecurity=False) for name in ("sha1", "sha256", "sha512")]
    with path.open("rb") as file:
        while chunk := file.read(1 << 20):
            for digest in digests:
                digest.update(chunk)
    return {digest.name: digest.hexdigest() for digest in digests}


def _inspect(
    path: Path, *, extension: str, profile: Json | None, output: str, filename: str = "", **limits: int
) -> Json:
    hashes = ThreadPoolExecutor(1).submit(_hash_file, path)
    if is_opaque(extension):
        check_opaque_file(path, extension)
        return {**hashes.result(), "entries": 0, "executables": 0, "meta": None, "manifest": None}
    files, meta, manifest = check_zip(
        path, extension=extension, profile=Profile.from_json(profile), filename=filename, **limits
    )
    write_file_list(files, Path(output))
    executables = sum(file.executable for file in files)
    return {**hashes.result(), "entries": len(files), "executables": executables, "meta": meta, "manifest": manifest}


def _read_manifest(path: Path, *, extension: str, profile: Json | None, filename: str, max_entries: int) -> Json:
    meta, manifest = read_stored_manifest(path, extension, Profile.from_json(profile), filename, max_entries)
    return {"meta": meta or {}, "manifest": manifest}


def _extract(path: Path, *, extension: str, entry: str, output: str, max_entries: int, max_size: int) -> Json:
    extract_entry(path, extension, entry, Path(output), max_entries=max_entries, max_size=max_size)
    return {}


_COMMANDS: dict[str, Callable[..., Json]] = {"inspect": _inspect, "manifest": _read_manifest, "extract": _extract}


def main(command: str, path: Path, options: Json) -> None:
    try:
        result = _COMMANDS[command](path, **options)
    except Refusal as refusal:
        result = {"reason": str(refusal)}
    except OSError as error:
        if not is_disk_full(error):
            raise
        result = {"disk_full": error.strerror}
    print(json.dumps(result), flush=True)
    os._exit(0)  # A normal exit would wait for the hashes, which a refusal does not need.


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), json.load(sys.stdin))
