"""Compares the copies of totals with the totals of the services that own them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from sqlalchemy import select

from modyard_chassis.bus.transport import Bus
from modyard_chassis.database.engine import Database
from modyard_chassis.database.outbox import OUTBOX
from modyard_chassis.problems import Unavailable
from modyard_contracts.inventory import Finding, Inventory, ModTotals


@dataclass(frozen=True)
class TotalsMismatch:
    finding: Finding
    copy: ModTotals
    copy_holder: str
    owner: str
    is_behind: bool
    """The copy is older than the owner's totals, so an undelivered event could explain the mismatch."""


def find_mismatches(inventories: Mapping[str, Inventory]) -> Iterator[TotalsMismatch]:
    owned = {
        (each.event, each.mod_id): (name, each) for name, inventory in inventories.items() for each in inventory.totals
    }
    for copy_holder, inventory in inventories.items():
        for copy in inventory.copies:
            if pair := owned.get((copy.event, copy.mod_id)):
                owner, totals = pair
            elif copy.revision:
                text = f"{copy_holder} shows {_describe(copy, {})}, of which no service has a record"
                yield TotalsMismatch(
                    Finding("stale", copy.event, text, copy.mod_id), copy, copy_holder, "", is_behind=False
                )
                continue
            else:
                continue
            # A copy leaves out the values that it has yet to fetch after an upgrade.
            differs = any(value != totals.values.get(name) for name, value in copy.values.items())
            if differs or copy.revision > totals.revision:
                shown, actual = _describe(copy, totals.values), _describe(totals, copy.values)
                text = f"{copy_holder} shows {shown}, but {owner} has {actual}"
                # On a busy mod the two differ in every pass. The revision is part of the key, so that a mismatch counts
                # as the same finding only while the older side does not advance.
                key = f"{copy.event} {min(copy.revision, totals.revision)}"
                finding = Finding("stale", key, text, copy.mod_id)
                yield TotalsMismatch(finding, copy, copy_holder, owner, is_behind=copy.revision < totals.revision)


class PendingEvents:
    """The events that are not yet delivered.

    Outboxes are read before queues. Events travel in that order, so none can be missed between the two reads.
    """

    def __init__(self, databases: Mapping[str, Database], bus: Bus) -> None:
        self._databases = databases
        self._bus = bus

    async def explained_findings(self, lagging: list[TotalsMismatch]) -> set[Finding]:
        """Returns the findings that an undelivered event may explain."""
        unsent = {
            pair: await self._outbox_bodies(*pair) for pair in {(each.owner, each.copy.event) for each in lagging}
        }
        queued = {
            copy_holder: await self._has_messages(copy_holder) for copy_holder in {each.copy_holder for each in lagging}
        }
        return {
            each.finding
            for each in lagging
            if queued[each.copy_holder] or str(each.copy.mod_id) in unsent[each.owner, each.copy.event]
        }

    async def _outbox_bodies(self, owner: str, event: str) -> str:
        async with self._databases[owner].connect() as connection:
            return "".join(await connection.scalars(select(OUTBOX.c.body).where(OUTBOX.c.type == event)))

    async def _has_messages(self, queue: str) -> bool:
        try:
            return (await self._bus.backlogs({queue: None}))[queue].waiting > 0
        except Unavailable:  # The broker is down, so the queue may hold anything.
            return True


def _describe(totals: ModTotals, other_values: Mapping[str, object]) -> str:
    """Lists the values that differ from `other_values`."""
    differing = (f"{name} {value}" for name, value in totals.values.items() if value != other_values.get(name))
    return ", ".join(differing) or f"revision {totals.revision}"
