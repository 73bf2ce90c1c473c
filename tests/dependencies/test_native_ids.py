"""Native ids and provided names resolve within one game, and belong to the mod that claimed them first."""

import pytest
from pydantic_core import from_json
from sqlalchemy import update

from modyard_chassis.web.pagination import Pagination
from modyard_formats.candidates import Target
from modyard_mods.dependencies import queries
from modyard_mods.dependencies.suggestions import find_unknown_dependencies
from modyard_mods.games.rules import add_game
from modyard_mods.games.schemas import NewGame
from modyard_mods.tables import Mod
from tests.dependencies.graph import ADA, release


@pytest.fixture(autouse=True)
async def _games(graph):
    async with graph.runtime.db.write() as transaction:
        await add_game(transaction, NewGame(slug="luanti", name="Luanti", profile="luanti"))
        await add_game(transaction, NewGame(slug="mc", name="MC", profile="minecraft", game_versions=["1.19", "1.20"]))


async def define(graph, *names, game="luanti"):
    return await queries.load_definitions(graph.runtime, None, list(names), game)


async def close(graph, slug, **target):
    closure = await queries.load_closure(graph.runtime, None, slug, "", Target(**target))
    return {item.slug: item.version for item in closure.items}, [gap.detail for gap in closure.gaps]


def slugs_by_name(mods):
    return {name: mod["slug"] for mod in mods for name in mod["names"]}


async def test_names_resolve_within_the_game_and_what_it_supplies_is_no_gap(graph):
    await graph.add("Mesecons", release("1"), game="mc", native_id="materials")
    await graph.add("Shared", release("1"))
    await graph.add("Basic", release("1.0"), release("2.0"), game="luanti", native_id="materials")
    await graph.add("Pack", release("1", "wires", provides=["wires", "gates"]), game="luanti", native_id="pack")
    await graph.add("Farming Redo", release("1"), game="luanti", native_id="farming")
    needs = "Materials@<2", "default", "farming", "wires", "gates", "mesecons", "mod.shared"
    await graph.add("Pipes", release("1", *needs), game="luanti", native_id="pipes")

    answer = await define(graph, "materials", "default", "wires", "mesecons", "mod.shared", "basic")
    assert {mod["slug"] for mod in answer["items"]} == {"basic", "pack", "shared"}
    assert answer["providers"] == {"materials": ["mod.basic"], "wires": ["mod.pack"]}
    assert (answer["supplied"], answer["unknown"]) == (["default"], ["mesecons"])
    assert (await define(graph, "materials", "wires", "basic", game="default"))["unknown"] == ["materials", "wires"]
    assert await close(graph, "pipes") == (
        {"pipes": "1", "basic": "1.0", "pack": "1", "shared": "1"},
        ["Pipes 1 needs mesecons, which is not on this portal."],
    )

    pipes = await graph.mod("pipes")
    expected = {"materials": "basic", "wires": "pack", "gates": "pack", "mod.shared": "shared"}
    assert (slugs_by_name(pipes["named_mods"]), pipes["supplied_names"]) == (expected, ["default", "farming"])
    for slug, total in {"basic": 1, "pack": 1, "shared": 1, "mesecons": 0, "farming-redo": 0}.items():
        needed_by = (await graph.mod(slug))["needed_by"]
        page = from_json(await queries.load_dependents(graph.runtime, None, slug, Pagination()))
        for each in (needed_by, page):
            assert ([mod["slug"] for mod in each["items"]], each["total"]) == (["pipes"] * total, total)


