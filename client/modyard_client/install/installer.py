"""Decides which files to add and remove when elements change, and protects the player's own files."""

import os
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from modyard_client.disk import hash_file
from modyard_client.errors import CommandError, ExitCode
from modyard_client.game.folder import GameFolder
from modyard_client.game.receipts import RECEIPTS_FILE, Receipt, covered_path, encode_receipts
from modyard_client.game.transaction import STATE_FOLDER, FileTransaction
from modyard_client.install.conflicts import PLAYER, ConflictPolicy, Overlap, settle
from modyard_client.install.ownership import PathSet, find_overlaps, is_regular_file, locate_all, mark_covered
from modyard_client.install.staging import ElementSource, Stager
from modyard_formats.archives.paths import check_no_collisions, check_valid_on_windows, parent_folders
from modyard_formats.errors import ArchiveError

_ON_WINDOWS = os.name == "nt"


class Installer:
    """Fills a transaction. Nothing in the game's folder changes until that is committed."""

    def __init__(self, transaction: FileTransaction, game: GameFolder, policy: ConflictPolicy) -> None:
        self._transaction, self._game = transaction, transaction.game
        self._folder, self._receipts, self._policy = game, game.receipts, policy
        self._profile = game.portal_game.profile
        self._stager = Stager(transaction, self._profile, game.session.configuration.max_unpacked_gib << 30)
        self._old_files = locate_all(game.receipts)
        self._unpacked: dict[str, dict[str, Path]] = {}
        self._staged: dict[str, Path] = {}
        self._leaving = PathSet(self._game)
        self.notes: list[str] = []
        self.choices: dict[str, list[str]] = {}
        self.overlaps: list[Overlap] = []
        """Those that this change brings or decides anew."""
        self.has_moved_files = False
        """Whether a file of an element that stays is covered or uncovered."""

    def replace(self, sources: Iterable[ElementSource], removed: Collection[str]) -> None:
        new = {source.id: self._stage(source) for source in sources}
        old = {element: each for element, each in self._receipts.items() if element in new or element in removed}
        receipts = self._settle({element: each for element, each in self._receipts.items() if element not in old}, new)
        reordered = [each for element, each in self._receipts.items() if receipts.get(element) != each]
        self._check_no_links([*reordered, *new.values()])
        new_files = locate_all(receipts)
        self._collect_arrivals(receipts)
        for path, sha256 in self._old_files.items():
            if new_files.get(path) != sha256 or path in self._staged:
                self._remove_old_file(path, sha256, new_files.get(path))
        players = {overlap.contents[overlap.winner][0] for overlap in self.overlaps if PLAYER in overlap.contents}
        for path, staged in self._staged.items():
            self._clear_path(path, new_files[path], covers=path in players)
            self._transaction.put(staged, path)
        self._put_back_players_files(new_files, updated=[old[element] for element in old.keys() & new.keys()])
        journal, known = self._transaction.journal, {*self._old_files, *new_files}
        for element, receipt in old.items():
            journal.old_folders += receipt.folders
            if receipt.folder and (element not in new or new[element].folder != receipt.folder):
                self._report_leftovers(receipt.folder, known)
        journal.new_folders += [folder for receipt in new.values() for folder in receipt.folders]
        journal.roots += {folder for receipt in self._receipts.values() for folder in receipt.found_folders}
        self._transaction.write(RECEIPTS_FILE, encode_receipts(receipts))

    def _stage(self, source: ElementSource) -> Receipt:
        try:
            element = self._stager.stage(source)
            self._check_names(list(element.files), element.folders)
        except (CommandError, ArchiveError) as error:
            exit_code = error.exit_code if isinstance(error, CommandError) else ExitCode.BAD_BUNDLE
            raise CommandError(exit_code, f"{source.id} cannot be installed. {error}") from None
        self.notes += element.notes
        self._unpacked[source.id] = element.files
        return Receipt(
            source.folder,
            source.content_version,
            sorted(source.zips),
            element.hashes,
            sorted(element.folders),
            source.layout,
            found_folders=[] if self._folder.portal_game.is_generic else self._find_games_folders(element.files),
        )

    def _find_games_folders(self, files: Iterable[str]) -> list[str]:
        found = {folder for receipt in self._receipts.values() for folder in receipt.found_folders}
        made = _all_parents(self._old_files) - found
        return sorted(folder for folder in _all_parents(files) - made if (self._game / folder).is_dir())

    def _settle(self, unchanged: dict[str, Receipt], new: dict[str, Receipt]) -> dict[str, Receipt]:
        """Names the overlaps, has the player choose, and returns all the receipts as they will be."""
        policy, terminal, receipts = self._policy, self._folder.session.terminal, unchanged | new
        # The generic profile gives each element a folder, and sets the player's files aside unless told otherwise.
        asks = policy.overwrite or policy.keep_existing or not self._folder.portal_game.is_generic
        protecting = new.keys() if asks else new.keys() & set(policy.prefer)
        choices = self._folder.lock.choices
        overlaps = find_overlaps(self._game, self._receipts, receipts, choices, protects_player=protecting)
        settle(overlaps, policy, terminal)
        self.choices = {min(path for path, _ in each.contents.values()): each.order for each in overlaps if each.order}
        receipts = mark_covered(receipts, overlaps)
        moved = {
            path
            for element, receipt in unchanged.items()
            for path in set(receipt.covered) ^ set(receipts[element].covered)
        }
        self.overlaps = [
            overlap
            for overlap in overlaps
            if len(overlap.contents) > 1
            and any(owner in new or path in moved for owner, (path, _) in overlap.contents.items())
        ]
        self.has_moved_files = bool(moved)
        for overlap in self.overlaps:
            terminal.warn(overlap.describe_outcome())
        return receipts

    def _collect_arrivals(self, receipts: Mapping[str, Receipt]) -> None:
        """A file comes from a new release, or from where it was before it was covered or uncovered."""
        for element, receipt in receipts.items():
            earlier = {} if element in self._unpacked else self._receipts[element].locate_files(element)
            for path, location in receipt.locate_files(element).items():
                if element in self._unpacked:
                    self._staged[location] = self._unpacked[element][path]
                elif self._old_files.get(location) != receipt.files[path] and (self._game / earlier[path]).is_file():
                    self._staged[location] = self._transaction.stage_copy(earlier[path])

    def _put_back_players_files(self, new_files: Mapping[str, str], updated: list[Receipt]) -> None:
        new_folders = _all_parents(new_files)
        for path in sorted(self._old_files.keys() - new_files.keys()):
            if not is_regular_file(self._game / (stored := covered_path(PLAYER, path))):
                continue
            # The player's own copy of the old jar would be loaded beside the new one.
            is_superseded = self._profile.install == "keep" and any(path in receipt.files for receipt in updated)
            if is_superseded or path in new_folders or not new_files.keys().isdisjoint(parent_folders(path)):
                self.notes.append(f"Your own {path} is now {self._transaction.set_aside(stored)}.")
            else:
                self._transaction.put(self._transaction.stage_copy(stored), path)
                self._transaction.delete(stored)
                self.notes.append(f"Your own {path} is back in its place.")

    def _check_names(self, files: list[str], folders: set[str]) -> None:
        if _ON_WINDOWS:
            check_valid_on_windows([*files, *sorted(folders)])
        # The disk itself is tested, because Linux can mount a disk that ignores case, and macOS one that does not.
        check_no_collisions(files, ignore_case=(self._game / STATE_FOLDER.upper()).exists())

    def _check_no_links(self, receipts: list[Receipt]) -> None:
        """A type's folder may be a link that the player made. A link below it leads to files that are not mody's."""
        type_folders = _all_parents(f"{root}/" for root in self._transaction.journal.roots)
        paths = (
            path for receipt in receipts for path in (*receipt.files, *(f"{folder}/" for folder in receipt.folders))
        )
        for folder in sorted(_all_parents(paths) - type_folders):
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
        self._leaving.add(path)
        if is_unchanged:
            self._transaction.delete(path)
        else:
            self.notes.append(f"You changed {path}; your copy is now {self._transaction.set_aside(path)}.")

    def _clear_path(self, path: str, sha256: str, *, covers: bool) -> None:
        if not (obstacle := self._leaving.find_obstacle(path)):
            return
        self._leaving.add(obstacle)
        stored = covered_path(PLAYER, path)
        if covers and is_regular_file(self._game / path) and not PathSet(self._game).find_obstacle(stored):
            self._transaction.move(path, stored)
        elif obstacle == path and (self._has_hash(path, sha256) or self._leaving.has_all_in(path)):
            self._transaction.delete(path)
        else:
            self.notes.append(f"{obstacle} was in the way; it is now {self._transaction.set_aside(obstacle)}.")

    def _has_hash(self, path: str, sha256: str) -> bool:
        return is_regular_file(self._game / path) and hash_file(self._game / path) == sha256

    def _report_leftovers(self, folder: str, known: set[str]) -> None:
        files = (path for path in (self._game / folder).rglob("*") if not path.is_dir())
        if leftovers := sorted({path.relative_to(self._game).as_posix() for path in files} - known):
            more = f" and {len(leftovers) - 5:,} more" if len(leftovers) > 5 else ""
            self.notes.append(f"Kept, since mody did not install them: {', '.join(leftovers[:5])}{more}.")


def _all_parents(paths: Iterable[str]) -> set[str]:
    return {folder for path in paths for folder in parent_folders(path)}
