"""Opens a game folder, which only one mody may use at a time."""

import hashlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from modyard_client.elements.definitions import Definition
from modyard_client.errors import CommandError, ExitCode
from modyard_client.game.lock_file import LockFile, read_lock
from modyard_client.game.receipts import Receipt, read_receipts
from modyard_client.game.transaction import STATE_FOLDER, recover
from modyard_client.portal.games import Game
from modyard_client.resolver.lookup import CredentialsRequired, DefinitionLookup, GameScope, PortalUnreachable
from modyard_client.session import CommandSession
from modyard_formats.candidates import Target


@dataclass
class GameFolder:
    session: CommandSession
    lock: LockFile
    receipts: dict[str, Receipt]
    portal_game: Game
    target: Target
    """Like `portal_game`, it starts as the lock file has it, and a command's options may change it."""

    @cached_property
    def lookup(self) -> DefinitionLookup:
        return self.open_lookup(self.portal_game)

    def open_lookup(self, game: Game) -> DefinitionLookup:
        session, configuration = self.session, self.session.configuration
        cache_file, fetch = None, partial(self._fetch, game)
        if session.has_portal:
            source = session.address if game.is_default else f"{session.address} {game.slug}"
            cache_file = (
                configuration.cache / "definitions" / f"{hashlib.sha256(source.encode()).hexdigest()[:16]}.json"
            )
        scope = GameScope(None if game.is_default else game.slug, game.profile.supplied)
        if game.is_generic:
            folders = {element_type: Path(folder) for element_type, folder in configuration.folders.items()}
            return DefinitionLookup(
                session.game, configuration.libraries, cache_file, fetch, folders=folders, scope=scope
            )
        # Such a game's folder has no meta.yml files, so the lock file says what is installed.
        installed = [
            replace(locked, release=replace(locked.release, files=())) for locked in self.lock.elements.values()
        ]
        return DefinitionLookup(
            None, (), cache_file, fetch, scope=scope, installed=[each.definition for each in installed]
        )

    def switch_game(self, game: Game) -> None:
        if game.slug != self.portal_game.slug:
            self.target = Target()
        if game != self.portal_game:
            vars(self).pop("lookup", None)
            vars(self).pop("elements", None)
        self.portal_game = game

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
        installed = self.elements.values()
        named = [each for each in installed if name.lower() in (each.id.lower(), each.slug.lower())]
        named = named or [each for each in installed if name.lower() == (each.releases[0].native_id or "").lower()]
        if len(named) > 1:
            ids = " or ".join(definition.id for definition in named)
            raise CommandError(ExitCode.USAGE, f"Several installed mods are called {name}. Name {ids}.")
        if named and name:
            return named[0].id
        raise CommandError(ExitCode.NOT_FOUND, f"{name} is not installed here. `mody list` shows what is.")

    def check_portal_answered(self) -> None:
        if self.lookup.unreachable:
            raise CommandError(
                ExitCode.NETWORK if self.session.has_portal else ExitCode.USAGE, str(self.lookup.unreachable)
            )

    def _fetch(self, game: Game, names: list[str]) -> Any:
        # A portal that has no games refuses a request that names one.
        request = {"elements": names, **({} if game.is_default else {"game": game.slug})}
        try:
            return self.session.portal.call("POST", "definitions", json=request)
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
        lock = read_lock(folder)
        game = GameFolder(session, lock, read_receipts(folder), lock.game, Target(lock.game_version, lock.loader))
        session.lock_file_portal = game.lock.portal
        try:
            yield game
        finally:
            for warning in game.lookup.warnings:
                session.terminal.warn(warning)
