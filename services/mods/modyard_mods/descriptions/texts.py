"""Renders a mod's texts, which is slow and so happens outside the transaction that stores them."""

from collections.abc import Iterable, Mapping

from sqlalchemy import select

from modyard_chassis.runtime import Runtime
from modyard_chassis.text.markdown import Document, render_with_notes
from modyard_contracts.accounts import Identity
from modyard_contracts.uploads import Purpose
from modyard_mods.access import load_visible_mod
from modyard_mods.descriptions.addresses import Resolver, describe_missing
from modyard_mods.tables import File


async def render_changelogs(texts: Iterable[str | None]) -> Mapping[str, str]:
    return {text: (await render_with_notes(text, alone=False)).html for text in set(texts) if text is not None}


async def preview_text(runtime: Runtime, user: Identity, text: str, reference: str | None) -> Document:
    resolver = Resolver()
    if reference:
        async with runtime.db.connect() as connection:
            mod = await load_visible_mod(connection, reference, user)
            is_in_gallery = File.mod_id == mod.id, File.purpose == Purpose.IMAGE, ~File.is_icon
            query = select(File.name, File.original_name, File.sha256).where(*is_in_gallery, File.archived_at.is_(None))
            resolver = Resolver(mod.slug, mod.source_url, await connection.execute(query.order_by(File.position)))
    document = await render_with_notes(text)
    html = resolver.resolve(document.html)
    return Document(html, document.notes + describe_missing(html))
