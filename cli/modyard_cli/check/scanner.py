"""Scans a portal that may be running.

The databases and stores cannot all be read at one instant, so the first pass only finds suspects. A suspect is reported
if every later pass finds it again.
"""

import asyncio
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from uuid import UUID

from modyard_chassis.database.engine import Database
from modyard_cli.catalog import get_service
from modyard_cli.check.blobs import BlobChecker
from modyard_cli.check.totals import PendingEvents, find_mismatches
from modyard_contracts.inventory import Finding

_PASS_INTERVAL = 1.0


@dataclass
class PortalScan:
    databases: Mapping[str, Database]
    blob_checker: BlobChecker
    pending_events: PendingEvents
    mod_names: dict[UUID, str] = field(default_factory=dict)
    in_flight: set[Finding] = field(default_factory=set)

    async def run(self, wait: float) -> list[Finding]:
        """Returns the findings. Work in progress has `wait` seconds to clear those of the first pass."""
        suspects = await self._run_pass(None)
        deadline = time.monotonic() + wait
        while suspects and (remaining := deadline - time.monotonic()) > 0:
            await asyncio.sleep(min(remaining, _PASS_INTERVAL))
            earlier = set(suspects)
            suspects = [each for each in await self._run_pass({each.key for each in earlier}) if each in earlier]
        return suspects

    async def _run_pass(self, only_keys: set[str] | None) -> list[Finding]:
        # The stores are listed first. A row is written before its blob, so every listed blob has its row by the time
        # the databases are read.
        sizes = await self.blob_checker.read_sizes(only_keys)
        inventories = {
            name: await take_inventory(database)
            for name, database in self.databases.items()
            if (take_inventory := get_service(name).inventory)
        }
        mismatches = list(find_mismatches(inventories))
        self.in_flight |= await self.pending_events.explained_findings([each for each in mismatches if each.is_behind])
        findings = [each.finding for each in mismatches if each.finding not in self.in_flight]
        for inventory in inventories.values():
            findings += inventory.findings
            self.mod_names |= inventory.names
        expected = (
            blob for each in inventories.values() for blob in each.blobs if only_keys is None or blob.key in only_keys
        )
        return findings + await self.blob_checker.compare(expected, sizes)
