"""From the elements that someone asks for to the files that they get, by what is public and theirs right now."""

from collections.abc import Sequence
from dataclasses import dataclass
from uuid import UUID

from pydantic import ByteSize

from modyard_chassis.problems import Invalid, NotFound, Unavailable
from modyard_chassis.runtime import Runtime
from modyard_contracts.access import may_download_without_buying
from modyard_contracts.accounts import Identity
from modyard_contracts.elements import Element
from modyard_downloads.node.bundles.zip_layout import Member, Packing
from modyard_downloads.node.catalog.file_catalog import Catalogue
from modyard_downloads.node.catalog.last_sync import LastSync
from modyard_downloads.node.catalog.paywall import Asker, customer_for
from modyard_downloads.node.settings import NodeSettings

MAX_FILES = 2000


@dataclass(frozen=True)
class Bundle:
    packing: Packing
    customer: Identity | None
    """None when everything in it is free."""

    def counts(self, member: Member) -> bool:
        return not (member.file.price and self.customer and may_download_without_buying(member.mod, self.customer))


async def bundle_of(runtime: Runtime, elements: Sequence[str], viewer: Asker) -> Bundle:
    if runtime.get(LastSync).lost:
        raise Unavailable("mods service")
    members: dict[UUID, Member] = {}
    for element in dict.fromkeys(map(Element.parse, elements)):
        members |= {member.file.id: member for member in await _members_of(runtime, element)}
    _check_size(runtime.get(NodeSettings), list(members.values()))
    paid = [(member.mod, member.file) for member in members.values() if member.file.price]
    return Bundle(Packing(members.values()), await customer_for(runtime, viewer, paid) if paid else None)


async def _members_of(runtime: Runtime, element: Element) -> list[Member]:
    mod = await runtime.get(Catalogue).copies.find(element.name, enough=element.is_in, or_alias=True)
    if mod is None or not (files := element.files_in(mod)):
        raise NotFound("E_UNKNOWN_ELEMENT", f"Unknown element: {element}. Check its name and its version.")
    return [Member(mod, file) for file in files]


def _check_size(settings: NodeSettings, members: list[Member]) -> None:
    size, most = sum(member.file.size for member in members), min(settings.bundle_size, settings.bundle_cache_size)
    if len(members) > MAX_FILES or (len(members) > 1 and size > most):
        detail = (
            f"These are {len(members):,} files of {ByteSize(size).human_readable()} together, and a bundle holds "
            f"{MAX_FILES:,} files and {ByteSize(most).human_readable()}. Ask for fewer at once, or for each by itself."
        )
        raise Invalid("bundle_too_large", detail)
