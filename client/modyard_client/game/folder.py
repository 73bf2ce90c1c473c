"""Opens a game folder, which only one mody may use at a time."""

import hashlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from modyard_client.elements.definitions import Definition
from modyard_client.errors import CommandError, ExitCode
from modyard_client.game.lock_file import LockFile, read_lock
from modyard_client.game.receipts import Receipt, read_receipts
from modyard_client.game.transaction import STATE_FOLDER, recover
from modyard_client.resolver.lookup import CredentialsRequired, DefinitionLookup, PortalUnreachable
from modyard_client.session import CommandSession


@dataclass
class GameFolder:
    session: CommandSession
    lock: LockFile
    receipts: dict[str, Receipt]

    @cached_property
    def lookup(self) -> DefinitionLookup:
        session, configuration = self.session, self.session.configuration
        portal_key = hashlib.sha256(session.address.encode()).hexdigest()[:16] if session.has_portal else None
        cache_file = configuration.cache / "definitions" / f"{portal_key}.json" if portal_key else None
        folders = {element_type: Path(folder) for element_type, folder in configuration.folders.items()}
        return DefinitionLookup(session.game, configuration.libraries, cache_file, self._fetch, folders=folders)

    @cached_property
    def elements(self) -> dict[str, Definition]:
        """The elements in the lock file and those that the player added by hand, each with its installed release."""
        installed = self.lookup.in_game | {
            element_id: locked.definition for element_id, locked in self.lock.elements.items()
        }
        return dict(sorted(installed.items()))

    @property
    def versions(self) -> dict[str, str]:
        return {element_id: definition.releases[0].version for element_id, definition in self.elements.items()}

    def find_installed(self, name: str) -> str:
        for definition in self.elements.values():
            if name.lower() in (definition.id.lower(), definition.slug.lower()):
                return definition.id
        raise CommandError(ExitCode.NOT_FOUND, f"{name} is not installed here. `mody list` shows what is.")

    def check_portal_answered(self) -> None:
        if self.lookup.unreachable:
            raise CommandError(
                ExitCode.NETWORK if self.session.has_portal else ExitCode.USAGE, str(self.lookup.unreachable)
            )

    def _fetch(self, names: list[str]) -> Any:
        try:
            return self.session.portal.call("POST", "definitions", json={"elements": names})
        except CommandError as error:
            if error.code == "E_CREDENTIALS_REQUIRED":
                raise CredentialsRequired(str(error)) from None
            if error.exit_code is ExitCode.NETWORK or not self.session.has_portal:
                raise PortalUnreachable(str(error)) from None
            raise


@contextmanager
def open_game(session: CommandSession, *, writable: bool) -> Iterator[GameFolder]:
    folder = session.game
    if not folder.is_dir():
        raise CommandError(ExitCode.USAGE, f"{folder} is not a folder. Name the game's folder with --game.")
    with ExitStack() as stack:
        if (writable and not session.dry_run) or (folder / STATE_FOLDER).is_dir():
            (folder / STATE_FOLDER).mkdir(exist_ok=True)
            try:
                stack.enter_context(FileLock(folder / STATE_FOLDER / "busy", timeout=0))
            except Timeout:
                raise CommandError(
                    ExitCode.BUSY, f"Another mody is running in {folder}. Wait for it to finish."
                ) from None
            for note in recover(folder):
                session.terminal.warn(note)
        game = GameFolder(session, read_lock(folder), read_receipts(folder))
        session.lock_file_portal = game.lock.portal
        try:
            yield game
        finally:
            for warning in game.lookup.warnings:
                session.terminal.warn(warning)
