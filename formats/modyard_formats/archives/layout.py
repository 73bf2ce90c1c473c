"""Which of an archive's files belong to the mod, and whether one folder wraps them all."""

import unicodedata
from collections.abc import Iterable

MACOS_METADATA_FOLDER = "__MACOSX"
_JUNK_FILES = (".ds_store", "thumbs.db", "desktop.ini")


def is_junk(path: str) -> bool:
    """Whether Finder or Explorer added this file, unseen by the author. It is not installed."""
    parts = path.split("/")
    return MACOS_METADATA_FOLDER in parts or parts[-1].lower() in _JUNK_FILES


def has_wrapper_folder(file_paths: Iterable[str]) -> bool:
    """Whether one folder holds every file that is not junk. That folder is then the mod's root."""
    top_names = {"".join(path.partition("/")[:2]) for path in file_paths if not is_junk(path)}
    # macOS spells an accented letter as two characters, so one folder's name can appear in both forms.
    top_names = {unicodedata.normalize("NFC", name) for name in top_names}
    return len(top_names) == 1 and top_names.pop().endswith("/")
