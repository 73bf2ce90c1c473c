"""Makes a game folder match a new lock file: shows the change, asks, downloads, pays and commits."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rich.filesize import decimal

from modyard_client.elements.definitions import ReleaseFile
from modyard_client.errors import CommandError, ExitCode
from modyard_client.game.folder import GameFolder
from modyard_client.game.lock_file import LOCK_FILE, LockedElement, LockFile
from modyard_client.game.transaction import FileTransaction, recover
from modyard_client.install import purchases
from modyard_client.install.conflicts import ConflictPolicy
from modyard_client.install.installer import Installer
from modyard_client.install.sources import build_source, list_roots
from modyard_client.portal.downloads import download, is_cached


@dataclass(frozen=True)
class Change:
    game: GameFolder
    elements: dict[str, LockedElement]
    """What the lock file will hold afterwards."""
    incoming: Sequence[LockedElement]
    removed: Collection[str]
    downloads: dict[str, list[ReleaseFile]]
    quote: purchases.Quote

    @property
    def lock(self) -> LockFile:
        """The new lock file, apart from the choices that this change leads to."""
        game, target = self.game, self.game.target
        return replace(
            game.lock,
            elements=self.elements,
            game=game.portal_game,
            game_version=target.game_version,
            loader=target.loader,
        )

    @property
    def rows(self) -> list[dict[str, Any]]:
        rows = [self._build_row(locked) for locked in self.incoming]
        removal = {"action": "remove", "version": None, "download": 0, "price": 0}
        return rows + [
            {**removal, "id": element_id, "previous": self._previous_version(element_id)}
            for element_id in sorted(self.removed)
        ]

    def _previous_version(self, element: str) -> str | None:
        definition, receipt = self.game.lookup.in_game.get(element), self.game.receipts.get(element)
        if definition and not self.game.portal_game.is_generic:  # It is from the lock file, which may be a new one.
            definition = definition if receipt and definition.find_release(receipt.content_version) else None
        return definition.releases[0].version if definition else receipt.content_version if receipt else None

    def _build_row(self, locked: LockedElement) -> dict[str, Any]:
        previous = self._previous_version(locked.id)
        return {
            "action": "update" if previous else "install",
            "id": locked.id,
            "version": locked.release.version,
            "previous": previous,
            "download": sum(file.size for file in self.downloads[locked.id]),
            "price": self.quote.prices.get(locked.id, 0),
        }


def prepare_change(
    game: GameFolder, elements: dict[str, LockedElement], incoming: list[LockedElement], removed: Collection[str] = ()
) -> Change:
    cache = game.session.configuration.cache
    downloads = {
        locked.id: [file for file in locked.release.files if not (locked.library_zip or is_cached(cache, file.sha256))]
        for locked in incoming
    }
    quote = purchases.get_quote(game.session, [locked for locked in incoming if downloads[locked.id]])
    return Change(game, elements, incoming, removed, downloads, quote)


def show_change(change: Change, optional: Collection[str] = ()) -> None:
    terminal, quote = change.game.session.terminal, change.quote
    lines = [
        (
            row["action"],
            row["id"] + (" (optional)" if row["id"] in optional else ""),
            " -> ".join(dict.fromkeys(filter(None, (row["previous"], row["version"])))),
            decimal(row["download"]) if row["download"] else "",
            row["price"] or ("bought" if row["id"] in quote.prices else ""),
        )
        for row in change.rows
    ]
    if lines:
        headings = ["", "element", "version", "download", "credits" if quote.prices else ""]
        terminal.table(headings, lines, to_stderr=terminal.as_json and terminal.can_ask)
    if quote.total:
        terminal.say(f"Total: {quote.total:,} credits. You have {quote.balance:,}.")


def apply_change(change: Change, policy: ConflictPolicy, max_price: int | None = None, **extra_results: Any) -> None:
    session, rows = change.game.session, change.rows
    policy = replace(policy, prefer=[element for name in policy.prefer for element in _find_preferred(change, name)])
    notes, conflicts, has_changed = [], [], bool(rows)
    if not session.dry_run:
        if change.quote.total:
            purchases.confirm_purchase(session, change.quote, max_price)
        elif rows:
            session.terminal.confirm("Go ahead?")
        # Free files are downloaded before paying, so that a failure among them costs nothing.
        _download(change, [element_id for element_id in change.downloads if not change.quote.prices.get(element_id)])
        if change.quote.total:
            purchases.pay(session.portal, change.quote)
            session.terminal.warn(
                f"Paid {change.quote.total:,} credits. You own these releases even if the install fails."
            )
            _download(change, [element_id for element_id, price in change.quote.prices.items() if price])
        # A choice can move files although no release changes: the lock file or --prefer may have changed it.
        if rows or change.lock != change.game.lock or change.lock.choices:
            installer = _commit(change, policy)
            notes, conflicts = installer.notes, [overlap.to_json() for overlap in installer.overlaps]
            has_changed = has_changed or installer.has_moved_files
    for note in notes:
        session.terminal.warn(note)
    session.terminal.say(
        "Nothing to do." if not has_changed else "A dry run: nothing changed." if session.dry_run else "Done."
    )
    session.terminal.result(
        {
            "changes": rows,
            "total_price": change.quote.total,
            "dry_run": session.dry_run,
            "notes": notes,
            "conflicts": conflicts,
            **extra_results,
        }
    )


def _download(change: Change, elements: list[str]) -> None:
    session = change.game.session
    for element in elements:
        for file in change.downloads[element]:
            with session.terminal.progress(f"{element} {file.name}", file.size) as progress:
                download(session.portal, session.configuration.cache, file, progress)


def _commit(change: Change, policy: ConflictPolicy) -> Installer:
    game, session = change.game, change.game.session
    sources = [build_source(game, locked) for locked in change.incoming]
    try:
        transaction = FileTransaction(session.game, list_roots(game, {*change.elements, *game.receipts}))
        installer = Installer(transaction, game, policy)
        installer.replace(sources, change.removed)
        if (lock := replace(change.lock, choices=installer.choices)) != game.lock:
            transaction.write(
                LOCK_FILE, replace(lock, portal=session.address if session.has_portal else None).to_bytes()
            )
        transaction.commit()
    finally:
        for note in recover(session.game)[1:]:
            session.terminal.warn(note)
    return installer


def _find_preferred(change: Change, name: str) -> list[str]:
    """Takes any name of a mod that the game will hold."""
    found = [
        locked.id
        for locked in change.elements.values()
        if locked.definition.has_name(name) or name.lower() == (locked.release.native_id or "").lower()
    ]
    if not found:
        raise CommandError(ExitCode.USAGE, f"--prefer names {name}, which is neither installed nor being installed.")
    return found
