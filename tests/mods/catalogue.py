"""Makes and searches mods in a mods service that runs in the test's process."""

from uuid import uuid4

from modyard_contracts.accounts import Identity, Scope
from modyard_mods.catalogue.queries import find_mods
from modyard_mods.catalogue.schemas import ModFilters
from modyard_mods.editing import edits
from modyard_mods.editing.schemas import Diff, NewMod

ADA, BOB = (Identity(id=uuid4(), username=name, role="member", scopes=set(Scope)) for name in ("Ada", "Bob"))


class Catalogue:
    def __init__(self, runtime):
        self.runtime = runtime

    async def add(self, title, author=ADA, published=True, **fields):
        mod_id = await edits.create_mod(self.runtime, author, NewMod(title=title, **fields))
        await self.edit(mod_id, author, published=published)
        return mod_id

    async def edit(self, mod_id, author=ADA, **diff):
        await edits.apply_diff(self.runtime, author, str(mod_id), Diff(**diff), None)

    async def find(self, owner=None, **filters):
        async with self.runtime.db.connect() as connection:
            return await find_mods(connection, ModFilters.model_validate(filters), owner)

    async def titles(self, owner=None, **filters):
        found = await self.find(owner, **filters)
        assert found.total == len(found.rows)
        return [row.title for row in found.rows]
