"""Changes many files atomically.

New files are written to a staging folder first. Then a journal lists the renames to come: old files out, new ones in.
Deleting the journal commits. While it exists, the renames can be undone from any point, any number of times, and
undoing needs no free space.
"""

import json
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from modyard_client.disk import is_outside, write_atomically
from modyard_client.errors import CommandError, ExitCode
from modyard_formats.archives.paths import parent_folders

STATE_FOLDER = ".mody"
_STAGING, _JOURNAL = f"{STATE_FOLDER}/staging", f"{STATE_FOLDER}/journal.json"


@dataclass
class Journal:
    """The field names are the keys in journal.json.

    Paths are relative to the game folder, because it may be moved between a crash and the recovery.
    """

    aside: str
    """The folder that receives the player's files if they are in the way."""
    roots: list[str]
    """The folders that are kept even when they are empty."""
    leaving: dict[str, str] = field(default_factory=dict)
    """For each file that is removed, the path that it is moved to."""
    arriving: dict[str, str] = field(default_factory=dict)
    """For each new file's destination, its path in the staging folder."""
    stamps: dict[str, list[int]] = field(default_factory=dict)
    """The size and the modification time of each new file, which show whether the player changed it after a crash."""
    old_folders: list[str] = field(default_factory=list)
    new_folders: list[str] = field(default_factory=list)


class FileTransaction:
    def __init__(self, game: Path, roots: Iterable[str]) -> None:
        self.game = game
        self.journal = Journal(f"{STATE_FOLDER}/set-aside/{datetime.now(UTC):%Y-%m-%d-%H%M%S-%f}", list(roots))
        self._numbers = count()
        (game / _STAGING).mkdir(parents=True, exist_ok=True)

    def new_staging_path(self) -> Path:
        return self.game / _STAGING / str(next(self._numbers))

    def put(self, staged: Path, path: str) -> None:
        self.journal.arriving[path] = staged.relative_to(self.game).as_posix()
        self.journal.stamps[path] = _size_and_mtime(staged)

    def write(self, path: str, content: bytes) -> None:
        write_atomically(staged := self.new_staging_path(), content)
        if os.path.lexists(self.game / path):
            self.delete(path)
        self.put(staged, path)

    def delete(self, path: str) -> None:
        self.journal.leaving[path] = self.new_staging_path().relative_to(self.game).as_posix()

    def move(self, path: str, free_path: str) -> None:
        self.journal.leaving[path] = free_path

    def stage_copy(self, path: str) -> Path:
        """A copy is used where a rename would seem enough, because a file can take part in only one rename."""
        shutil.copy2(self.game / path, staged := self.new_staging_path())
        return staged

    def set_aside(self, path: str) -> str:
        # A folder can be set aside after a file that was in it. It then gets a number, because its name is taken.
        is_taken = any(other.startswith(f"{path}/") for other in self.journal.leaving)
        self.journal.leaving[path] = f"{self.journal.aside}/{path}" + (f".{next(self._numbers)}" if is_taken else "")
        return self.journal.leaving[path]

    def commit(self) -> None:
        """If this fails, `recover` puts everything back."""
        game, journal = self.game, self.journal
        write_atomically(game / _JOURNAL, json.dumps(asdict(journal)).encode())
        for path, moved_to in journal.leaving.items():
            _move(game / path, game / moved_to)
        _remove_empty_folders(game, journal, [*journal.leaving, *(f"{folder}/" for folder in journal.old_folders)])
        for path, staged in journal.arriving.items():
            _move(game / staged, game / path)
        for folder in journal.new_folders:
            with suppress(FileExistsError, NotADirectoryError):
                (game / folder).mkdir(parents=True)
        (game / _JOURNAL).unlink()


def recover(game: Path) -> list[str]:
    """Undoes a change that was not committed, clears the staging folder, and returns what to tell the player."""
    notes = []
    if (game / _JOURNAL).exists():
        try:
            journal = Journal(**json.loads((game / _JOURNAL).read_bytes()))
            if any(map(is_outside, _all_paths(journal))):
                raise ValueError
        except (ValueError, TypeError, AttributeError):
            raise CommandError(ExitCode.DISK, f"{game / _JOURNAL} is damaged. Delete it and run `mody sync`.") from None
        notes = ["A change that did not finish was undone.", *_undo(game, journal)]
        (game / _JOURNAL).unlink()
    shutil.rmtree(game / _STAGING, ignore_errors=True)
    return notes


def _all_paths(journal: Journal) -> list[str]:
    moves = [*journal.leaving.items(), *journal.arriving.items()]
    return [journal.aside, *journal.old_folders, *journal.new_folders, *(path for move in moves for path in move)]


def _undo(game: Path, journal: Journal) -> list[str]:
    rescued = []
    rescue_folder = game / f"{journal.aside}-later"
    for path, staged in journal.arriving.items():
        if not (game / staged).exists() and (game / path).is_file():
            if _size_and_mtime(game / path) != journal.stamps[path]:
                (rescue_folder / path).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(game / path, rescue_folder / path)
                rescued.append(path)
            _move(game / path, game / staged)
    _remove_empty_folders(game, journal, [*journal.arriving, *(f"{folder}/" for folder in journal.new_folders)])
    for path, moved_to in reversed(journal.leaving.items()):
        if os.path.lexists(game / moved_to):
            if os.path.lexists(game / path):
                _move(game / path, rescue_folder / path)
                rescued.append(path)
            _move(game / moved_to, game / path)
    for folder in journal.old_folders:
        with suppress(OSError):
            (game / folder).mkdir(parents=True)
    return [f"{path} was changed since then; that copy is now {rescue_folder / path}." for path in rescued]


def _size_and_mtime(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.rename(target)


def _remove_empty_folders(game: Path, journal: Journal, paths: Iterable[str]) -> None:
    for folder in sorted(
        {parent for path in paths for parent in parent_folders(path)} - set(journal.roots), reverse=True
    ):
        with suppress(OSError):
            (game / folder).rmdir()
