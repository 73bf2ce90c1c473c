"""The elements on this machine: those in the game's folder, and those in local libraries."""

import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from modyard_client.elements.definitions import Definition
from modyard_client.elements.meta import MAX_BYTES, META, BadYaml, Meta, read_meta

_UNREADABLE = (BadYaml, OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


def in_game(game: Path, folders: Mapping[str, Path], warnings: list[str]) -> Iterator[Definition]:
    roots = [((), game / "elements"), *(((kind,), game / folder) for kind, folder in folders.items())]
    for prefix, root in roots:
        owners: set[Path] = set()
        for path in _files(root):
            if path.name.casefold() == META and (meta := _read(path, warnings)):
                place = ".".join((*prefix, *path.parent.relative_to(root).parts))
                # A mod may carry copies of other mods, or a meta.yml of its own kind, in its folders.
                is_here = meta.id.casefold() == place.casefold() if meta.id else owners.isdisjoint(path.parents)
                if is_here and "." in place:
                    owners.add(path.parent)
                    yield replace(meta, id=meta.id or place).definition()


def in_library(library: Path, warnings: list[str]) -> Iterator[Definition]:
    """Folders and zips with a meta.yml. One that gives no `id` must lie at `<type>/<path>/[<version>]`."""
    if not library.is_dir():
        warnings.append(f"The library {library} is not a folder, and was passed over.")
    for path in _files(library):
        is_zip = path.suffix.casefold() == ".zip"
        if (is_zip or path.name.casefold() == META) and (meta := _read(path, warnings)):
            parts = (path.with_suffix("") if is_zip else path.parent).relative_to(library).parts
            place = ".".join(part for part in parts if part != meta.version).removeprefix("elements.")
            if "." in (element := meta.id or place.partition("@")[0]):
                yield replace(meta, id=element).definition(path if is_zip else path.parent)


def _files(root: Path) -> Iterator[Path]:
    for folder, children, names in os.walk(root):
        children[:] = sorted(child for child in children if not child.startswith("."))
        yield from (Path(folder, name) for name in sorted(names) if name.casefold().endswith((META, ".zip")))


def _read(path: Path, warnings: list[str]) -> Meta | None:
    try:
        if path.name.casefold() == META:
            with path.open("rb") as file:
                return read_meta(file.read(MAX_BYTES + 1))
        with zipfile.ZipFile(path) as bundle:
            entries = {name: name.replace("\\", "/").casefold().split("/") for name in bundle.namelist()}
            found = [name for name, parts in entries.items() if parts[-1] == META and len(parts) <= 2]
            if not found:
                return None
            with bundle.open(min(found, key=len)) as entry:
                return read_meta(entry.read(MAX_BYTES + 1))
    except _UNREADABLE as error:
        warnings.append(f"{path} was passed over. {error}")
        return None
