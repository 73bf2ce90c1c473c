"""What is for sale."""

import asyncio
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from uuid import UUID

from modyard_chassis.problems import NotFound
from modyard_chassis.read_models import ReadModel, id_or_slug
from modyard_chassis.runtime import Runtime
from modyard_contracts.access import is_exempt_from_payment, may_see
from modyard_contracts.accounts import Identity
from modyard_contracts.elements import Element
from modyard_contracts.mods import MOD_SNAPSHOT, FileState, ModState

_ASKED_AT_ONCE = 10


@dataclass(frozen=True)
class Ware:
    """A release that anyone can get now, free or at a price."""

    mod: ModState
    release_id: UUID
    element: Element
    version: str
    price: int

    @classmethod
    def of(cls, mod: ModState | None, files: Iterable[FileState]) -> "Ware | None":
        file = next(iter(files), None)
        if mod is None or file is None or file.release_id is None or not may_see(mod, None):
            return None
        return cls(mod, file.release_id, Element.of(mod, file), file.version, file.price)

    @classmethod
    def released_as(cls, mod: ModState | None, release_id: UUID) -> "Ware | None":
        return cls.of(mod, (file for file in (mod.approved if mod else ()) if file.release_id == release_id))

    def comes_free_to(self, user: Identity) -> bool:
        return is_exempt_from_payment(self.mod, user)


class Catalogue(ReadModel[ModState]):
    def __init__(self, runtime: Runtime) -> None:
        super().__init__(runtime, ModState, MOD_SNAPSHOT)

    async def wares(self, texts: Sequence[str]) -> list[Ware]:
        """In the order asked for, and each release once however it was spelt."""
        elements = [Element.parse(text) for text in texts]
        mods = await self.present(id_or_slug(element.name) for element in elements)
        found: dict[UUID, Ware] = {}
        for text, element in zip(texts, elements, strict=True):
            mod = mods[id_or_slug(element.name)]
            ware = Ware.of(mod, element.files_in(mod) if mod else ())
            if ware is None:
                raise NotFound("E_UNKNOWN_ELEMENT", f"Unknown element: {text}. Check its name and its version.")
            found.setdefault(ware.release_id, ware)
        return list(found.values())

    async def present(self, references: Iterable[UUID | str]) -> dict[UUID | str, ModState | None]:
        """As mods has them now, since money must not move on a copy that an event is about to overtake."""
        wanted = list(dict.fromkeys(references))
        mods: list[ModState | None] = []
        for start in range(0, len(wanted), _ASKED_AT_ONCE):
            some = wanted[start : start + _ASKED_AT_ONCE]
            mods += await asyncio.gather(*(self.find(each, enough=lambda _: False, or_alias=True) for each in some))
        return dict(zip(wanted, mods, strict=True))
