"""The names of items: how they are compared and cleaned, and their uniqueness within a folder."""

import re
import unicodedata
from itertools import count
from pathlib import PurePosixPath
from uuid import UUID

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.problems import Conflict, ProblemDocument
from modyard_folders.permissions.policy import load_access
from modyard_folders.permissions.rights import Requester, Right
from modyard_folders.schemas import NameTakenDocument, NameTakenField
from modyard_folders.tables import Item, ItemKind
from modyard_folders.tree.limits import MAX_NAME_LENGTH
from modyard_formats.names import (
    has_visible_character,
    remove_direction_controls,
)

_CONTROL_CHARACTERS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029]")


def fold_name(name: str) -> str:
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", name).casefold())


def sanitize_filename(filename: str) -> str:
    """Return the last component of the client's file name, cleaned so that it can end a URL."""
    name = remove_direction_controls(_CONTROL_CHARACTERS.sub("", re.split(r"[/\\]", filename)[-1]))
    name = unicodedata.normalize("NFC", name).strip()
    if len(name) > MAX_NAME_LENGTH:
        suffix = PurePosixPath(name).suffix[:16]
        name = name[: MAX_NAME_LENGTH - len(suffix)] + suffix
    return name if has_visible_character(name.strip(".")) else "file"


class NameTaken(Conflict):
    def __init__(self, kind: ItemKind, name: str, existing: UUID | None) -> None:
        advice = "Choose another name." if kind == "folder" else "Choose another title, or add a version to that file."
        detail = f"The folder already has a {kind} called '{name}'. {advice}"
        error = NameTakenField(field="name" if kind == "folder" else "title", detail=detail, existing=existing)
        super().__init__("name_taken", detail, errors=[error])

    def document(self) -> ProblemDocument:
        return NameTakenDocument(**dict(super().document()))


async def require_free_name(
    session: AsyncSession,
    requester: Requester,
    folder_id: UUID,
    kind: ItemKind,
    name: str,
    *,
    ignore_id: UUID | None = None,
) -> None:
    existing = await _find_by_name(session, folder_id, kind, name)
    if existing and existing != ignore_id:
        access = (await load_access(session, requester, [existing])).get(existing)
        raise NameTaken(kind, name, existing if access and access.can(Right.READ) else None)


async def name_for_copy(session: AsyncSession, folder_id: UUID, original: Item) -> str:
    """Return the original's name if it is free there, or else `plan (copy).odt`, `plan (copy 2).odt` and so on."""
    extension = re.search(r"(?<=.)\.[A-Za-z]\w{0,7}$", original.name) if original.kind == "file" else None
    suffix = extension[0] if extension else ""
    stem = original.name.removesuffix(suffix)[: MAX_NAME_LENGTH - 24]
    if await _find_by_name(session, folder_id, original.kind, original.name) is None:
        return original.name
    is_copy_name = Item.key.startswith(fold_name(f"{stem} (copy"), autoescape=True)
    taken = set(await session.scalars(select(Item.key).where(Item.parent_id == folder_id, is_copy_name)))
    names = (f"{stem} (copy{f' {number}' if number > 1 else ''}){suffix}" for number in count(1))
    return next(name for name in names if fold_name(name) not in taken)


async def _find_by_name(session: AsyncSession, folder_id: UUID, kind: ItemKind, name: str) -> UUID | None:
    return await session.scalar(
        select(Item.id).where(Item.parent_id == folder_id, Item.kind == kind, Item.key == fold_name(name))
    )
