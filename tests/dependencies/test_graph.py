"""Element ids, definitions and closures give the same answers on both databases."""

import pytest
from sqlalchemy import event

from modyard_chassis.problems import Conflict
from modyard_mods.dependencies.definitions import DefinitionIndex
from tests.dependencies.graph import release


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
