"""The HTTP response for one mod, which every route that returns a mod uses."""

from fastapi import Response

from modyard_chassis.runtime import Runtime
from modyard_contracts.access import may_see_withheld
from modyard_contracts.accounts import Identity
from modyard_mods.access import load_visible_mod
from modyard_mods.catalogue.serialization import serialize_mod
from modyard_mods.review.queries import load_queue_places
from modyard_mods.settings import ModsSettings


async def build_mod_response(runtime: Runtime, reference: str, viewer: Identity | None) -> Response:
    async with runtime.db.connect() as connection:
        row = await load_visible_mod(connection, reference, viewer)
        places = (
            await load_queue_places(connection, row.id)
            if row.whole_contents and may_see_withheld(row, viewer)
            else None
        )
    # The ETag is only for If-Match. The counters change while it stays the same, so the response must not be cached.
    headers = {"ETag": f'"{row.revision}"', "Cache-Control": "no-store"}
    return Response(
        serialize_mod(row, runtime.get(ModsSettings).image_sizes, places),
        headers=headers,
        media_type="application/json",
    )
