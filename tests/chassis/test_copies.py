import random
from uuid import uuid4

import pytest

from modyard_chassis.read_models import ReadModel
from modyard_cli.catalog import get_service
from modyard_contracts.mods import MOD_EVENTS, MOD_SNAPSHOT, ModState
from tests.harness.in_process import deliver, opened_service


@pytest.mark.parametrize("name", ["votes", "media", "node"])
async def test_a_mods_events_delivered_twice_and_out_of_order_leave_its_newest_state(tmp_path, database_url, name):
    async with opened_service(get_service(name), tmp_path, database_url) as runtime:
        for seed in range(3):
            same = {"id": uuid4(), "slug": f"mod-{seed}", "owner_id": uuid4(), "files": (), "images": ()}
            states = [
                ModState(**same, revision=n, title=f"Title {n}", public=n % 2 == 0, archived=n == 4, background=None)
                for n in range(1, len(MOD_EVENTS) + 1)
            ]
            events = [
                kind(mod=state, file_id=uuid4(), approved=True) for kind, state in zip(MOD_EVENTS, states, strict=True)
            ]
            await deliver(runtime, *random.Random(seed).sample(events * 2, 2 * len(events)))
            assert await ReadModel(runtime, ModState, MOD_SNAPSHOT).get(same["slug"]) == states[-1]