async def test_a_newcomer_never_displaces_the_established_provider(graph):
    await graph.add("Older", release("1"), game="luanti", native_id="older")
    await graph.add("Drafted", release("1"), game="luanti", native_id="the.lib", published=False)
    await graph.add("Wires", release("1"), game="luanti", native_id="unrelated")
    await graph.add("Original", release("1", provides=["wires", "gates"]), game="luanti", native_id="the.lib")
    await graph.add("Gates", release("9", provides=["mod.original"]), game="luanti", native_id="gates")
    await graph.add("Squatter", published=False, game="luanti")
    await graph.edit("squatter", element_id="the.lib", published=True)
    await graph.edit("drafted", published=True)
    await graph.edit("older", releases={"1": {"provides": ["gates"], "correction": "Mine now"}})
    async with graph.runtime.db.write() as transaction:
        await transaction.execute(update(Mod).where(Mod.slug != "original").values(popularity=1000))
    for change in ({"published": False}, {"releases": {"1": {"archived": True}}}):
        await graph.edit("original", **change)
    assert (await define(graph, "gates"))["providers"]["gates"] == ["mod.gates", "mod.older"]
    await graph.restore_files("original")
    await graph.edit("original", published=True)

    names = "the.lib", "wires", "gates", "mod.original"
    await graph.add("App", release("1", *names), game="luanti")
    providers = (await define(graph, *names))["providers"]
    assert {ids[0] for ids in providers.values()} == {"mod.original"}
    assert providers["gates"] == ["mod.original", "mod.gates", "mod.older"]
    assert await close(graph, "app") == ({"app": "1", "original": "1"}, [])
    assert slugs_by_name((await graph.mod("app"))["named_mods"]) == dict.fromkeys(names, "original")
    newcomer, original = await graph.mod("drafted"), await graph.mod("original")
    assert slugs_by_name(newcomer["established_providers"]) == {"the.lib": "original"}
    assert (newcomer["needed_by"]["total"], original["needed_by"]["total"]) == (0, 1)
    assert original["established_providers"] == []


async def test_a_closure_follows_the_game_version_the_loader_and_the_channel(graph):
    versions = "1.0+1.19", "1.1+forge", "1.2", "2.0.0-beta.1"
    await graph.add("Lib", *map(release, versions), game="mc", native_id="lib")
    changes = {"1.0+1.19": {"game_versions": ["1.19"], "loaders": ["fabric"]}, "1.1+forge": {"loaders": ["forge"]}}
    changes["1.2"] = changes["2.0.0-beta.1"] = {"game_versions": ["1.20"], "loaders": ["fabric"]}
    await graph.edit("lib", releases=changes)
    await graph.add("Any", release("1", "lib", "minecraft@>=1.19"), game="mc")
    await graph.add("Ranged", release("1", "lib@>=1,<2"), game="mc")
    await graph.add("Eager", release("1", "lib@>1.2"), game="mc")
    for slug, target, version in (
        ("any", {}, "1.2"),
        ("any", {"pre": True}, "2.0.0-beta.1"),
        ("ranged", {"pre": True}, "1.2"),
        ("eager", {}, "2.0.0-beta.1"),
        ("any", {"game_version": "1.19", "loader": "Fabric"}, "1.0+1.19"),
        ("any", {"loader": "forge"}, "1.1+forge"),
    ):
        assert await close(graph, slug, **target) == ({slug: "1", "lib": version}, [])
    assert await close(graph, "lib", loader="forge") == ({"lib": "1.1+forge"}, [])
    assert (await close(graph, "lib", loader="neoforge"))[1] == ["Lib 1.2 is not for neoforge."]
    assert (await close(graph, "any", game_version="1.18", loader="fabric"))[1] == [
        "Any 1 needs lib, but Lib 1.2 is not for game version 1.18 with fabric."
    ]


async def test_an_unknown_dependency_gets_suggestions_from_its_own_game(graph):
    await graph.add("Basic Materials", release("1", provides=["plastic"]), game="luanti", native_id="basic_mats")
    await graph.add("Secret", release("1"), game="luanti", native_id="secret", published=False)
    await graph.add("Sodium", release("1"), game="mc", native_id="sodium")
    await graph.add("Draft Pack", release("1", provides=["part"]), game="luanti", published=False)
    expected = {
        "basic_mast@^1": ["basic_mats"],
        "Basic Materials": ["basic_mats"],
        "mod.basic_materails": ["basic_mats"],
        "basic-material": ["basic_mats"],
        "default | plastik": ["plastic"],
        "defualt": ["default"],
        **{name: [] for name in ("sodium", "secret", "secrets", "mod.", "模组 %")},
    }
    known = ["basic_mats@1.x || 3.x", "Default", "plastic", "part", "basic-materials", "mod.sodium", ""]
    unknown = await find_unknown_dependencies(graph.runtime, ADA, "draft-pack", [*expected, *known])
    assert {each.requirement: [one.name for one in each.suggestions] for each in unknown} == expected
