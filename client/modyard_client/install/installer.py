"""Which files leave and arrive when elements change, and what becomes of the player's own."""

import os
import shutil
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from modyard_client.disk import sha256_of, write_whole
from modyard_client.elements.meta import MAX_BYTES, META
from modyard_client.errors import Exit, Failure
from modyard_client.game.receipts import RECEIPTS, Receipt, written
from modyard_client.game.transaction import STATE, Transaction
from modyard_client.zips.paths import check_distinct, check_for_windows, folded, parents_of
from modyard_client.zips.unpacker import Bundle

_ON_WINDOWS = os.name == "nt"


@dataclass(frozen=True)
class Arrival:
    id: str
    folder: str
    content_version: str
    zips: list[Path]
    """In the cache, and so named by their hashes."""
    meta: Callable[[bytes | None], bytes]
    """The meta.yml to leave, given the zip's own."""


class Placing:
    """Fills a transaction. Nothing in the game's folder changes until that is committed."""

    def __init__(self, transaction: Transaction, receipts: dict[str, Receipt], max_size: int) -> None:
        self._transaction, self._game = transaction, transaction.game
        self._receipts, self._max_size = receipts, max_size
        self._staged: dict[str, Path] = {}
        self._gone: dict[str, list[str]] = {}
        self.notes: list[str] = []

    def replace(self, arrivals: Iterable[Arrival], removed: Collection[str]) -> None:
        new = {arrival.id: self._stage(arrival) for arrival in arrivals}
        old = {id_: receipt for id_, receipt in self._receipts.items() if id_ in new or id_ in removed}
        after = {id_: receipt for id_, receipt in self._receipts.items() if id_ not in old} | new
        _check_no_overlap(after)
        self._check_no_links([*old.values(), *new.values()])
        before = {path: sha256 for receipt in old.values() for path, sha256 in receipt.files.items()}
        coming = {path: sha256 for receipt in new.values() for path, sha256 in receipt.files.items()}
        for path, sha256 in before.items():
            self._withdraw(path, sha256, coming.get(path))
        for path, staged in self._staged.items():
            self._make_room(path, coming[path])
            self._transaction.put(staged, path)
        known = {*before, *(path for receipt in after.values() for path in receipt.files)}
        for id_, receipt in old.items():
            self._transaction.journal.old_folders += receipt.folders
            if id_ not in new or new[id_].folder != receipt.folder:
                self._mention_leftovers(receipt.folder, known)
        self._transaction.journal.new_folders += [folder for receipt in new.values() for folder in receipt.folders]
        self._transaction.write(RECEIPTS, written(after))

    def _stage(self, arrival: Arrival) -> Receipt:
        files: dict[str, str] = {}
        folders: set[str] = set()
        own_meta = None
        try:
            for zip_file in arrival.zips:
                with zip_file.open("rb") as archive:
                    bundle = Bundle.read(archive, self._max_size)
                    self._check_room(sum(entry.file_size for entry in bundle.files.values()))
                    folders.update(f"{arrival.folder}/{folder}" for folder in bundle.folders)
                    for name, entry in bundle.files.items():
                        path, staged = f"{arrival.folder}/{name}", self._transaction.scratch()
                        sha256 = bundle.extract(name, staged)
                        if name.lower() == META:
                            own_meta = own_meta or (staged.read_bytes() if entry.file_size <= MAX_BYTES else None)
                        elif files.setdefault(path, sha256) == sha256:
                            self._staged[path] = staged
                        else:
                            self.notes.append(f"{path} differs between the release's zips; the first one's is used.")
            self._check_names([*files, f"{arrival.folder}/{META}"], folders)
        except Failure as failure:
            raise Failure(failure.exit_code, f"{arrival.id} cannot be installed. {failure}") from None
        path, staged = f"{arrival.folder}/{META}", self._transaction.scratch()
        write_whole(staged, arrival.meta(own_meta))
        files[path], self._staged[path] = sha256_of(staged), staged
        hashes = sorted(zip_file.stem for zip_file in arrival.zips)
        return Receipt(arrival.folder, arrival.content_version, hashes, files, sorted(folders))

    def _check_names(self, files: list[str], folders: set[str]) -> None:
        if _ON_WINDOWS:
            check_for_windows([*files, *sorted(folders)])
        # The disk is asked, since Linux mounts disks that ignore case and macOS ones that do not.
        check_distinct(files, ignoring_case=(self._game / STATE.upper()).exists())

    def _check_room(self, size: int) -> None:
        if size > (free := shutil.disk_usage(self._game).free):
            raise Failure(Exit.DISK, f"It needs {size >> 20:,} MiB and the disk has {free >> 20:,}. Make room.")

    def _check_no_links(self, receipts: list[Receipt]) -> None:
        """The player may have linked a type's folder elsewhere. Below it, a link leads to files that are not ours."""
        theirs = {folder for root in self._transaction.journal.roots for folder in parents_of(f"{root}/")}
        paths = (path for one in receipts for path in (*one.files, *(f"{folder}/" for folder in one.folders)))
        for folder in sorted({folder for path in paths for folder in parents_of(path)} - theirs):
            place = self._game / folder
            if place.resolve() != place.parent.resolve() / place.name:  # unlike is_symlink, this sees a junction
                raise Failure(Exit.CONFLICT, f"{folder} is a link, and mody does not write through one. Move it away.")

    def _withdraw(self, path: str, sha256: str, coming: str | None) -> None:
        if not os.path.lexists(self._game / path):
            return
        untouched = self._holds(path, sha256)
        if sha256 == coming:
            del self._staged[path]
            if not untouched:
                self.notes.append(f"You changed {path}; it stays as you left it.")
            return
        self._gone.setdefault(folded(path), []).append(path)
        if untouched:
            self._transaction.delete(path)
        else:
            self.notes.append(f"You changed {path}; your copy is now {self._transaction.set_aside(path)}.")

    def _make_room(self, path: str, sha256: str) -> None:
        for obstacle in (*parents_of(path), path):
            place = self._game / obstacle
            if not os.path.lexists(place) or self._is_leaving(obstacle):
                return
            if obstacle == path or not place.is_dir():
                self._gone.setdefault(folded(obstacle), []).append(obstacle)
                if obstacle == path and (self._holds(path, sha256) or self._is_emptied(place)):
                    self._transaction.delete(path)
                else:
                    self.notes.append(f"{obstacle} was in the way; it is now {self._transaction.set_aside(obstacle)}.")
                return

    def _is_emptied(self, place: Path) -> bool:
        inside = (path for path in place.rglob("*") if path.is_symlink() or not path.is_dir())
        paths = (path.relative_to(self._game).as_posix() for path in inside)
        return place.is_dir() and not place.is_symlink() and all(map(self._is_leaving, paths))

    def _is_leaving(self, path: str) -> bool:
        alike = (self._game / other for other in self._gone.get(folded(path), ()))
        return any(os.path.samestat(other.lstat(), (self._game / path).lstat()) for other in alike)

    def _holds(self, path: str, sha256: str) -> bool:
        place = self._game / path
        return place.is_file() and not place.is_symlink() and sha256_of(place) == sha256

    def _mention_leftovers(self, folder: str, known: set[str]) -> None:
        found = (path for path in (self._game / folder).rglob("*") if not path.is_dir())
        if left := sorted({path.relative_to(self._game).as_posix() for path in found} - known):
            more = f" and {len(left) - 5:,} more" if len(left) > 5 else ""
            self.notes.append(f"Kept, since mody did not install them: {', '.join(left[:5])}{more}.")


def _check_no_overlap(receipts: dict[str, Receipt]) -> None:
    """Between elements case never counts, so that a set that goes together here does so on every system."""
    owners = {STATE: ("mody", STATE)}
    for id_, receipt in receipts.items():
        for path in receipt.files:
            if (owner := owners.setdefault(folded(path), (id_, path)))[0] != id_:
                raise Failure(Exit.CONFLICT, f"{owner[0]} and {id_} both bring {path}, so only one can be installed.")
    for id_, path in owners.values():
        for parent in parents_of(folded(path)):
            if parent in owners and owners[parent][0] != id_:
                other, file = owners[parent]
                raise Failure(Exit.CONFLICT, f"{id_} needs {file} to be a folder, but it belongs to {other}.")
