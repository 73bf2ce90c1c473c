"""The releases that can be bought, read from this service's copy of every mod's state."""

import asyncio
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from uuid import UUID

from modyard_chassis.problems import NotFound
from modyard_chassis.read_models import ReadModel, id_or_slug
from modyard_chassis.runtime import Runtime
from modyard_contracts.access import may_see
from modyard_contracts.elements import Element
from modyard_contracts.mods import MOD_SNAPSHOT, FileState, ModState

_MAX_CONCURRENT_FETCHES = 10


@dataclass(frozen=True)
class Product:
    """A public release, which is either free or has a price."""

    mod: ModState
    release_id: UUID
    element: Element
    version: str
    price: int

    @classmethod
    def from_files(cls, mod: ModState | None, files: Iterable[FileState]) -> "Product | None":
        file = next(iter(files), None)
        if mod is None or file is None or file.release_id is None or not may_see(mod, None):
            return None
        return cls(mod, file.release_id, Element.of(mod, file), file.version, file.price)

    @classmethod
    def from_release(cls, mod: ModState | None, release_id: UUID) -> "Product | None":
        return cls.from_files(mod, (file for file in (mod.approved if mod else ()) if file.release_id == release_id))


class Catalog(ReadModel[ModState]):
    def __init__(self, runtime: Runtime) -> None:
        super().__init__(runtime, ModState, MOD_SNAPSHOT)

    async def resolve_products(self, names: Sequence[str]) -> list[Product]:
        """The products keep the order of `names`. A release that is named in several ways appears only once."""
        elements = [Element.parse(name) for name in names]
        mods = await self.fetch_current(id_or_slug(element.name) for element in elements)
        products: dict[UUID, Product] = {}
        for name, element in zip(names, elements, strict=True):
            mod = mods[id_or_slug(element.name)]
            product = Product.from_files(mod, element.files_in(mod) if mod else ())
            if product is None:
                raise NotFound("E_UNKNOWN_ELEMENT", f"Unknown element: {name}. Check its name and its version.")
            products.setdefault(product.release_id, product)
        return list(products.values())

    async def fetch_current(self, references: Iterable[UUID | str]) -> dict[UUID | str, ModState | None]:
        """Ask the mods service. Our copy may be missing an event, and nobody must be charged an outdated price."""
        unique = list(dict.fromkeys(references))
        mods: list[ModState | None] = []
        for start in range(0, len(unique), _MAX_CONCURRENT_FETCHES):
            batch = unique[start : start + _MAX_CONCURRENT_FETCHES]
            mods += await asyncio.gather(
                *(self.find(reference, is_sufficient=lambda _: False, or_alias=True) for reference in batch)
            )
        return dict(zip(unique, mods, strict=True))
