"""Copies of totals, against the totals of the services that own them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from sqlalchemy import select

from modyard_chassis.bus.transport import Bus
from modyard_chassis.database.engine import Database
from modyard_chassis.database.outbox import OUTBOX
from modyard_chassis.problems import Unavailable
from modyard_contracts.inventory import Finding, Inventory, Totals


@dataclass(frozen=True)
class Difference:
    finding: Finding
    copy: Totals
    holder: str
    owner: str
    behind: bool
    """Whether an event that is still on its way would explain it."""


def differences(inventories: Mapping[str, Inventory]) -> Iterator[Difference]:
    owned = {(each.event, each.mod_id): (name, each) for name, found in inventories.items() for each in found.totals}
    for holder, found in inventories.items():
        for copy in found.copies:
            if pair := owned.get((copy.event, copy.mod_id)):
                owner, totals = pair
            elif copy.revision:
                text = f"{holder} shows {_told(copy, {})}, of which no service has a record"
                yield Difference(Finding("stale", copy.event, text, copy.mod_id), copy, holder, "", behind=False)
                continue
            else:
                continue
            if copy.values != totals.values or copy.revision > totals.revision:
                text = f"{holder} shows {_told(copy, totals.values)}, but {owner} has {_told(totals, copy.values)}"
                # On a busy mod the two differ at every look. It is the same fault only while the older stands still.
                key = f"{copy.event} {min(copy.revision, totals.revision)}"
                finding = Finding("stale", key, text, copy.mod_id)
                yield Difference(finding, copy, holder, owner, behind=copy.revision < totals.revision)


class Backlog:
    """The events that are on their way. An outbox is read before a queue, which is the order in which they travel."""

    def __init__(self, databases: Mapping[str, Database], bus: Bus) -> None:
        self._databases = databases
        self._bus = bus

    async def explains(self, lagging: list[Difference]) -> set[Finding]:
        unsent = {pair: await self._unsent(*pair) for pair in {(each.owner, each.copy.event) for each in lagging}}
        queued = {holder: await self._queued(holder) for holder in {each.holder for each in lagging}}
        return {
            each.finding
            for each in lagging
            if queued[each.holder] or str(each.copy.mod_id) in unsent[each.owner, each.copy.event]
        }

    async def _unsent(self, owner: str, event: str) -> str:
        async with self._databases[owner].connect() as connection:
            return "".join(await connection.scalars(select(OUTBOX.c.body).where(OUTBOX.c.type == event)))

    async def _queued(self, queue: str) -> bool:
        try:
            return (await self._bus.backlogs({queue: None}))[queue].waiting > 0
        except Unavailable:  # it may hold anything
            return True


def _told(totals: Totals, others: Mapping[str, object]) -> str:
    unlike = (f"{name} {value}" for name, value in totals.values.items() if value != others.get(name))
    return ", ".join(unlike) or f"revision {totals.revision}"
