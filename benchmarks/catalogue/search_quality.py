"""Measures how well each kind of query finds the mod that it was made from, on both databases."""

import asyncio
import random
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from sqlalchemy import select

from benchmarks.catalogue import query_strings
from benchmarks.catalogue.loader import Entry
from modyard_chassis.database.engine import Database
from modyard_mods.catalogue.queries import find_mods
from modyard_mods.catalogue.schemas import ModFilters
from modyard_mods.tables import Mod
from tests.harness.report import Figure

_SAMPLE_SIZE = 300


class Case(NamedTuple):
    title: str
    typed: str
    within: str = "name"


class Kind(NamedTuple):
    what: str
    cases: list[Case]
    top: int
    target: float


async def measure(postgres: Database, sqlite: Database, entries: Sequence[Entry]) -> list[Figure]:
    kinds = await _build_kinds(sqlite, [ModFilters(q=entry["name"]).q for entry in entries])
    found, found_in_sqlite = await asyncio.gather(_search(postgres, kinds), _search(sqlite, kinds))
    figures = []
    for what, cases, top, target in kinds:
        hits = sum(case.title in found[case.typed, case.within, max(top, 5)][:top] for case in cases)
        figures.append(_build_figure(what, hits, len(cases), "queries", target))
    identical = sum(found[query] == found_in_sqlite[query] for query in found)
    figures.append(_build_figure("SQLite answers as PostgreSQL", identical, len(found), "queries", 1))
    for name, database in (("PostgreSQL", postgres), ("SQLite", sqlite)):
        figures.append(_build_figure(f"numbered titles in order: {name}", *await _count_ordered(database), "pairs", 1))
    return figures


def _build_figure(what: str, hits: int, total: int, unit: str, target: float) -> Figure:
    return Figure(what, f"{hits / total:.2%}", f"{total:,} {unit}", None, f"{target:.0%}", hits / total >= target)


async def _build_kinds(database: Database, names: list[str]) -> list[Kind]:
    rng = random.Random(5)
    typos = [Case(name, query_strings.with_typo(name, rng)) for name in names if query_strings.can_have_typo(name)]
    async with database.connect() as connection:
        mods = (await connection.execute(select(Mod.title, Mod.owner_name, Mod.summary).order_by(Mod.slug))).all()

    def sample(cases: list[Case]) -> list[Case]:
        return rng.sample(cases, min(len(cases), _SAMPLE_SIZE))

    ands = [Case(name, name.replace("&", " and ")) for name in names if "&" in name]
    plurals = [Case(name, typed) for name in names if (typed := _with_other_number(name))]
    spelt_out = [name for name in names if re.fullmatch(r"[A-Z][a-z]+( [A-Z][a-z]+){2,}", name)]
    initials = [Case(name, "".join(word[0] for word in name.split())) for name in spelt_out]
    authors = [Case(mod.title, mod.owner_name, "all") for mod in mods if len(mod.owner_name) == len("author100")]
    runs = [(mod.title, run) for mod in mods for run in re.findall("[\u3041-\u30fa\u4e00-\u9fff]{4,}", mod.summary)]
    within_runs = [Case(title, run[1:3], "all") for title, run in runs]
    kinds = [
        Kind("exact name comes first", [Case(name, name) for name in names], 1, 0.99),
        Kind("one typo: in the top five", typos, 5, 0.9),
        Kind('"and" for "&": comes first', ands, 1, 0.99),
        Kind("plural for singular, or the reverse: in the top five", sample(plurals), 5, 0.9),
        Kind("initials: in the top five", sample(initials), 5, 0.9),
        Kind("author's name: on the first page", sample(authors), 24, 0.99),
        Kind("two characters within Chinese or Japanese: on the first page", sample(within_runs), 24, 0.99),
    ]
    return [kind for kind in kinds if kind.cases]


def _with_other_number(name: str) -> str | None:
    """Change the first word that is plainly a plural, or that has a plural in -ies."""
    for pattern, ending in (("ies", "y"), ("y", "ies"), ("s", "")):
        typed, count = re.subn(rf"(?<=[a-z]{{2}}[^aeiousy\W\d]){pattern}\b", ending, name, count=1)
        if count:
            return typed
    return None


async def _search(database: Database, kinds: list[Kind]) -> dict[tuple[str, str, int], list[str]]:
    found = {}
    queries = dict.fromkeys((case.typed, case.within, max(kind.top, 5)) for kind in kinds for case in kind.cases)
    async with database.connect() as connection:
        for typed, within, count in queries:
            filters = ModFilters.model_validate({"q": typed, "in": within, "per_page": count})
            found[typed, within, count] = [row.title for row in (await find_mods(connection, filters, None)).rows]
    return found


async def _count_ordered(database: Database) -> tuple[int, int]:
    """Of the titles that are the same up to their first number, count the neighbours whose numbers ascend."""
    numbers: dict[str, list[int]] = {}
    page = 1
    async with database.connect() as connection:
        while rows := (await find_mods(connection, ModFilters(sort="title", page=page, per_page=100), None)).rows:
            page += 1
            for match in filter(None, (re.match(r"([^0-9]*)([0-9]+)", row.title) for row in rows)):
                numbers.setdefault(match[1], []).append(int(match[2]))
    pairs = [pair for group in numbers.values() for pair in pairwise(group)]
    return sum(first <= second for first, second in pairs), len(pairs)
