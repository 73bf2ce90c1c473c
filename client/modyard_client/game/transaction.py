"""Changing many files as one.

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

from modyard_client.disk import write_whole
from modyard_client.errors import Exit, Failure
from modyard_client.zips.paths import leads_out, parents_of

STATE = ".mody"
_STAGING, _JOURNAL = f"{STATE}/staging", f"{STATE}/journal.json"


@dataclass
class Journal:
    """Paths are relative to the game's folder, which may be moved between a crash and the recovery."""

    aside: str
    roots: list[str]
    """Folders that stay when they are empty."""
    leaving: dict[str, str] = field(default_factory=dict)
    arriving: dict[str, str] = field(default_factory=dict)
    """By destination."""
    stamps: dict[str, list[int]] = field(default_factory=dict)
    old_folders: list[str] = field(default_factory=list)
    new_folders: list[str] = field(default_factory=list)


class Transaction:
    def __init__(self, game: Path, roots: Iterable[str]) -> None:
        self.game = game
        self.journal = Journal(f"{STATE}/set-aside/{datetime.now(UTC):%Y-%m-%d-%H%M%S-%f}", list(roots))
        self._numbers = count()
        (game / _STAGING).mkdir(parents=True, exist_ok=True)

    def scratch(self) -> Path:
        return self.game / _STAGING / str(next(self._numbers))

    def put(self, staged: Path, path: str) -> None:
        self.journal.arriving[path] = staged.relative_to(self.game).as_posix()
        self.journal.stamps[path] = _stamp(staged)

    def write(self, path: str, content: bytes) -> None:
        write_whole(staged := self.scratch(), content)
        if os.path.lexists(self.game / path):
            self.delete(path)
        self.put(staged, path)

    def delete(self, path: str) -> None:
        self.journal.leaving[path] = self.scratch().relative_to(self.game).as_posix()

    def set_aside(self, path: str) -> str:
        # Numbered apart, since a folder can be set aside after a file that was in it.
        crowded = any(other.startswith(f"{path}/") for other in self.journal.leaving)
        self.journal.leaving[path] = f"{self.journal.aside}/{path}" + (f".{next(self._numbers)}" if crowded else "")
        return self.journal.leaving[path]

    def commit(self) -> None:
        """If this fails, `recover` puts everything back."""
        game, journal = self.game, self.journal
        write_whole(game / _JOURNAL, json.dumps(asdict(journal)).encode())
        for path, parked in journal.leaving.items():
            _move(game / path, game / parked)
        _prune(game, journal, [*journal.leaving, *(f"{folder}/" for folder in journal.old_folders)])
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
            if any(map(leads_out, _paths(journal))):
                raise ValueError
        except (ValueError, TypeError, AttributeError):
            raise Failure(Exit.DISK, f"{game / _JOURNAL} is damaged. Delete it and run `mody sync`.") from None
        notes = ["A change that did not finish was undone.", *_undo(game, journal)]
        (game / _JOURNAL).unlink()
    shutil.rmtree(game / _STAGING, ignore_errors=True)
    return notes


def _paths(journal: Journal) -> list[str]:
    moves = [*journal.leaving.items(), *journal.arriving.items()]
    return [journal.aside, *journal.old_folders, *journal.new_folders, *(path for move in moves for path in move)]


def _undo(game: Path, journal: Journal) -> list[str]:
    rescued = []
    rescue = game / f"{journal.aside}-later"
    for path, staged in journal.arriving.items():
        if not (game / staged).exists() and (game / path).is_file():
            if _stamp(game / path) != journal.stamps[path]:
                (rescue / path).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(game / path, rescue / path)
                rescued.append(path)
            _move(game / path, game / staged)
    _prune(game, journal, [*journal.arriving, *(f"{folder}/" for folder in journal.new_folders)])
    for path, parked in reversed(journal.leaving.items()):
        if os.path.lexists(game / parked):
            if os.path.lexists(game / path):
                _move(game / path, rescue / path)
                rescued.append(path)
            _move(game / parked, game / path)
    for folder in journal.old_folders:
        with suppress(OSError):
            (game / folder).mkdir(parents=True)
    return [f"{path} was changed since then; that copy is now {rescue / path}." for path in rescued]


def _stamp(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.rename(target)


def _prune(game: Path, journal: Journal, paths: Iterable[str]) -> None:
    for folder in sorted({parent for path in paths for parent in parents_of(path)} - set(journal.roots), reverse=True):
        with suppress(OSError):
            (game / folder).rmdir()
