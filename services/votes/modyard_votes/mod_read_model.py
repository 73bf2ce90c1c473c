"""The copy of the catalogue that lets voting go on while mods is down."""

from modyard_chassis.problems import NotFound
from modyard_chassis.read_models import ReadModel, id_or_slug
from modyard_chassis.runtime import Runtime
from modyard_contracts.access import may_see
from modyard_contracts.accounts import Identity
from modyard_contracts.mods import MOD_SNAPSHOT, ModState


class KnownMods(ReadModel[ModState]):
    def __init__(self, runtime: Runtime) -> None:
        super().__init__(runtime, ModState, MOD_SNAPSHOT)

    async def seen_by(self, viewer: Identity | None, reference: str) -> ModState:
        # A copy that is not public may be about to become so, even where the viewer can see it as it is.
        mod = await self.find(id_or_slug(reference), enough=lambda copy: may_see(copy, None))
        if mod is None or not may_see(mod, viewer):
            raise NotFound("mod_not_found", "There is no such mod.")
        return mod
