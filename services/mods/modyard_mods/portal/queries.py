from html import escape
from typing import Any, get_args

from sqlalchemy import Row, exists, or_, select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.problems import Problem
from modyard_chassis.runtime import Runtime
from modyard_chassis.text.markdown import render_document
from modyard_contracts.addresses import stamp
from modyard_contracts.mods import DEFAULT_GAME
from modyard_mods.access import matches_reference
from modyard_mods.catalogue.serialization import CARD_COLUMNS
from modyard_mods.games.tables import Game
from modyard_mods.portal.schemas import PageLink, PortalView, SetupGuide, StepName
from modyard_mods.portal.stored_settings import BRANDING_SETTINGS, FOOTER_SETTINGS, HOME_PAGE_SETTINGS
from modyard_mods.portal.tables import CustomPage, Logo, SetupStep
from modyard_mods.tables import Mod

_PAGE_LINKS = select(*(CustomPage.__table__.c[name] for name in PageLink.model_fields))
_IS_IN_USE = select(exists().select_from(Mod) | exists().where(Game.slug != DEFAULT_GAME))


async def load_portal(runtime: Runtime) -> PortalView:
    async with runtime.db.connect() as connection:
        branding = await BRANDING_SETTINGS.read(runtime, connection)
        home = await HOME_PAGE_SETTINGS.read(runtime, connection)
        footer = await FOOTER_SETTINGS.read(runtime, connection)
        logo = None if branding.logo else await connection.scalar(select(Logo.sha256))
        pages = await load_page_links(connection)
        offers_setup = await _offers_setup(connection)
    return PortalView(
        name=branding.portal_name,
        accent_color=branding.accent_color,
        logo_url=logo and f"/api/v1/portal/logo?v={stamp(logo)}",
        logo_locked=branding.logo is not None,
        home_title=home.home_title,
        home_html=await _render_home_text(home.home_text),
        has_featured_mods=bool(home.featured_mods),
        footer_links=footer.footer_links,
        pages=pages,
        offers_setup=offers_setup,
    )


async def load_page_links(connection: AsyncConnection) -> list[PageLink]:
    rows = await connection.execute(_PAGE_LINKS.order_by(CustomPage.created_at, CustomPage.slug))
    return [PageLink.model_validate(row) for row in rows]


async def load_featured_mods(runtime: Runtime) -> list[Row[Any]]:
    """Return the cards' rows of those that are public now, in the admins' order."""
    async with runtime.db.connect() as connection:
        references = (await HOME_PAGE_SETTINGS.read(runtime, connection)).featured_mods
        if not references:
            return []
        query = select(*CARD_COLUMNS, Mod.public).where(or_(*map(matches_reference, references)))
        rows = [row for row in await connection.execute(query) if row.public]
    return sorted(rows, key=lambda row: references.index(row.slug if row.slug in references else str(row.id)))


async def load_setup_guide(connection: AsyncConnection) -> SetupGuide:
    stored = {row.name: row.state for row in await connection.execute(select(SetupStep.name, SetupStep.state))}
    return SetupGuide.model_validate({"steps": {name: stored.get(name, "open") for name in get_args(StepName)}})


async def _offers_setup(connection: AsyncConnection) -> bool:
    """A guide that was started is offered until it ends. One that was not is offered only on an empty portal."""
    states = set((await load_setup_guide(connection)).steps.values())
    return not await connection.scalar(_IS_IN_USE) if states == {"open"} else "open" in states


async def _render_home_text(text: str) -> str:
    try:
        return await render_document(text)
    except Problem:  # A stored text has been checked, but one from the environment has not.
        return f"<p>{escape(text)}</p>"
