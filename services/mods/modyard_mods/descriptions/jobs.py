"""Renders descriptions and changelogs again after the renderer has changed. Until then, pages show the older HTML."""

from collections.abc import Sequence
from contextlib import suppress
from uuid import UUID

from sqlalchemy import select

from modyard_chassis.runtime import Runtime
from modyard_chassis.text.markdown import RENDERER_VERSION, Document, render_with_notes
from modyard_chassis.text.markdown_limits import TextTooComplex
from modyard_mods.descriptions.addresses import update_addresses
from modyard_mods.revisions import store_contents
from modyard_mods.tables import Mod, Release

_BATCH_SIZE = 20
_IS_OUTDATED = Mod.renderer_version < RENDERER_VERSION


async def render_outdated_mods(runtime: Runtime) -> None:
    """This is not an edit: a mod keeps its dates and its revision, so an open editor can still save."""
    while True:
        async with runtime.db.connect() as connection:
            mods = (
                await connection.execute(select(Mod.id, Mod.description).where(_IS_OUTDATED).limit(_BATCH_SIZE))
            ).all()
            if not mods:
                return
            ids = [mod.id for mod in mods]
            texts = (await connection.scalars(select(Release.changelog).where(Release.mod_id.in_(ids)))).all()
        descriptions = await _render([mod.description for mod in mods], alone=True)
        await _store(runtime, ids, descriptions, await _render(texts, alone=False))


async def _render(texts: Sequence[str], *, alone: bool) -> dict[str, Document]:
    documents = {}
    for text in set(texts):
        # A text that is now past a limit keeps its HTML.
        with suppress(TextTooComplex):
            documents[text] = await render_with_notes(text, alone=alone)
    return documents


async def _store(
    runtime: Runtime, ids: list[UUID], descriptions: dict[str, Document], changelogs: dict[str, Document]
) -> None:
    """A text that was edited in the meantime is not among the rendered ones, and has current HTML already."""
    async with runtime.db.write() as transaction:
        for mod in await transaction.scalars(select(Mod).where(Mod.id.in_(ids)).order_by(Mod.id).with_for_update()):
            mod.renderer_version = RENDERER_VERSION
            if document := descriptions.get(mod.description):
                mod.description_html, mod.description_notes = document.html, document.notes
            for release in mod.releases:
                if document := changelogs.get(release.changelog):
                    release.changelog_html = document.html
            # `refresh_stale_mods` compares the stored contents with new ones, to see whether to emit an event.
            if mod.stale:
                update_addresses(mod)
            else:
                store_contents(mod)
