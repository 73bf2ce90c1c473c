"""Finds the elements on this machine: those in the game folder, and those in local libraries."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from modyard_client.elements.definitions import Definition
from modyard_client.elements.meta import ElementMeta, read_local_meta
from modyard_client.zips.unpacker import MAX_ENTRIES
from modyard_formats.archives.zip_archive import ZipArchive
from modyard_formats.errors import ArchiveError, ManifestError
from modyard_formats.manifests import META_YML
from modyard_formats.manifests.yaml_reader import MAX_SIZE


def scan_game(game: Path, folders: Mapping[str, Path], warnings: list[str]) -> Iterator[Definition]:
    roots = [((), game / "elements"), *(((element_type,), game / folder) for element_type, folder in folders.items())]
    for prefix, root in roots:
        element_folders: set[Path] = set()
        for path in _find_metas_and_zips(root):
            if path.name.casefold() == META_YML and (meta := _read_or_warn(path, warnings)):
                implied_id = ".".join((*prefix, *path.parent.relative_to(root).parts))
                # A mod's subfolders may hold copies of other mods, or a meta.yml for some other purpose.
                is_element = (
                    meta.id.casefold() == implied_id.casefold() if meta.id else element_folders.isdisjoint(path.parents)
                )
                if is_element and "." in implied_id:
                    element_folders.add(path.parent)
                    yield replace(meta, id=meta.id or implied_id).to_definition()


def scan_library(library: Path, warnings: list[str]) -> Iterator[Definition]:
    """Finds the folders and zips that have a meta.yml. One without an `id` must be at `<type>/<path>/[<version>]`."""
    if not library.is_dir():
        warnings.append(f"The library {library} is not a folder, and was skipped.")
    for path in _find_metas_and_zips(library):
        is_zip = path.suffix.casefold() == ".zip"
        if (is_zip or path.name.casefold() == META_YML) and (meta := _read_or_warn(path, warnings)):
            parts = (path.with_suffix("") if is_zip else path.parent).relative_to(library).parts
            implied_id = ".".join(part for part in parts if part != meta.version).removeprefix("elements.")
            if "." in (element_id := meta.id or implied_id.partition("@")[0]):
                yield replace(meta, id=element_id).to_definition(path if is_zip else path.parent)


def _find_metas_and_zips(root: Path) -> Iterator[Path]:
    for folder, children, names in os.walk(root):
        children[:] = sorted(child for child in children if not child.startswith("."))
        yield from (Path(folder, name) for name in sorted(names) if name.casefold().endswith((META_YML, ".zip")))


def _read_or_warn(path: Path, warnings: list[str]) -> ElementMeta | None:
    try:
        with path.open("rb") as file:
            is_zip = path.name.casefold() != META_YML
            return read_local_meta(ZipArchive(file, MAX_ENTRIES) if is_zip else file.read(MAX_SIZE + 1))
    except ManifestError as error:
        warnings.append(f"{path} was skipped. {error.describe(META_YML)}")
    except (ArchiveError, OSError) as error:
        warnings.append(f"{path} was skipped. {error}")
    return None
