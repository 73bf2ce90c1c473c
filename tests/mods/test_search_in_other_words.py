"""A mod is found by other words than its title's own, on both databases."""

import pytest
from sqlalchemy import delete, update

from modyard_mods.lookups.schemas import SearchRequest
from modyard_mods.lookups.search import search_mods
from modyard_mods.search.index import NAME, TEXT, reindex_outdated_mods, repair_index
from modyard_mods.search.tables import terms
from modyard_mods.service import service
from modyard_mods.tables import Mod
from tests.harness.in_process import opened_service
from tests.mods.catalogue import BOB, Catalogue

IN_ALL = {"in": "all"}


@pytest.fixture
async def catalogue(tmp_path, database_url):
    async with opened_service(service, tmp_path, database_url, review="off") as runtime:
        yield Catalogue(runtime)


async def test_a_name_is_found_by_and_stems_initials_and_ids(catalogue):
    expected = {
        "Swords & Shields": ("swords and shields", "sword and shield", "swordsandshields", "swords and sheilds"),
        "Rock and Roll": ("rock & roll", "rockroll"),
        "Berry Bush": ("berries", "berry bushes", "mod.berry_bush"),
        "Wolves": ("wolf",),
        "Mining Drills": ("mine drill", "drilling"),
        "Just Enough Items": ("JEI", "jei", "J.E.I."),
        "Lord of the Rings": ("lotr", "LR"),
        "Ferram Aerospace Research Continued": ("FAR", "farc"),
        "すごいトロッコ追加": ("トロッコ", "ﾄﾛｯｺ"),
    }
    for title in (*expected, "Far Lands", "Shields and Swords Pack"):
        await catalogue.add(title)
    for title, queries in expected.items():
        for typed in queries:
            assert (await catalogue.titles(q=typed))[:1] == [title], typed
    assert await catalogue.titles(q="far") == ["Far Lands", "Ferram Aerospace Research Continued"]


async def test_the_wider_search_finds_parts_of_unspaced_text_stems_and_authors(catalogue):
    await catalogue.add("Rails", summary="添加了更快的TNT矿车和铁路系统的新配方", description="Carts & batteries.")
    await catalogue.add("Trains", BOB, summary="新しいトロッコを追加します。광산수레를 เพิ่มรถไฟใหม่")
    await catalogue.add("Homophone", summary="这是狂车")
    expected = {
        "Rails": ("矿车", "矿", "tnt", "TNT矿车", "铁路 矿车", "矿车和铁路系统的新", "battery", "carts and battery"),
        "Trains": ("トロッコ", "追加", "수레", "รถไฟ", "BOB", "bob trains"),
    }
    for title, queries in expected.items():
        for typed in queries:
            found = await catalogue.titles(q=typed, **IN_ALL)
            assert (found, await catalogue.titles(q=typed)) == ([title], []), typed


async def test_a_match_in_a_name_comes_before_one_in_a_text(catalogue):
    await catalogue.add("Pie", summary="Bush berries")
    await catalogue.add("The Big Berry Bush")
    assert await catalogue.titles(q="bush berries", **IN_ALL) == ["The Big Berry Bush", "Pie"]


async def test_other_words_do_not_hide_what_a_typo_finds(catalogue):
    await catalogue.add("Berry Bush")
    assert not (await catalogue.find(q="berries")).corrected
    await catalogue.add("Old Ferries")
    found = await catalogue.find(q="berries")
    assert ([row.title for row in found.rows], found.corrected) == (["Berry Bush", "Old Ferries"], True)
    async with catalogue.runtime.db.connect() as connection:
        assert await search_mods(connection, SearchRequest(q="berries")) == ([row.id for row in found.rows], 2)

    await catalogue.add("Wild Berries")
    for page, title in enumerate(("Berry Bush", "Wild Berries"), 1):
        found = await catalogue.find(q="berries", sort="title", per_page=1, page=page)
        assert ([row.title for row in found.rows], found.total) == ([title], 2)


async def test_numbers_in_titles_sort_by_value(catalogue):
    titles = ["9 Lives", "100 Doors", "Tank", "Tank 1.2", "Tank 1.10", "tank2", "Tank 007", "Tank 10", "Tanker"]
    for title in reversed(titles):
        await catalogue.add(title)
    assert await catalogue.titles(sort="title") == titles
    assert await catalogue.titles(sort="title", order="desc") == titles[::-1]


async def test_an_earlier_index_serves_searches_until_it_is_built_again(catalogue):
    ids = [await catalogue.add(f"Berry Bush {number}") for number in range(1, 13)]
    database = catalogue.runtime.db
    async with database.write() as transaction:
        await transaction.execute(delete(terms).where(terms.c.field.not_in((NAME, TEXT))))
        await transaction.execute(update(Mod).values(indexed="f" * 64, sort_title=Mod.search_name))
    assert (len(await catalogue.titles(q="berry")), await catalogue.titles(q="berries")) == (12, [])

    await reindex_outdated_mods(catalogue.runtime)
    assert await catalogue.titles(q="berries", sort="title") == [f"Berry Bush {number}" for number in range(1, 13)]
    assert await repair_index(database, ids) == 0
