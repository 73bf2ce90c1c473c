"""Element ids, definitions and closures give the same answers on both databases."""

from uuid import uuid4

import pytest
from pydantic_core import from_json
from sqlalchemy import event

from modyard_chassis.problems import Conflict
from modyard_contracts.accounts import Identity, Scope
from modyard_contracts.uploads import ReadyUpload
from modyard_mods.access import lock_editable_mod
from modyard_mods.catalogue.responses import build_mod_response
from modyard_mods.dependencies.closure import resolve_closure
from modyard_mods.dependencies.definitions import DefinitionIndex
from modyard_mods.dependencies.matching import rank_candidates
from modyard_mods.editing import edits
from modyard_mods.editing.files import FileEdit
from modyard_mods.editing.schemas import Diff, FileAddition, FilesDiff, NewMod
from modyard_mods.editing.staging import StagedUpload
from modyard_mods.revisions import record_revision
from modyard_mods.service import service
from tests.harness.in_process import opened_service

ADA = Identity(id=uuid4(), username="Ada", role="admin", scopes=set(Scope))


class Graph:
    def __init__(self, runtime):
        self.runtime = runtime

    async def add(self, title, *metas, published=True):
        mod_id = str(await edits.create_mod(self.runtime, ADA, NewMod(title=title)))
        async with self.runtime.db.write() as transaction:
            mod = await lock_editable_mod(transaction, mod_id, ADA)
            for meta in metas:
                facts = {"filename": "mod.zip", "blob": "", "size": 1, "sha256": "0" * 64, "meta": meta}
                upload = ReadyUpload(id=uuid4(), purpose="resource", **facts)
                FileEdit(mod, True).apply(
                    FilesDiff(add=[FileAddition(upload=upload.id)]), [StagedUpload(upload, uuid4(), "")]
                )
            mod.published = published
            await record_revision(transaction, mod)

    async def edit(self, slug, **diff):
        await edits.apply_diff(self.runtime, ADA, slug, Diff(**diff), None)

    async def mod(self, slug):
        return from_json((await build_mod_response(self.runtime, slug, ADA)).body)

    async def load(self, *names):
        index = DefinitionIndex()
        async with self.runtime.db.connect() as connection:
            await index.load(connection, names)
        return index

    async def closure(self, slug):
        resolver = await resolve_closure(self.runtime.db, rank_candidates((await self.load(slug)).get(slug))[0])
        return {mod["slug"]: release["version"] for mod, release in resolver.selected.values()}, resolver.gaps


@pytest.fixture
async def graph(tmp_path, database_url):
    async with opened_service(service, tmp_path, database_url) as runtime:
        yield Graph(runtime)


def release(version, *dependencies, **lists):
    return {"version": version, "dependencies": dependencies, **lists}


async def test_an_element_id_is_unique_in_any_case_and_stays_once_a_release_was_public(graph):
    await graph.add("Big Guns", release("1"), published=False)
    assert (await graph.mod("big-guns"))["element_id"] == "mod.big_guns"
    await graph.edit("big-guns", element_id="mod.Lasers", published=True)
    await graph.add("Lasers")
    assert (await graph.mod("lasers"))["element_id"] == "mod.lasers_2"
    with pytest.raises(Conflict, match="is taken"):
        await graph.edit("lasers", element_id="MOD.LASERS")
    await graph.edit("big-guns", published=False, element_id="mod.Lasers")
    with pytest.raises(Conflict, match="has been public"):
        await graph.edit("big-guns", element_id="mod.other")


async def test_only_public_mods_are_named_counted_and_defined_in_a_fixed_number_of_queries(graph):
    await graph.add("The Lib", release("1", provides=["engine"]))
    await graph.add("Secret", release("1", "mod.the_lib", provides=["engine"]), published=False)
    await graph.add("Outgrown", release("1.0", "mod.the_lib"), release("2.0"))
    for number in range(9):
        await graph.add(f"App {number}", release("1", "MOD.The_Lib@1 | mod.secret"))
    needed_by = (await graph.mod("the-lib"))["needed_by"]
    assert (needed_by["total"], [each["title"] for each in needed_by["items"]]) == (9, [f"App {n}" for n in range(8)])
    assert [each["title"] for each in (await graph.mod("app-0"))["named_mods"]] == ["The Lib"]

    queries, index = [], DefinitionIndex()
    async with graph.runtime.db.connect() as connection:
        event.listen(connection.sync_connection, "before_cursor_execute", lambda *call: queries.append(call[2]))
        await index.load(connection, ["engine", "mod.secret", *(f"app-{n}" for n in range(9))])
    assert sum(query.startswith("SELECT") for query in queries) == 2
    assert len(index.by_id) == 10
    assert [each["id"] for each in index.providers["engine"]] == ["mod.the_lib"]

    await graph.edit("the-lib", published=False)
    assert (await graph.mod("app-0"))["named_mods"] == []


async def test_a_closure_follows_ranges_providers_and_cycles_and_says_what_it_cannot_meet(graph):
    await graph.add("Lib", release("1.9"), release("1.10"), release("2.0", "mod.gone"))
    await graph.add("Loud", release("1", provides=["sound"], conflicts=["mod.app"]))
    await graph.add("Soft", release("1", "mod.app", "mod.lib@<2.0.0", provides=["sound"], conflicts=["sound"]))
    await graph.add("App", release("1", "mod.lib", "mod.gone | sound", optional=["mod.loud"]))
    assert await graph.closure("app") == ({"app": "1", "lib": "1.10", "soft": "1"}, [])

    await graph.add("Mess", release("1", "mod.lib@2.0", "mod.app", "mod.loud", "mod.soft@7", "mod.lib@1.9"))
    _, gaps = await graph.closure("mess")
    assert {gap.code: gap.detail for gap in gaps} == {
        "no_such_version": "Mess 1 needs mod.soft@7, and this portal has no such version.",
        "versions_clash": "Mess 1 needs mod.lib@1.9, but another version of Lib is needed too.",
        "not_on_portal": "Lib 2.0 needs mod.gone, which is not on this portal.",
        "conflict": "Loud 1 conflicts with App 1.",
    }
