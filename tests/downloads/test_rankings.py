"""Popular and trending count a client once for each mod and day."""

from datetime import timedelta
from uuid import uuid4

import pytest
from sqlalchemy import select, update

from modyard_chassis.database.columns import now
from modyard_chassis.database.migrations import migrate_to
from modyard_cli.check.totals import find_mismatches
from modyard_contracts.accounts import Identity
from modyard_contracts.downloads import DownloadTotalsChanged
from modyard_contracts.elements import bundle_url
from modyard_contracts.rebuilding import DOWNLOAD_TOTALS, Rebuild, Totals, TotalsRequest
from modyard_downloads.counter import tables
from modyard_downloads.counter.calls import get_download_totals
from modyard_downloads.fleet.popular_files import PopularFiles
from modyard_downloads.service import counter as counter_service
from modyard_mods.calls import rebuild
from modyard_mods.editing import edits
from modyard_mods.editing.schemas import NewMod
from modyard_mods.service import service as mods_service
from modyard_mods.tables import Mod
from modyard_mods.totals import jobs, rankings
from tests.harness import eventually, make_zip
from tests.harness.in_process import deliver, message_of, opened_service
from tests.harness.transfers import SentRange, make_transfers_event
from tests.harness.user import succeeded


class Services:
    """The counter and the mods service. The test decides when totals travel between them."""

    def __init__(self, counter, mods):
        self.counter, self.mods = counter, mods

    async def call(self, call, request, **_):
        return await get_download_totals(self.counter, request) if call is DOWNLOAD_TOTALS else Totals(items=())

    async def add_mod(self):
        author = Identity(id=uuid4(), username="author", role="member", scopes=[])
        return await edits.create_mod(self.mods, author, NewMod(title="Ranked"))

    async def download(self, mod, files, clients="a", days_ago=0):
        at = now() - timedelta(days=days_ago)
        ranges = [
            SentRange(client=client, mod_id=mod, file_id=file, version="1", size=9, start=0, end=9, at=at)
            for file in files
            for client in clients
        ]
        await deliver(self.counter, make_transfers_event(ranges, "node"))

    async def totals(self, mod):
        return (await get_download_totals(self.counter, TotalsRequest(mods=(mod,)))).items[0]

    async def ranking(self, mod):
        async with self.mods.db.connect() as connection:
            return tuple((await connection.execute(select(Mod.popularity, Mod.trending).where(Mod.id == mod))).one())

    async def findings(self):
        inventories = {each.service.name: await each.service.inventory(each.db) for each in (self.counter, self.mods)}
        return [each.finding for each in find_mismatches(inventories)] + inventories["downloads"].findings


@pytest.fixture
async def services(tmp_path, database_url, monkeypatch):
    async with (
        opened_service(counter_service, tmp_path, database_url) as counter,
        opened_service(mods_service, tmp_path, database_url) as mods,
    ):
        services = Services(counter, mods)
        monkeypatch.setattr(mods.peers, "call", services.call)
        yield services


def new_ids(count):
    return [uuid4() for _ in range(count)]


async def test_more_files_and_repeats_buy_no_rank_and_no_place_in_a_nodes_cache(services):
    bought, liked, liked_file, files = await services.add_mod(), await services.add_mod(), uuid4(), new_ids(40)
    for some in (files[:20], files, *[files[:1]] * 3):
        await services.download(bought, some)
    await services.download(liked, [liked_file], clients="ab")

    totals = await services.totals(bought)
    assert (totals.downloads, totals.unique_downloads, totals.popularity) == (63, 40, 1)
    assert (await PopularFiles(services.counter).top(1))[0].file_id == liked_file


async def test_trending_falls_as_days_pass_and_popularity_stays(services, monkeypatch):
    mod, files = await services.add_mod(), new_ids(2)
    for days_ago, clients in ((7, "abcd"), (6, "ab"), (0, "a")):
        await services.download(mod, files, clients, days_ago)
    await deliver(services.mods, await services.totals(mod))
    assert (await services.ranking(mod), await services.findings()) == ((7, 3), [])

    for days, trending in ((1, 1), (6, 1), (7, 0)):
        for module in (jobs, rankings):
            monkeypatch.setattr(module, "now", lambda days=days: now() + timedelta(days=days))
        await jobs.expire_trending_days(services.mods)
        assert await services.ranking(mod) == (7, trending)


