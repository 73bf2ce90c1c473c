"""Renders the admins' pages again after the renderer has changed. The home page's text is rendered when it is read."""

from contextlib import suppress

from sqlalchemy import select, update

from modyard_chassis.runtime import Runtime
from modyard_chassis.text.markdown import RENDERER_VERSION, render_document
from modyard_chassis.text.markdown_limits import TextTooComplex
from modyard_mods.portal.tables import CustomPage


async def render_outdated_pages(runtime: Runtime) -> None:
    outdated = select(CustomPage.slug, CustomPage.text, CustomPage.html).where(
        CustomPage.renderer_version < RENDERER_VERSION
    )
    async with runtime.db.connect() as connection:
        pages = (await connection.execute(outdated)).all()
    for page in pages:
        html = page.html
        with suppress(TextTooComplex):  # A text that is now past a limit keeps its HTML.
            html = await render_document(page.text)
        unedited = update(CustomPage).where(CustomPage.slug == page.slug, CustomPage.text == page.text)
        async with runtime.db.write() as transaction:
            await transaction.execute(unedited.values(html=html, renderer_version=RENDERER_VERSION))
