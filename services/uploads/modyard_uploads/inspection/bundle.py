"""Finding a zip's meta.yml: at its root, or in the one folder that wraps all of it."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from modyard_uploads.inspection.directory import read_entries
from modyard_uploads.inspection.listing import Listed
from modyard_uploads.inspection.paths import is_link, steps_of
from modyard_uploads.inspection.refusals import Refusal
from modyard_uploads.inspection.unpacking import unpack

_NAME = "meta.yml"
_LITTER = (".ds_store", "thumbs.db", "desktop.ini")


def meta_in(path: Path, files: Sequence[Listed], max_entries: int) -> Mapping[str, object] | None:
    """For a zip that has been found sound, and its listing."""
    tops = {file.name.partition("/")[:2] for file in files if file.name.lower() not in _LITTER}
    wrapper = "".join(tops.pop()) if len(tops) == 1 else ""
    found = [file for file in files if file.name.lower() in (_NAME, f"{wrapper}{_NAME}".lower())]
    if not found:
        return None
    # Each zip is inspected by a new process, and most have no need to load a YAML parser.
    from modyard_uploads.inspection.meta import MAX_SIZE, read_meta

    depth = found[0].name.count("/") + 1
    metas = []
    with path.open("rb") as file:
        for entry in read_entries(path, max_entries):
            steps = steps_of(entry.filename)
            ours = len(steps) == depth and steps[-1].lower() == _NAME and "__MACOSX" not in steps
            if ours and not is_link(entry):
                raw = b""
                for piece in unpack(file, entry):
                    if len(raw := raw + piece) > MAX_SIZE:
                        break
                metas.append(read_meta(raw[: MAX_SIZE + 1]))
    if any(meta != metas[0] for meta in metas):
        raise Refusal("The zip has meta.yml twice, and the two differ. Keep one, and pack the zip again.")
    return metas[0] if metas else None
