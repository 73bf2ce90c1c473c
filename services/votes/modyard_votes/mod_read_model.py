"""This service's copy of every mod's state, which keeps voting available while the mods service is down."""

from modyard_chassis.problems import NotFound
from modyard_chassis.read_models import ReadModel, id_or_slug
from modyard_chassis.runtime import Runtime
from modyard_contracts.access import may_see
from modyard_contracts.accounts import Identity
from modyard_contracts.mods import MOD_SNAPSHOT, ModState


class ModReadModel(ReadModel[ModState]):
    def __init__(self, runtime: Runtime) -> None:
        super().__init__(runtime, ModState, MOD_SNAPSHOT)

    async def load_visible(self, reference: str, viewer: Identity | None) -> ModState:
        # If our copy is not public, ask the mods service even when this viewer may see it. The mod may just have been
        # published, and only a public mod accepts votes and posts.
        mod = await self.find(id_or_slug(reference), is_sufficient=lambda copy: may_see(copy, None))
        if mod is None or not may_see(mod, viewer):
            raise NotFound("mod_not_found", "There is no such mod.")
        return mod
