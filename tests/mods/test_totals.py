import random
from uuid import uuid4

from modyard_contracts.accounts import Identity
from modyard_contracts.downloads import DownloadTotalsChanged
from modyard_contracts.votes import VoteTotalsChanged
from modyard_mods.editing import edits
from modyard_mods.editing.schemas import NewMod
from modyard_mods.service import service
from modyard_mods.tables import Mod
from tests.harness.in_process import deliver, message_of, opened_service


async def test_totals_delivered_twice_and_out_of_order_leave_the_newest(tmp_path, database_url):
    author = Identity(id=uuid4(), username="author", role="member", scopes=[])
    async with opened_service(service, tmp_path, database_url) as runtime:
        for seed in range(4):
            mod_id, file_id = await edits.create_mod(runtime, author, NewMod(title="Counted")), uuid4()
            events = [VoteTotalsChanged(mod_id=mod_id, revision=n, up=9 - n, down=n) for n in range(1, 6)] + [
                DownloadTotalsChanged(
                    mod_id=mod_id, revision=n, downloads=n * 2, unique_downloads=n, files={file_id: n}
                )
                for n in range(1, 6)
            ]
            await deliver(runtime, *random.Random(seed).sample(events * 2, 20))
            async with runtime.db.read() as session:
                mod = await session.get_one(Mod, mod_id)
            assert (mod.rating_up, mod.rating_down, mod.downloads, mod.unique_downloads) == (4, 5, 10, 5)
            assert mod.file_downloads == {str(file_id): 5}


async def test_one_message_brings_the_totals_of_many_mods(tmp_path, database_url):
    author = Identity(id=uuid4(), username="author", role="member", scopes=[])
    async with opened_service(service, tmp_path, database_url) as runtime:
        ahead, behind = [await edits.create_mod(runtime, author, NewMod(title="Counted")) for _ in range(2)]

        def totals(mod_id, n):
            return DownloadTotalsChanged(mod_id=mod_id, revision=n, downloads=n, unique_downloads=n, files={})

        await deliver(runtime, totals(ahead, 5))
        message = message_of([totals(mod_id, 3) for mod_id in (ahead, uuid4(), behind)])
        assert await runtime.inbox(service.consumers[0]).receive(message) is None
        async with runtime.db.read() as session:
            assert [(await session.get_one(Mod, mod_id)).downloads for mod_id in (ahead, behind)] == [5, 3]
