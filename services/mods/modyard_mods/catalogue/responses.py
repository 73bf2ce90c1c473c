"""The HTTP response for one mod, which every route that returns a mod uses."""

from fastapi import Response
from pydantic_core import from_json, to_json

from modyard_chassis.runtime import Runtime
from modyard_contracts.access import may_edit, may_see_withheld
from modyard_contracts.accounts import Identity
from modyard_mods.access import load_visible_mod
from modyard_mods.catalogue.serialization import serialize_mod
from modyard_mods.dependencies.release_names import load_release_names
from modyard_mods.review.queries import load_queue_places
from modyard_mods.settings import ModsSettings


async def build_mod_response(
    runtime: Runtime, reference: str, viewer: Identity | None, *, all_names: bool = False
) -> Response:
    async with runtime.db.connect() as connection:
        row = await load_visible_mod(connection, reference, viewer)
        places = (
            await load_queue_places(connection, row.id)
            if row.whole_contents and may_see_withheld(row, viewer)
            else None
        )
        body = serialize_mod(row, runtime.get(ModsSettings).image_sizes, places, for_editor=may_edit(row, viewer))
        if all_names:
            mod = from_json(body)
            body = to_json(mod | await load_release_names(connection, mod))
    # The ETag is only for If-Match. The counters change while it stays the same, so the response must not be cached.
    headers = {"ETag": f'"{row.revision}"', "Cache-Control": "no-store"}
    return Response(body, headers=headers, media_type="application/json")
