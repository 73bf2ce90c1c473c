"""Unpacks a release into the staging folder, and works out where in the game each of its files belongs."""

import hashlib
import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from modyard_client.disk import hash_file, write_atomically
from modyard_client.errors import CommandError, ExitCode
from modyard_client.game.transaction import FileTransaction
from modyard_client.zips.unpacker import Unpacker
from modyard_formats.errors import ArchiveError
from modyard_formats.file_types import get_extension, is_opaque
from modyard_formats.install_layout import Package, kept_path, plan_install
from modyard_formats.manifests import META_YML
from modyard_formats.manifests.yaml_reader import MAX_SIZE
from modyard_formats.profiles import Profile


@dataclass(frozen=True)
class ElementSource:
    id: str
    folder: str
    content_version: str
    zips: list[str]
    """The hashes of all the release's files."""
    packages: Mapping[Path, Package]
    """The files to install, by their place in the cache."""
    layout: str
    build_meta: Callable[[bytes | None], bytes]
    """For the generic profile. It takes the meta.yml from the zip, and returns the one to install."""


@dataclass
class StagedElement:
    hashes: dict[str, str] = field(default_factory=dict)
    """Like `files`, by path from the game's folder."""
    files: dict[str, Path] = field(default_factory=dict)
    folders: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)

    def add(self, path: str, staged: Path, sha256: str) -> None:
        if self.hashes.setdefault(path, sha256) == sha256:
            self.files[path] = staged
        else:
            self.notes.append(f"{path} differs between the release's zips; the first one's is used.")


class Stager:
    def __init__(self, transaction: FileTransaction, profile: Profile, max_size: int) -> None:
        self._transaction, self._profile, self._max_size = transaction, profile, max_size

    def stage(self, source: ElementSource) -> StagedElement:
        """Raises ArchiveError for a file that is unsafe, or has no place in this game."""
        element = StagedElement()
        if self._profile.install == "element":
            self._stage_generic(source, element)
            return element
        for cached, package in source.packages.items():
            if path := kept_path(self._profile, package):
                self._copy(cached, path, element)
                continue
            with cached.open("rb") as file:
                unpacker = Unpacker(file, self._max_size, get_extension(package.filename))
                names = {unpacker.wrapper + name: name for name in unpacker.files}
                plan = plan_install(self._profile, package, names)
                self._extract(unpacker, {name: plan[path] for path, name in names.items() if path in plan}, element)
        if not element.files:
            raise ArchiveError("It has no file that this game would use.")
        return element

    def _stage_generic(self, source: ElementSource, element: StagedElement) -> None:
        packed_meta = None
        for cached, package in source.packages.items():
            if is_opaque(extension := get_extension(package.filename)):
                name = str(kept_path(self._profile, package)).rpartition("/")[2]
                self._copy(cached, f"{source.folder}/{name}", element)
                continue
            with cached.open("rb") as file:
                unpacker = Unpacker(file, self._max_size, extension)
                element.folders.update(f"{source.folder}/{folder}" for folder in unpacker.folders)
                for entry in unpacker.archive.find_in_root(META_YML):
                    packed_meta = packed_meta or unpacker.archive.read_start(entry, MAX_SIZE + 1)
                paths = {name: f"{source.folder}/{name}" for name in unpacker.files if name.lower() != META_YML}
                self._extract(unpacker, paths, element)
        meta, staged = source.build_meta(packed_meta), self._transaction.new_staging_path()
        write_atomically(staged, meta)
        element.add(f"{source.folder}/{META_YML}", staged, hashlib.sha256(meta).hexdigest())

    def _extract(self, unpacker: Unpacker, paths: dict[str, str], element: StagedElement) -> None:
        self._check_free_space(sum(unpacker.files[name].size for name in paths))
        for name, path in paths.items():
            staged = self._transaction.new_staging_path()
            element.add(path, staged, unpacker.extract(name, staged))

    def _copy(self, cached: Path, path: str, element: StagedElement) -> None:
        self._check_free_space(cached.stat().st_size)
        shutil.copyfile(cached, staged := self._transaction.new_staging_path())
        element.add(path, staged, hash_file(staged))

    def _check_free_space(self, size: int) -> None:
        if size > (free := shutil.disk_usage(self._transaction.game).free):
            raise CommandError(
                ExitCode.DISK, f"It needs {size >> 20:,} MiB and the disk has {free >> 20:,}. Free some space."
            )
