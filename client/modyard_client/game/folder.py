"""A game's folder, held by one mody at a time."""

import hashlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from modyard_client.elements.definitions import Definition
from modyard_client.errors import Exit, Failure
from modyard_client.game.lock_file import Lock, read_lock
from modyard_client.game.receipts import Receipt, read_receipts
from modyard_client.game.transaction import STATE, recover
from modyard_client.resolver.lookup import CredentialsRequired, Lookup, Unreachable
from modyard_client.session import Session


@dataclass
class Game:
    session: Session
    lock: Lock
    receipts: dict[str, Receipt]

    @cached_property
    def lookup(self) -> Lookup:
        session, configuration = self.session, self.session.configuration
        portal_key = hashlib.sha256(session.address.encode()).hexdigest()[:16] if session.has_portal else None
        cache_file = configuration.cache / "definitions" / f"{portal_key}.json" if portal_key else None
        folders = {kind: Path(folder) for kind, folder in configuration.folders.items()}
        return Lookup(session.game, configuration.libraries, cache_file, self._fetch, folders=folders)

    @cached_property
    def elements(self) -> dict[str, Definition]:
        """Each with its one release: the locked ones, and those put there by hand."""
        held = self.lookup.in_game | {id_: one.definition for id_, one in self.lock.elements.items()}
        return dict(sorted(held.items()))

    @property
    def versions(self) -> dict[str, str]:
        return {id_: found.releases[0].version for id_, found in self.elements.items()}

    def installed(self, name: str) -> str:
        for found in self.elements.values():
            if name.lower() in (found.id.lower(), found.slug.lower()):
                return found.id
        raise Failure(Exit.NOT_FOUND, f"{name} is not installed here. `mody list` shows what is.")

    def check_portal_answered(self) -> None:
        if self.lookup.unreachable:
            raise Failure(Exit.NETWORK if self.session.has_portal else Exit.USAGE, str(self.lookup.unreachable))

    def _fetch(self, names: list[str]) -> Any:
        try:
            return self.session.portal.call("POST", "definitions", json={"elements": names})
        except Failure as failure:
            if failure.code == "E_CREDENTIALS_REQUIRED":
                raise CredentialsRequired(str(failure)) from None
            if failure.exit_code is Exit.NETWORK or not self.session.has_portal:
                raise Unreachable(str(failure)) from None
            raise


@contextmanager
def opened(session: Session, *, to_change: bool) -> Iterator[Game]:
    folder = session.game
    if not folder.is_dir():
        raise Failure(Exit.USAGE, f"{folder} is not a folder. Name the game's folder with --game.")
    with ExitStack() as stack:
        if (to_change and not session.dry_run) or (folder / STATE).is_dir():
            (folder / STATE).mkdir(exist_ok=True)
            try:
                stack.enter_context(FileLock(folder / STATE / "busy", timeout=0))
            except Timeout:
                raise Failure(Exit.BUSY, f"Another mody is at work in {folder}. Wait for it to end.") from None
            for note in recover(folder):
                session.terminal.warn(note)
        game = Game(session, read_lock(folder), read_receipts(folder))
        session.locked_portal = game.lock.portal
        try:
            yield game
        finally:
            for warning in game.lookup.warnings:
                session.terminal.warn(warning)