async def test_an_event_of_an_earlier_release_keeps_the_rankings_until_they_are_fetched(services):
    old, new, files = await services.add_mod(), await services.add_mod(), new_ids(1)
    await services.download(old, files, "ab")
    await deliver(services.mods, await services.totals(old))
    await services.download(old, files, "c")
    await services.download(new, new_ids(1))
    released = (await services.totals(old)).model_dump(exclude={"popularity", "recent_clients"})

    message = message_of([DownloadTotalsChanged(**released), await services.totals(new)])
    assert await services.mods.inbox(mods_service.consumers[0]).receive(message) is None

    assert [await services.ranking(old), await services.ranking(new)] == [(2, 2), (1, 1)]
    assert await services.findings() == []
    await jobs.fetch_stale_rankings(services.mods)
    assert await services.ranking(old) == (3, 3)


async def test_check_finds_wrong_rankings_and_rebuild_repairs_them(services):
    mod = await services.add_mod()
    await services.download(mod, new_ids(2), "ab")
    await deliver(services.mods, await services.totals(mod))
    for column in ("popularity", "trending"):
        async with services.mods.db.write() as transaction:
            await transaction.execute(update(Mod).values({column: 99}))
        [finding] = await services.findings()
        assert f"{column} 99" in finding.text
        await rebuild(services.mods, Rebuild())
        assert (await services.ranking(mod), await services.findings()) == ((2, 2), [])
    async with services.counter.db.write() as transaction:
        await transaction.execute(update(tables.mod_totals).values(popularity=5))
    assert any("its days make 2" in finding.text for finding in await services.findings())


async def test_an_upgrade_works_out_popularity_from_the_stored_downloads(services):
    recent, bought, liked, files = *new_ids(3), new_ids(40)
    await services.download(bought, new_ids(40), days_ago=30)
    await services.download(liked, new_ids(1), "abc", days_ago=30)
    await services.download(recent, files[:39], "ab")
    async with services.counter.db.write() as transaction:
        await transaction.execute(tables.daily_clients.delete().where(tables.daily_clients.c.day < now().date()))
        schema = "" if services.counter.db.is_sqlite else "downloads."
        for statement in (
            "DROP TABLE {}mod_days",
            "DROP TABLE {}daily_mod_clients",
            "ALTER TABLE {}mod_totals DROP COLUMN popularity",
            "UPDATE {}alembic_version SET version_num = '0001'",
        ):
            await (await transaction.connection()).exec_driver_sql(statement.format(schema))

    await migrate_to(services.counter.db, "head")

    await services.download(recent, files[39:], "abc")
    assert [(await services.totals(mod)).popularity for mod in (recent, bought, liked)] == [3, 1, 3]
    assert await services.findings() == []


@pytest.mark.slow
def test_one_bundle_of_forty_zips_counts_as_one_client(portal):
    author, player = portal.member(), portal.anonymous()
    game = portal.admin().create_game()["slug"]
    zips = {f"part{number}.zip": make_zip({f"{number}.txt": b"x"}) for number in range(40)}
    bought, liked, ignored = (author.publish_mod(files, version="1", game=game) for files in (zips, None, None))
    assert 'id="trending"' not in player.get(f"/games/{game}").text

    for number in (1, 2):
        disguise = {"X-Forwarded-For": f"2001:db8::{number}", "User-Agent": f"Launcher/{number}"}
        succeeded(player.get(bundle_url([f"{bought['element_id']}@1"]), headers=disguise))
        succeeded(player.get(liked["files"][0]["url"], headers={"X-Forwarded-For": f"192.0.2.{number}"}))
    eventually(lambda: [player.mod(mod)["downloads"] for mod in (bought, liked)] == [80, 2])

    assert [player.mod(bought)[name] for name in ("unique_downloads", "popularity", "trending")] == [40, 1, 1]
    expected = [mod["slug"] for mod in (liked, bought, ignored)]
    for sort in ("popular", "trending", "relevance"):
        listed = player.get("/api/v1/mods", params={"game": game, "sort": sort}).json()["items"]
        assert [mod["slug"] for mod in listed] == expected
    hits = player.get("/v2/search", params={"facets": f'[["author:{author.username}"]]'}).json()["hits"]
    assert [hit["slug"] for hit in hits] == expected
    section = player.get(f"/games/{game}").text.partition('id="trending"')[2].partition("</section>")[0]
    assert section.index(liked["slug"]) < section.index(bought["slug"])
    assert ignored["slug"] not in section
