"""The kinds of file that a mod can be, by extension."""

ZIP_EXTENSIONS = ("zip", "jar", "mrpack", "pk3")
"""Formats that are zips under another name."""
ARCHIVE_EXTENSIONS = (*ZIP_EXTENSIONS, "7z")
"""Formats whose contents are listed and checked. A file of any other type is opaque: it is only scanned."""

_MEDIA_TYPES = {
    "zip": "application/zip",
    "jar": "application/java-archive",
    "mrpack": "application/x-modrinth-modpack+zip",
    "pk3": "application/zip",
    "7z": "application/x-7z-compressed",
    "rar": "application/vnd.rar",
    "dll": "application/vnd.microsoft.portable-executable",
}


def get_extension(filename: str) -> str:
    """Returns the extension in lower case and without its dot, or "" if there is none."""
    _, dot, extension = filename.rpartition(".")
    return extension.strip().lower() if dot else ""


def get_media_type(extension: str) -> str:
    return _MEDIA_TYPES.get(extension, "application/octet-stream")


def is_opaque(extension: str) -> bool:
    return extension not in ARCHIVE_EXTENSIONS


def build_filename(name: str, extension: str) -> str:
    """A file's `name` leaves out `.zip` but includes any other extension, so `lamp` and `lamp.jar` never collide."""
    return f"{name}.zip" if extension == "zip" else name
