"""Decides which files to add and remove when elements change, and protects the player's own files."""

import os
import shutil
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from modyard_client.disk import hash_file, write_atomically
from modyard_client.errors import CommandError, ExitCode
from modyard_client.game.receipts import RECEIPTS_FILE, Receipt, encode_receipts
from modyard_client.game.transaction import STATE_FOLDER, FileTransaction
from modyard_client.zips.unpacker import Unpacker
from modyard_formats.archives.paths import check_no_collisions, check_valid_on_windows, fold_case, parent_folders
from modyard_formats.errors import ArchiveError
from modyard_formats.manifests import META_YML
from modyard_formats.manifests.yaml_reader import MAX_SIZE

_ON_WINDOWS = os.name == "nt"


@dataclass(frozen=True)
class ElementSource:
    id: str
    folder: str
    content_version: str
    zips: list[Path]
    """The zips are in the cache, so each one's name is its hash."""
    build_meta: Callable[[bytes | None], bytes]
    """Takes the meta.yml from the zip, and returns the one to install."""


class Installer:
    """Fills a transaction. Nothing in the game's folder changes until that is committed."""

    def __init__(self, transaction: FileTransaction, receipts: dict[str, Receipt], max_size: int) -> None:
        self._transaction, self._game = transaction, transaction.game
        self._receipts, self._max_size = receipts, max_size
        self._staged: dict[str, Path] = {}
        self._removed_paths: dict[str, list[str]] = {}
        self.notes: list[str] = []

    def replace(self, sources: Iterable[ElementSource], removed: Collection[str]) -> None:
        new = {source.id: self._stage(source) for source in sources}
        old = {
            element_id: receipt
            for element_id, receipt in self._receipts.items()
            if element_id in new or element_id in removed
        }
        all_receipts = {
            element_id: receipt for element_id, receipt in self._receipts.items() if element_id not in old
        } | new
        _check_no_overlap(all_receipts)
        self._check_no_links([*old.values(), *new.values()])
        old_files = {path: sha256 for receipt in old.values() for path, sha256 in receipt.files.items()}
        new_files = {path: sha256 for receipt in new.values() for path, sha256 in receipt.files.items()}
        for path, sha256 in old_files.items():
            self._remove_old_file(path, sha256, new_files.get(path))
        for path, staged in self._staged.items():
            self._clear_path(path, new_files[path])
            self._transaction.put(staged, path)
        known = {*old_files, *(path for receipt in all_receipts.values() for path in receipt.files)}
        for element_id, receipt in old.items():
            self._transaction.journal.old_folders += receipt.folders
            if element_id not in new or new[element_id].folder != receipt.folder:
                self._report_leftovers(receipt.folder, known)
        self._transaction.journal.new_folders += [folder for receipt in new.values() for folder in receipt.folders]
        self._transaction.write(RECEIPTS_FILE, encode_receipts(all_receipts))

    def _stage(self, source: ElementSource) -> Receipt:
        files: dict[str, str] = {}
        folders: set[str] = set()
        packed_meta = None
        try:
            for zip_file in source.zips:
                with zip_file.open("rb") as file:
                    unpacker = Unpacker(file, self._max_size)
                    self._check_free_space(sum(entry.size for entry in unpacker.files.values()))
                    folders.update(f"{source.folder}/{folder}" for folder in unpacker.folders)
                    for entry in unpacker.archive.find_in_root(META_YML):
                        packed_meta = packed_meta or unpacker.archive.read_start(entry, MAX_SIZE + 1)
                    for name in (name for name in unpacker.files if name.lower() != META_YML):
                        path, staged = f"{source.folder}/{name}", self._transaction.new_staging_path()
                        sha256 = unpacker.extract(name, staged)
                        if files.setdefault(path, sha256) == sha256:
                            self._staged[path] = staged
                        else:
                            self.notes.append(f"{path} differs between the release's zips; the first one's is used.")
            self._check_names([*files, f"{source.folder}/{META_YML}"], folders)
        except (CommandError, ArchiveError) as error:
            exit_code = error.exit_code if isinstance(error, CommandError) else ExitCode.BAD_BUNDLE
            raise CommandError(exit_code, f"{source.id} cannot be installed. {error}") from None
        path, staged = f"{source.folder}/{META_YML}", self._transaction.new_staging_path()
        write_atomically(staged, source.build_meta(packed_meta))
        files[path], self._staged[path] = hash_file(staged), staged
        hashes = sorted(zip_file.stem for zip_file in source.zips)
        return Receipt(source.folder, source.content_version, hashes, files, sorted(folders))

    def _check_names(self, files: list[str], folders: set[str]) -> None:
        if _ON_WINDOWS:
            check_valid_on_windows([*files, *sorted(folders)])
        # The disk itself is tested, because Linux can mount a disk that ignores case, and macOS one that does not.
        check_no_collisions(files, ignore_case=(self._game / STATE_FOLDER.upper()).exists())

    def _check_free_space(self, size: int) -> None:
        if size > (free := shutil.disk_usage(self._game).free):
            raise CommandError(
                ExitCode.DISK, f"It needs {size >> 20:,} MiB and the disk has {free >> 20:,}. Free some space."
            )

    def _check_no_links(self, receipts: list[Receipt]) -> None:
        """A type's folder may be a link that the player made. A link below it leads to files that are not mody's."""
        type_folders = {folder for root in self._transaction.journal.roots for folder in parent_folders(f"{root}/")}
        paths = (
            path for receipt in receipts for path in (*receipt.files, *(f"{folder}/" for folder in receipt.folders))
        )
        for folder in sorted({folder for path in paths for folder in parent_folders(path)} - type_folders):
            location = self._game / folder
            # Unlike is_symlink, this also finds a Windows junction.
            if location.resolve() != location.parent.resolve() / location.name:
                raise CommandError(
                    ExitCode.CONFLICT, f"{folder} is a link, and mody does not write through one. Move it away."
                )

    def _remove_old_file(self, path: str, sha256: str, new_sha256: str | None) -> None:
        if not os.path.lexists(self._game / path):
            return
        is_unchanged = self._has_hash(path, sha256)
        if sha256 == new_sha256:
            del self._staged[path]
            if not is_unchanged:
                self.notes.append(f"You changed {path}; it stays as you left it.")
            return
        self._removed_paths.setdefault(fold_case(path), []).append(path)
        if is_unchanged:
            self._transaction.delete(path)
        else:
            self.notes.append(f"You changed {path}; your copy is now {self._transaction.set_aside(path)}.")

    def _clear_path(self, path: str, sha256: str) -> None:
        for obstacle in (*parent_folders(path), path):
            location = self._game / obstacle
            if not os.path.lexists(location) or self._is_being_removed(obstacle):
                return
            if obstacle == path or not location.is_dir():
                self._removed_paths.setdefault(fold_case(obstacle), []).append(obstacle)
                if obstacle == path and (self._has_hash(path, sha256) or self._will_be_empty(location)):
                    self._transaction.delete(path)
                else:
                    self.notes.append(f"{obstacle} was in the way; it is now {self._transaction.set_aside(obstacle)}.")
                return

    def _will_be_empty(self, location: Path) -> bool:
        inside = (path for path in location.rglob("*") if path.is_symlink() or not path.is_dir())
        paths = (path.relative_to(self._game).as_posix() for path in inside)
        return location.is_dir() and not location.is_symlink() and all(map(self._is_being_removed, paths))

    def _is_being_removed(self, path: str) -> bool:
        same_name = (self._game / other for other in self._removed_paths.get(fold_case(path), ()))
        return any(os.path.samestat(other.lstat(), (self._game / path).lstat()) for other in same_name)

    def _has_hash(self, path: str, sha256: str) -> bool:
        location = self._game / path
        return location.is_file() and not location.is_symlink() and hash_file(location) == sha256

    def _report_leftovers(self, folder: str, known: set[str]) -> None:
        files = (path for path in (self._game / folder).rglob("*") if not path.is_dir())
        if leftovers := sorted({path.relative_to(self._game).as_posix() for path in files} - known):
            more = f" and {len(leftovers) - 5:,} more" if len(leftovers) > 5 else ""
            self.notes.append(f"Kept, since mody did not install them: {', '.join(leftovers[:5])}{more}.")


def _check_no_overlap(receipts: dict[str, Receipt]) -> None:
    """Case is always ignored here, so that a set of elements that installs on one system installs on all."""
    owners = {STATE_FOLDER: ("mody", STATE_FOLDER)}
    for element_id, receipt in receipts.items():
        for path in receipt.files:
            if (owner := owners.setdefault(fold_case(path), (element_id, path)))[0] != element_id:
                raise CommandError(
                    ExitCode.CONFLICT, f"{owner[0]} and {element_id} both bring {path}, so only one can be installed."
                )
    for element_id, path in owners.values():
        for parent in parent_folders(fold_case(path)):
            if parent in owners and owners[parent][0] != element_id:
                other, file = owners[parent]
                raise CommandError(
                    ExitCode.CONFLICT, f"{element_id} needs {file} to be a folder, but it belongs to {other}."
                )
