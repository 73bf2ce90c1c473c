"""Looking at a portal that may be at work, which no one moment shows whole.

So the first look only raises suspicions. A finding is a suspicion that every later look confirms.
"""

import asyncio
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from uuid import UUID

from modyard_chassis.database.engine import Database
from modyard_cli.catalog import get_service
from modyard_cli.check.blobs import Stores
from modyard_cli.check.totals import Backlog, differences
from modyard_contracts.inventory import Finding

_BETWEEN_LOOKS = 1.0


@dataclass
class Survey:
    databases: Mapping[str, Database]
    stores: Stores
    backlog: Backlog
    names: dict[UUID, str] = field(default_factory=dict)
    on_their_way: set[Finding] = field(default_factory=set)

    async def findings(self, wait: float) -> list[Finding]:
        """Work in flight has `wait` seconds to explain what the first look found."""
        suspects = await self._look(None)
        deadline = time.monotonic() + wait
        while suspects and (left := deadline - time.monotonic()) > 0:
            await asyncio.sleep(min(left, _BETWEEN_LOOKS))
            earlier = set(suspects)
            suspects = [each for each in await self._look({each.key for each in earlier}) if each in earlier]
        return suspects

    async def _look(self, only: set[str] | None) -> list[Finding]:
        # The stores come first. A row is written before its blob, so whatever is listed now has its row by then.
        sizes = await self.stores.sizes(only)
        inventories = {
            name: await take(database)
            for name, database in self.databases.items()
            if (take := get_service(name).inventory)
        }
        unlike = list(differences(inventories))
        self.on_their_way |= await self.backlog.explains([each for each in unlike if each.behind])
        findings = [each.finding for each in unlike if each.finding not in self.on_their_way]
        for inventory in inventories.values():
            findings += inventory.findings
            self.names |= inventory.names
        expected = (blob for each in inventories.values() for blob in each.blobs if only is None or blob.key in only)
        return findings + await self.stores.compare(expected, sizes)
