import asyncio
from uuid import UUID, uuid4

from aiohttp import web
from aiohttp.test_utils import TestServer as Server
from sqlalchemy import delete, select, update

from modyard_chassis.database.columns import now
from modyard_chassis.read_models import ReadModel
from modyard_chassis.settings.base import Settings, load
from modyard_cli.catalog import get_service
from modyard_cli.connections import open_database
from modyard_contracts.mods import MOD_SNAPSHOT, ModState, ModUpdated
from modyard_contracts.rebuilding import NodeRebuilt
from tests.harness.in_process import deliver, opened_service
from tests.harness.poll import eventually
from tests.harness.samples import make_zip
from tests.harness.user import succeeded


def run_statement(portal, service, statement):
    """`statement` is a function that builds the statement from the service's tables."""

    async def work():
        settings = load(Settings, data=portal.data, database_url=portal.env.get("MODYARD_DATABASE_URL"))
        async with open_database(service, settings) as database, database.write() as transaction:
            result = await (await transaction.connection()).execute(statement(database.schema.metadata.tables))
            return result.all() if result.returns_rows else None

    return asyncio.run(work())


def test_rebuild_repairs_the_copies_totals_filters_and_search_index_of_a_running_portal(portal):
    author, player, word = portal.member(), portal.member(), f"zq{uuid4().hex[:10]}"
    succeeded(portal.admin().post("/api/v1/tags", json={"name": word}))
    mod = author.publish_mod(title=f"Rebuilt {word}", tags=[word])
    key, path = UUID(mod["id"]), f"/api/v1/mods/{mod['id']}"
    succeeded(player.put(f"{path}/vote", json={"value": "up"}))
    succeeded(player.post(f"{path}/comments", json={"text": "Good."}))
    succeeded(player.get(mod["files"][0]["url"]))

    def totals():
        shown = player.mod(mod)
        return shown["downloads"], shown["rating_up"], shown["comments"]

    def found():
        return [each["id"] for each in player.get("/api/v1/mods", params={"q": word}).json()["items"]]

    def tagged():
        listed = player.get("/api/v1/mods", params={"tag": word}).json()
        return [each["id"] for each in listed["items"]], listed["total"]

    def copy_in(service):
        return run_statement(portal, service, lambda t: select(t["copies"]).where(t["copies"].c.id == key))

    eventually(lambda: totals() == (1, 1, 1))
    intact_copy = copy_in("node")
    wrong_columns = {"downloads": 70, "downloads_revision": 99, "rating_up": 70, "comments": 70, "game_name": "?"}
    run_statement(portal, "mods", lambda t: update(t["mods"]).where(t["mods"].c.id == key).values(wrong_columns))
    run_statement(portal, "mods", lambda t: delete(t["terms"]).where(t["terms"].c.mod_id == key))
    run_statement(portal, "mods", lambda t: delete(t["facets"]).where(t["facets"].c.mod_id == key))
    for service in ("media", "votes", "node"):
        damage = {"state": "torn", "revision": 99}
        run_statement(
            portal, service, lambda t, to=damage: update(t["copies"]).where(t["copies"].c.id == key).values(to)
        )
    wrong_status = {"user_id": UUID(mod["author"]["id"]), "revision": 99, "suspended": True, "cleaned_up": True}
    for service in ("mods", "votes", "uploads", "folders"):
        run_statement(portal, service, lambda t: t["user_statuses"].insert().values(wrong_status))
    assert (totals(), found(), tagged()) == ((70, 70, 70), [], ([], 0))

    output = portal.command("rebuild", "--data", portal.data).stdout

    assert (totals(), found(), tagged()) == ((1, 1, 1), [mod["id"]], ([mod["id"]], 1))
    assert [copy_in(service) for service in ("media", "votes", "node")] == [intact_copy] * 3
    assert player.mod(mod)["game_name"] == mod["game_name"]
    succeeded(author.edit(mod, files={"add": [{"upload": author.upload(mod, "more.zip", make_zip())}]}))
    succeeded(author.post(f"{path}/comments", json={"text": "Thanks."}))
    assert "mods: search index:" in output and " 0 mended" not in output


def test_rebuild_says_what_to_do_about_a_wrong_name_or_a_portal_that_is_not_running(embedded, tmp_path):
    assert "Choose one of: mods" in embedded.command("rebuild", "accounts", check=False).stderr
    assert "No portal is running" in embedded.command("rebuild", "--data", tmp_path, check=False).stderr


def state(number, revision):
    rest = {"owner_id": UUID(int=1), "files": (), "images": (), "public": True, "archived": False, "background": None}
    return ModState(id=UUID(int=number), slug=f"mod-{number}", title=f"At {revision}", revision=revision, **rest)


async def test_an_event_that_arrives_at_any_step_of_another_nodes_rebuild_is_not_lost(tmp_path):
    owner_states, requests = {}, 0

    async def snapshot(request):
        nonlocal requests
        after = MOD_SNAPSHOT.question.model_validate_json(await request.read()).after
        rest = [each for _, each in sorted(owner_states.items()) if after is None or each.id > after]
        page = MOD_SNAPSHOT.answer(items=rest[:2], more=len(rest) > 2, taken_at=now())
        requests += 1
        if requests == step:  # The page is then out of date before the node reads it.
            owner_states.update({number: state(number, 6) for number in (2, 4, 5, 8)})
            await deliver(node, *(ModUpdated(mod=each) for each in owner_states.values()))
        return web.json_response(text=page.model_dump_json())

    app = web.Application()
    app.router.add_post(MOD_SNAPSHOT.path, snapshot)
    async with (
        Server(app, host="127.0.0.1") as mods,
        opened_service(get_service("node"), tmp_path, peers=f"mods=http://127.0.0.1:{mods.port}") as node,
    ):
        copies = ReadModel(node, ModState, MOD_SNAPSHOT)
        for step in (1, 2, 4, 5):
            owner_states, requests = {number: state(number, 5) for number in (2, 4, 6, 8)}, 0
            async with node.db.write() as transaction:
                await transaction.execute(delete(node.db.schema.metadata.tables["copies"]))
            ahead, altered = state(2, 99), state(4, 5).model_copy(update={"title": "False"})
            await copies.upsert(ahead, altered, state(3, 1), state(8, 99), state(9, 1))
            await deliver(node, NodeRebuilt(instance="another"))
            assert requests >= step
            assert [await copies.get(UUID(int=n)) for n in range(1, 10)] == [owner_states.get(n) for n in range(1, 10)]
