"""Makes a game folder match a new lock file: shows the change, asks, downloads, pays and commits."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import yaml
from rich.filesize import decimal

from modyard_client.elements.definitions import ReleaseFile
from modyard_client.elements.meta import ElementMeta, write_meta
from modyard_client.game.folder import GameFolder
from modyard_client.game.lock_file import LOCK_FILE, LockedElement, LockFile
from modyard_client.game.transaction import FileTransaction, recover
from modyard_client.install import purchases
from modyard_client.install.installer import ElementSource, Installer
from modyard_client.portal.downloads import cache_path, download, is_cached
from modyard_formats.errors import ManifestError
from modyard_formats.manifests import META_YML
from modyard_formats.manifests.yaml_reader import load_mapping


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
    def rows(self) -> list[dict[str, Any]]:
        rows = [self._build_row(locked) for locked in self.incoming]
        removal = {"action": "remove", "version": None, "download": 0, "price": 0}
        return rows + [
            {**removal, "id": element_id, "previous": self._previous_version(element_id)}
            for element_id in sorted(self.removed)
        ]

    def _previous_version(self, element: str) -> str | None:
        definition, receipt = self.game.lookup.in_game.get(element), self.game.receipts.get(element)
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


def is_in_place(game: GameFolder, locked: LockedElement, *, every_file: bool = False) -> bool:
    """Whether the game folder holds this release. Without `every_file`, only meta.yml is looked for on disk."""
    receipt, folder = game.receipts.get(locked.id), game.session.configuration.element_folder(locked.id)
    expected = (folder, locked.release.content_version, sorted(locked.zips))
    if receipt is None or (receipt.folder, receipt.content_version, receipt.zips) != expected:
        return False
    return all(
        (game.session.game / path).exists() for path in (receipt.files if every_file else [f"{folder}/{META_YML}"])
    )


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


def apply_change(change: Change, max_price: int | None = None, **extra_results: Any) -> None:
    session, rows = change.game.session, change.rows
    notes = []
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
        if rows or change.elements != change.game.lock.elements:
            notes = _commit(change)
    for note in notes:
        session.terminal.warn(note)
    session.terminal.say(
        "Nothing to do." if not rows else "A dry run: nothing changed." if session.dry_run else "Done."
    )
    session.terminal.result(
        {
            "changes": rows,
            "total_price": change.quote.total,
            "dry_run": session.dry_run,
            "notes": notes,
            **extra_results,
        }
    )


def _download(change: Change, elements: list[str]) -> None:
    session = change.game.session
    for element in elements:
        for file in change.downloads[element]:
            with session.terminal.progress(f"{element} {file.name}", file.size) as progress:
                download(session.portal, session.configuration.cache, file, progress)


def _commit(change: Change) -> list[str]:
    game, session, configuration = change.game, change.game.session, change.game.session.configuration
    sources = [
        ElementSource(
            locked.id,
            configuration.element_folder(locked.id),
            locked.release.content_version,
            [cache_path(configuration.cache, sha256) for sha256 in locked.zips],
            partial(_build_meta_yml, locked),
        )
        for locked in change.incoming
    ]
    roots = {
        configuration.type_folder(element_id.partition(".")[0]) for element_id in (*change.elements, *game.receipts)
    }
    try:
        transaction = FileTransaction(session.game, roots)
        installer = Installer(transaction, game.receipts, configuration.max_unpacked_gib << 30)
        installer.replace(sources, change.removed)
        lock = LockFile(session.address if session.has_portal else None, change.elements)
        if change.elements != game.lock.elements:
            transaction.write(LOCK_FILE, lock.to_bytes())
        transaction.commit()
    finally:
        for note in recover(session.game)[1:]:
            session.terminal.warn(note)
    return installer.notes


def _build_meta_yml(locked: LockedElement, packed_meta: bytes | None) -> bytes:
    """Returns the meta.yml to install.

    The portal's values replace those in the zip, because the author may have edited the version or the lists there. The
    zip's other keys are kept.
    """
    meta = ElementMeta.from_release(locked.definition, locked.release)
    other_keys = {}
    with suppress(ManifestError):
        other_keys = {
            key: value
            for key, value in load_mapping(packed_meta or b"").items()
            if key.strip().lower() not in vars(meta)
        }
    return write_meta(meta) + (yaml.safe_dump(other_keys, allow_unicode=True, encoding="utf-8") if other_keys else b"")
