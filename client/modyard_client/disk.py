"""Small operations on files: hashing, and writing that a crash cannot leave half done."""

import hashlib
import json
import os
from pathlib import Path, PurePath
from typing import Any


def hash_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_atomically(path: Path, content: bytes, mode: int = 0o666) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f"{path.name}.{os.getpid()}.new")
    try:
        with open(temporary, "wb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def is_outside(relative_path: str) -> bool:
    """Checks a path from a receipt or a journal. Those come with the game folder, which anyone may have made."""
    path = PurePath(relative_path)
    return bool(path.anchor) or ".." in path.parts


def encode_json(document: Any) -> bytes:
    return (json.dumps(document, indent=2, sort_keys=True) + "\n").encode()
