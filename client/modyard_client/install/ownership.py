"""Finds the paths that several owners claim, and marks the files that the chosen ones cover."""

import os
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from modyard_client.disk import hash_file
from modyard_client.errors import CommandError, ExitCode
from modyard_client.game.lock_file import LOCK_FILE
from modyard_client.game.receipts import Receipt, covered_path
from modyard_client.game.transaction import STATE_FOLDER
from modyard_client.install.conflicts import PLAYER, Content, Overlap
from modyard_formats.archives.paths import fold_case, parent_folders


class PathSet:
    """Files in the game's folder. It asks the disk whether two spellings of a path are one file."""

    def __init__(self, game: Path, paths: Iterable[str] = ()) -> None:
        self._game = game
        self._spellings: dict[str, list[str]] = defaultdict(list)
        for path in paths:
            self.add(path)

    def add(self, path: str) -> None:
        self._spellings[fold_case(path)].append(path)

    def has(self, existing_path: str) -> bool:
        same_name = (self._game / other for other in self._spellings.get(fold_case(existing_path), ()))
        return any(
            os.path.lexists(other) and os.path.samestat(other.lstat(), (self._game / existing_path).lstat())
            for other in same_name
        )

    def has_all_in(self, folder: str) -> bool:
        location = self._game / folder
        inside = (path for path in location.rglob("*") if path.is_symlink() or not path.is_dir())
        paths = (path.relative_to(self._game).as_posix() for path in inside)
        return location.is_dir() and not location.is_symlink() and all(map(self.has, paths))

    def find_obstacle(self, path: str) -> str | None:
        """Returns what is at the path, or is a file where it needs a folder, unless that is in the set."""
        for obstacle in (*parent_folders(path), path):
            if not os.path.lexists(self._game / obstacle) or self.has(obstacle):
                return None
            if obstacle == path or not (self._game / obstacle).is_dir():
                return obstacle
        return None


def is_regular_file(location: Path) -> bool:
    return location.is_file() and not location.is_symlink()


def locate_all(receipts: Mapping[str, Receipt]) -> dict[str, str]:
    """Returns the SHA-256 of each file that mody keeps on disk for these elements, by where it is."""
    return {
        location: receipt.files[path]
        for element, receipt in receipts.items()
        for path, location in receipt.locate_files(element).items()
        if path in receipt.files
    }


def find_overlaps(
    game: Path,
    before: Mapping[str, Receipt],
    after: Mapping[str, Receipt],
    choices: Mapping[str, list[str]],
    *,
    protects_player: Collection[str],
) -> list[Overlap]:
    """A file that mody did not write counts if it is in the way of an element in `protects_player`, or was ranked."""
    claims: dict[str, dict[str, Content]] = defaultdict(dict)
    for is_newcomer in (False, True):
        for element, receipt in after.items():
            earlier = before[element].files if element in before else {}
            for path, sha256 in receipt.files.items():
                if (path not in earlier) == is_newcomer:
                    claims[fold_case(path)].setdefault(element, (path, sha256))
    _check_no_file_is_a_folder(claims)
    owned, orders = PathSet(game, locate_all(before)), {fold_case(path): owners for path, owners in choices.items()}
    covered = {fold_case(path) for receipt in before.values() for path in receipt.covered}
    overlaps = []
    for key, mods in claims.items():
        path = next(reversed(mods.values()))[0]
        order = [owner for owner in orders.get(key, ()) if owner in mods or owner == PLAYER]
        may_be_players = PLAYER in order or key in covered or any(element in protects_player for element in mods)
        players = _read_players_file(game, owned, path, is_ranked=PLAYER in order) if may_be_players else None
        contents = {PLAYER: players, **mods} if players else mods
        if len(contents) > 1 or len(order) > 1:
            overlaps.append(Overlap(path, contents, order if len(order) > 1 else []))
    return overlaps


def mark_covered(receipts: Mapping[str, Receipt], overlaps: Iterable[Overlap]) -> dict[str, Receipt]:
    covered: dict[str, set[str]] = defaultdict(set)
    for overlap in (overlap for overlap in overlaps if not overlap.is_shared):
        for owner, content in overlap.contents.items():
            if overlap.winner == PLAYER or content != overlap.contents[overlap.winner]:
                covered[owner].add(content[0])
    return {element: replace(receipt, covered=sorted(covered[element])) for element, receipt in receipts.items()}


def _read_players_file(game: Path, owned: PathSet, path: str, *, is_ranked: bool) -> Content | None:
    obstacle = owned.find_obstacle(path)
    if obstacle and not owned.has_all_in(obstacle):
        return path, hash_file(game / path) if is_regular_file(game / path) else ""
    # A covered file that was never ranked was identical to the mod's. It stays covered when the mod is updated.
    stored = game / covered_path(PLAYER, path)
    return (path, hash_file(stored)) if is_ranked and is_regular_file(stored) else None


def _check_no_file_is_a_folder(claims: Mapping[str, Mapping[str, Content]]) -> None:
    for key, contents in claims.items():
        element, (path, _) = next(iter(contents.items()))
        if (top := key.partition("/")[0]) in (STATE_FOLDER, LOCK_FILE):
            raise CommandError(ExitCode.CONFLICT, f"{element} brings {path}, but {top} belongs to mody.")
        for parent in parent_folders(key):
            for other, (file, _) in claims.get(parent, {}).items():
                if dependents := contents.keys() - {other}:
                    raise CommandError(
                        ExitCode.CONFLICT, f"{min(dependents)} needs {file} to be a folder, but it belongs to {other}."
                    )
