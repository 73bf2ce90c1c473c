"""The child process. It takes a zip, a path for the file list and two limits, and prints its result as JSON."""

import hashlib
import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from modyard_chassis.disk_full import is_disk_full
from modyard_uploads.inspection.checks import check_zip
from modyard_uploads.inspection.file_list import write_file_list
from modyard_uploads.inspection.refusals import Refusal


def _hash_file(path: Path) -> dict[str, str]:
    """The portal relies only on SHA-256. Tools made for Modrinth identify a file by the other two."""
    digests = [hashlib.new(name, usedforsecurity=False) for name in ("sha1", "sha256", "sha512")]
    with path.open("rb") as file:
        while chunk := file.read(1 << 20):
            for digest in digests:
                digest.update(chunk)
    return {digest.name: digest.hexdigest() for digest in digests}


def main(zip_path: Path, file_list_path: Path, max_entries: int, max_unpacked: int) -> None:
    hashes = ThreadPoolExecutor(1).submit(_hash_file, zip_path)
    try:
        files, meta = check_zip(zip_path, max_entries=max_entries, max_unpacked=max_unpacked)
        write_file_list(files, file_list_path)
        executables = sum(file.executable for file in files)
        result = {**hashes.result(), "entries": len(files), "executables": executables, "meta": meta}
    except Refusal as refusal:
        result = {"reason": str(refusal)}
    except OSError as error:
        if not is_disk_full(error):
            raise
        result = {"disk_full": error.strerror}
    print(json.dumps(result), flush=True)
    os._exit(0)  # A normal exit would wait for the hashes, which a refusal does not need.


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4]))
