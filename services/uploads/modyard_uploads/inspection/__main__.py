"""The child process: takes a zip, a path for its listing and the limits, and prints its findings as JSON."""

import hashlib
import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from modyard_chassis.disk_full import is_disk_full
from modyard_uploads.inspection.bundle import meta_in
from modyard_uploads.inspection.listing import write_listing
from modyard_uploads.inspection.refusals import Refusal
from modyard_uploads.inspection.soundness import check_zip


def _hashes(path: Path) -> dict[str, str]:
    """SHA-256 is the one that the portal trusts. Tools for Modrinth know a file by the other two."""
    digests = [hashlib.new(name, usedforsecurity=False) for name in ("sha1", "sha256", "sha512")]
    with path.open("rb") as file:
        while piece := file.read(1 << 20):
            for digest in digests:
                digest.update(piece)
    return {digest.name: digest.hexdigest() for digest in digests}


def main(path: Path, listing: Path, max_entries: int, max_unpacked: int) -> None:
    hashing = ThreadPoolExecutor(1).submit(_hashes, path)
    try:
        files = check_zip(path, max_entries=max_entries, max_unpacked=max_unpacked)
        meta = meta_in(path, files, max_entries)
        write_listing(files, listing)
        executables = sum(file.executable for file in files)
        findings = {**hashing.result(), "entries": len(files), "executables": executables, "meta": meta}
    except Refusal as refusal:
        findings = {"reason": str(refusal)}
    except OSError as error:
        if not is_disk_full(error):
            raise
        findings = {"no_room": error.strerror}
    print(json.dumps(findings), flush=True)
    os._exit(0)  # a refusal does not wait for the hashes


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4]))
