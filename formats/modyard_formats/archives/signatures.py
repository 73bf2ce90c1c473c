"""Recognises a file's format from its first bytes, to refuse a file that is not what its name says."""

from modyard_formats.errors import ArchiveError

SIGNATURE_SIZE = 8
_FORMATS = {
    "zip": (b"PK", "a zip"),
    "7z": (b"7z\xbc\xaf\x27\x1c", "a 7z archive"),
    "rar": (b"Rar!\x1a\x07", "a RAR archive"),
    "gz": (b"\x1f\x8b", "a gzip archive"),
    "xz": (b"\xfd7zXZ\x00", "an xz archive"),
    "bz2": (b"BZh", "a bzip2 archive"),
    "dll": (b"MZ", "a program or a self-extracting archive"),
}
_EXPECTED = {"zip": "a zip", "7z": "a 7z archive", "rar": "a RAR archive", "dll": "a DLL"}
"""The formats whose signature is required. A `.pak`, for example, is a different format in each game."""


def check_signature(first_bytes: bytes, extension: str) -> None:
    if not first_bytes:
        raise ArchiveError("The file is empty. Check that it was saved completely, and upload it again.")
    if extension not in _EXPECTED or first_bytes.startswith(_FORMATS[extension][0]):
        return
    expected = _EXPECTED[extension]
    advice = "upload the DLL itself" if extension == "dll" else f"pack its files as {expected}"
    for signature, kind in _FORMATS.values():
        if first_bytes.startswith(signature):
            raise ArchiveError(f"This is {kind}, not {expected}. Renaming does not change that: {advice}.")
    if extension == "dll":
        raise ArchiveError(f"This file is not {expected}. Build it again, and upload that.")
    raise ArchiveError(f"This file is not {expected}. Pack the mod's files as {expected} and upload that.")


def seven_zip_size(first_bytes: bytes) -> int:
    """Returns the size that a 7z archive's first 28 bytes declare for it, or 0 for any other file."""
    if not first_bytes.startswith(_FORMATS["7z"][0]):
        return 0
    return 32 + int.from_bytes(first_bytes[12:20], "little") + int.from_bytes(first_bytes[20:28], "little")
