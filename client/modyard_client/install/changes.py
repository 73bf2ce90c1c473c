"""From a new lock to a game's folder that matches it: show, agree, download, pay, and commit."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import yaml
from rich.filesize import decimal

from modyard_client.elements.definitions import File
from modyard_client.elements.meta import META, BadYaml, Meta, load_yaml, write_meta
from modyard_client.game.folder import Game
from modyard_client.game.lock_file import LOCK_FILE, Lock, Locked
from modyard_client.game.transaction import Transaction, recover
from modyard_client.install import purchases
from modyard_client.install.installer import Arrival, Placing
from modyard_client.portal.downloads import cache_path, download, is_cached


@dataclass(frozen=True)
class Change:
    game: Game
    elements: dict[str, Locked]
    """The lock to be."""
    arriving: Sequence[Locked]
    removed: Collection[str]
    downloads: dict[str, list[File]]
    quote: purchases.Quote

    @property
    def rows(self) -> list[dict[str, Any]]:
        rows = [self._row(one) for one in self.arriving]
        gone = {"action": "remove", "version": None, "download": 0, "price": 0}
        return rows + [{**gone, "id": id_, "previous": self._previous(id_)} for id_ in sorted(self.removed)]

    def _previous(self, element: str) -> str | None:
        found, receipt = self.game.lookup.in_game.get(element), self.game.receipts.get(element)
        return found.releases[0].version if found else receipt.content_version if receipt else None

    def _row(self, one: Locked) -> dict[str, Any]:
        previous = self._previous(one.id)
        return {
            "action": "update" if previous else "install",
            "id": one.id,
            "version": one.release.version,
            "previous": previous,
            "download": sum(file.size for file in self.downloads[one.id]),
            "price": self.quote.dues.get(one.id, 0),
        }


def is_in_place(game: Game, one: Locked, *, every_file: bool = False) -> bool:
    receipt, folder = game.receipts.get(one.id), game.session.configuration.folder_of(one.id)
    expected = (folder, one.release.content_version, sorted(one.zips))
    if receipt is None or (receipt.folder, receipt.content_version, receipt.zips) != expected:
        return False
    return all((game.session.game / path).exists() for path in (receipt.files if every_file else [f"{folder}/{META}"]))


def prepare(game: Game, elements: dict[str, Locked], arriving: list[Locked], removed: Collection[str] = ()) -> Change:
    cache = game.session.configuration.cache
    downloads = {
        one.id: [file for file in one.release.files if not (one.library_zip or is_cached(cache, file.sha256))]
        for one in arriving
    }
    quote = purchases.get_quote(game.session, [one for one in arriving if downloads[one.id]])
    return Change(game, elements, arriving, removed, downloads, quote)


def show(change: Change, optional: Collection[str] = ()) -> None:
    terminal, quote = change.game.session.terminal, change.quote
    lines = [
        (
            row["action"],
            row["id"] + (" (optional)" if row["id"] in optional else ""),
            " -> ".join(dict.fromkeys(filter(None, (row["previous"], row["version"])))),
            decimal(row["download"]) if row["download"] else "",
            row["price"] or ("bought" if row["id"] in quote.dues else ""),
        )
        for row in change.rows
    ]
    if lines:
        headings = ["", "element", "version", "download", "credits" if quote.dues else ""]
        terminal.table(headings, lines, aside=terminal.as_json and terminal.can_ask)
    if quote.total:
        terminal.say(f"Total: {quote.total:,} credits. You have {quote.balance:,}.")


def carry_out(change: Change, max_price: int | None = None, **more: Any) -> None:
    session, rows = change.game.session, change.rows
    notes = []
    if not session.dry_run:
        if change.quote.total:
            purchases.agree(session, change.quote, max_price)
        elif rows:
            session.terminal.confirm("Go ahead?")
        # What is free comes first, so that its failure costs nothing.
        _download(change, [id_ for id_ in change.downloads if not change.quote.dues.get(id_)])
        if change.quote.total:
            purchases.pay(session.portal, change.quote)
            session.terminal.warn(f"Paid {change.quote.total:,} credits. These releases are yours whatever follows.")
            _download(change, [id_ for id_, due in change.quote.dues.items() if due])
        if rows or change.elements != change.game.lock.elements:
            notes = _commit(change)
    for note in notes:
        session.terminal.warn(note)
    session.terminal.say(
        "Nothing to do." if not rows else "A dry run: nothing changed." if session.dry_run else "Done."
    )
    session.terminal.result(
        {"changes": rows, "total_price": change.quote.total, "dry_run": session.dry_run, "notes": notes, **more}
    )


def _download(change: Change, elements: list[str]) -> None:
    session = change.game.session
    for element in elements:
        for file in change.downloads[element]:
            with session.terminal.progress(f"{element} {file.name}", file.size) as progress:
                download(session.portal, session.configuration.cache, file, progress)


def _commit(change: Change) -> list[str]:
    game, session, configuration = change.game, change.game.session, change.game.session.configuration
    arrivals = [
        Arrival(
            one.id,
            configuration.folder_of(one.id),
            one.release.content_version,
            [cache_path(configuration.cache, sha256) for sha256 in one.zips],
            partial(_meta_of, one),
        )
        for one in change.arriving
    ]
    roots = {configuration.root_of(id_.partition(".")[0]) for id_ in (*change.elements, *game.receipts)}
    try:
        transaction = Transaction(session.game, roots)
        placing = Placing(transaction, game.receipts, configuration.max_unpacked_gib << 30)
        placing.replace(arrivals, change.removed)
        lock = Lock(session.address if session.has_portal else None, change.elements)
        if change.elements != game.lock.elements:
            transaction.write(LOCK_FILE, lock.written())
        transaction.commit()
    finally:
        for note in recover(session.game)[1:]:
            session.terminal.warn(note)
    return placing.notes


def _meta_of(one: Locked, own: bytes | None) -> bytes:
    """The portal's word counts, since the author may have changed the version or the lists there. Other keys stay."""
    ours = Meta.of(one.definition, one.release)
    theirs = {}
    with suppress(BadYaml):
        theirs = {key: value for key, value in load_yaml(own or b"").items() if key.lower() not in vars(ours)}
    return write_meta(ours) + (yaml.safe_dump(theirs, allow_unicode=True, encoding="utf-8") if theirs else b"")
