"""Search and lists give the same answers on both databases."""

import pytest
from sqlalchemy import delete, event, update

from modyard_contracts.votes import VoteTotalsChanged
from modyard_mods.archive import lifecycle
from modyard_mods.catalogue.facets import repair_facet_counts, repair_facets
from modyard_mods.catalogue.tables import facet_counts, facets
from modyard_mods.labels import rules
from modyard_mods.labels.tables import LabelKind
from modyard_mods.service import service
from tests.harness.in_process import deliver, opened_service
from tests.mods.catalogue import ADA, BOB, Catalogue


@pytest.fixture
async def catalogue(tmp_path, database_url):
    async with opened_service(service, tmp_path, database_url, review="off") as runtime:
        yield Catalogue(runtime)


async def test_a_name_is_found_however_it_is_typed_and_the_exact_one_comes_first(catalogue):
    for title in ("MechJeb 2", "MechJeb", "Mech Pack", "Café Racer", "[x] Science!", "100% Fuel", "???", "我的模组"):
        await catalogue.add(title)
    await catalogue.add("Engineer Redux", summary="Shows delta-v beside MechJeb", description="Needs a **wrench**.")
    await catalogue.add("MechJeb Secret", published=False)

    for typed, expected in {
        "MechJeb": ["MechJeb", "MechJeb 2"],
        "mechjeb 2": ["MechJeb 2"],
        "MECH JEB": ["MechJeb", "MechJeb 2"],
        "mech": ["MechJeb", "MechJeb 2", "Mech Pack"],
        "jeb": ["MechJeb", "MechJeb 2"],
        "cafe\u0301racer": ["Café Racer"],
        '"racer cafe"': ["Café Racer"],
        "x-science": ["[x] Science!"],
        "100%": ["100% Fuel"],
        "-redux*": ["Engineer Redux"],
        "???": ["???"],
        "模组": ["我的模组"],
        "wrench": [],
        "secret": [],
        **{typed: [] for typed in ("%", "*", "_", '"', "\\", "' OR 1=1 --", "a " * 900 + "zz")},
    }.items():
        found = await catalogue.titles(q=typed)
        assert (found[:1], sorted(found)) == (expected[:1], sorted(expected)), typed

    for typed in ("enigneer", "Enginer Redux", "engineeer", "redax engineer", "EngineerRedox"):
        found = await catalogue.find(q=typed)
        assert ([row.title for row in found.rows], found.corrected) == (["Engineer Redux"], True), typed

    assert await catalogue.titles(q="wrench delta", **{"in": "all"}) == ["Engineer Redux"]
    assert await catalogue.titles(q="mechjeb", **{"in": "all"}) == ["MechJeb", "MechJeb 2", "Engineer Redux"]
    assert await catalogue.titles(ADA, q="secret") == ["MechJeb Secret"]


async def test_a_renamed_mod_is_found_by_its_new_name_and_its_slug(catalogue):
    mod_id = await catalogue.add("First Name", summary="walrus")
    await catalogue.edit(mod_id, title="Something Else", summary="penguin")
    for typed, count in (("something", 1), ("first-name", 1), ("penguin", 1), ("walrus", 0)):
        assert len(await catalogue.titles(q=typed, **{"in": "all"})) == count, typed


async def test_filters_sorts_and_totals_stay_correct_as_mods_are_added_and_removed(catalogue):
    async with catalogue.runtime.db.write() as transaction:
        for tag in ("Maps", "Audio"):
            await rules.add_label(transaction, LabelKind.TAG, tag)
    a = await catalogue.add("a", tags=["maps"])
    b = await catalogue.add("B", tags=["Maps", "Audio"])
    await catalogue.add("c", BOB, tags=["Audio"])
    await catalogue.add("d", published=False, tags=["Maps"])
    votes = {a: (1, 0), b: (95, 5)}
    await deliver(
        catalogue.runtime, *(VoteTotalsChanged(mod_id=m, revision=1, up=u, down=d) for m, (u, d) in votes.items())
    )

    async def titles(owner=None, sort="title", **filters):
        return "".join(await catalogue.titles(owner, sort=sort, **filters))

    assert (await titles(), await titles(order="desc"), await titles(sort="new")) == ("aBc", "cBa", "cBa")
    assert await titles(sort="rating") == "Bac"
    assert (await titles(tag=["MAPS"]), await titles(tag=["Maps", "Audio"]), await titles(tag=["x"])) == ("aB", "B", "")
    assert (await titles(exclude=["Maps"]), await titles(tag=["Maps"], exclude=["Audio"])) == ("c", "a")
    assert (await titles(author="bob"), await titles(ADA, tag=["Maps"])) == ("c", "aBd")
    assert await titles(tag=[""], game_version="", order="") == "aBc"
    past_the_end = await catalogue.find(page=9)
    assert (list(past_the_end.rows), past_the_end.total) == ([], 3)

    await catalogue.edit(a, tags=["Audio"])
    await lifecycle.archive_mod(catalogue.runtime, ADA, str(b), None)
    assert (await titles(), await titles(tag=["Maps"]), await titles(tag=["Audio"])) == ("ac", "", "ac")

    database = catalogue.runtime.db
    assert (await repair_facets(database, [a, b]), await repair_facet_counts(database)) == (0, (6, 0))
    async with database.write() as transaction:
        await transaction.execute(delete(facets).where(facets.c.mod_id == a))
        await transaction.execute(update(facet_counts).values(mods=70))
    assert (await repair_facets(database, [a, b]), await repair_facet_counts(database)) == (1, (6, 6))
    assert (await titles(), await titles(tag=["Maps"]), await titles(tag=["Audio"])) == ("ac", "", "ac")


async def test_a_list_takes_one_query_whatever_its_length(catalogue):
    for number in range(12):
        await catalogue.add(f"Mod {number}")
    queries = []
    event.listen(catalogue.runtime.db.engine.sync_engine, "before_cursor_execute", lambda *sent: queries.append(sent))
    for filters in ({}, {"q": "mod"}, {"author": "ada"}):
        for length in (1, 12):
            queries.clear()
            assert (len((await catalogue.find(per_page=length, **filters)).rows), len(queries)) == (length, 1)
