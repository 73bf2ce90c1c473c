"""Stores which names each mod refers to and claims as rows, so that dependencies and dependents can be queried.

Several mods of a game may claim one name. It belongs to the one that made its claim public first, so each claim has
that date. The date is the claim's own, or an old mod could take a name by adding it later.
"""

from collections.abc import Collection, Iterable
from datetime import datetime

from sqlalchemy import delete, insert, select

from modyard_chassis.database.engine import Transaction
from modyard_contracts.mods import DEFAULT_GAME
from modyard_contracts.requirements import parse
from modyard_formats.requirements import NAME
from modyard_mods.catalogue.schemas import ReleaseView
from modyard_mods.dependencies.tables import LinkKind, links
from modyard_mods.tables import Mod


async def update_links(
    transaction: Transaction, mod: Mod, releases: list[ReleaseView], supplied: Collection[str]
) -> None:
    stored = (await transaction.execute(select(links).where(links.c.mod_id == mod.id))).all()
    dates = {row.name: row.claimed_at for row in stored if row.claimed_at and row.game == mod.game}
    claims = _collect_claims(mod, releases)
    claimed = claims[LinkKind.PROVIDES] | claims.get(LinkKind.NATIVE_ID, set())

    def get_date(name: str) -> datetime | None:
        # The game knows a mod by its native id. So the slug of such a mod yields to every claim, however new.
        is_mere_slug = name == mod.slug and name not in claimed and (mod.native_id is not None or not releases)
        if mod.game == DEFAULT_GAME or is_mere_slug:
            return None
        return dates.get(name) or (mod.revised_at if mod.public else None)

    entries = [(kind, name, get_date(name)) for kind, names in claims.items() for name in names]
    entries += [(LinkKind.ARCHIVED, name, dates[name]) for name in _ever_claimed(mod) & dates.keys() - claimed]
    references = _collect_references(mod, releases, claimed, set(supplied))
    entries += [(kind, name, None) for kind, names in references.items() for name in names]
    expected = {(mod.id, kind.value, name, mod.public, mod.slug, mod.game, date) for kind, name, date in entries}
    if expected != {tuple(row) for row in stored}:
        await transaction.execute(delete(links).where(links.c.mod_id == mod.id))
        if expected:
            await transaction.execute(insert(links), [dict(zip(links.c.keys(), row, strict=True)) for row in expected])


def _collect_claims(mod: Mod, releases: list[ReleaseView]) -> dict[LinkKind, set[str]]:
    """A mod claims a name if any of its releases does."""
    claims = {LinkKind.PROVIDES: _parse_names(entry for release in releases for entry in release.provides)}
    if mod.game != DEFAULT_GAME:
        claims[LinkKind.NATIVE_ID] = {
            release.native_id.lower() for release in releases if release.native_id and NAME.fullmatch(release.native_id)
        }
        claims[LinkKind.ALIAS] = {mod.slug, mod.element_key}
    return claims


def _ever_claimed(mod: Mod) -> set[str]:
    native_ids = (file.manifest["native_id"] for file in mod.files if file.manifest)
    provided = (name for release in mod.releases for name in release.lists.get("provides", ()))
    return {name.lower() for name in (*native_ids, *provided) if name}


def _collect_references(
    mod: Mod, releases: list[ReleaseView], claimed: set[str], supplied: set[str]
) -> dict[LinkKind, set[str]]:
    """These come from the default release only."""
    default = next((release for release in releases if release.version == mod.default_version), None)
    if default is None:
        return {}
    required = _parse_names(default.dependencies) - {mod.element_key}
    listed = required | _parse_names([*default.optional, *default.conflicts])
    needed = required - supplied - (set() if mod.game == DEFAULT_GAME else claimed)
    return {LinkKind.NEEDS: needed, LinkKind.MENTIONS: listed - needed - supplied, LinkKind.SUPPLIED: listed & supplied}


def _parse_names(requirements: Iterable[str]) -> set[str]:
    return {alternative.name.lower() for requirement in requirements for alternative in parse(requirement)}
