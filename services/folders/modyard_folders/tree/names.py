"""Names: how they are compared, and that a folder has each once."""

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
from modyard_folders.schemas import NameTakenDocument, NameTakenError
from modyard_folders.tables import Item, ItemKind
from modyard_folders.tree.limits import MAX_NAME_LENGTH

# Controls, and the marks that turn text round, by which `gpj.exe` would read as `exe.jpg`.
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def fold_name(name: str) -> str:
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", name).casefold())


def sanitize_filename(sent: str) -> str:
    """The last part of what the client called its file, fit to end a URL."""
    name = unicodedata.normalize("NFC", _UNSEEN.sub("", re.split(r"[/\\]", sent)[-1])).strip()
    if len(name) > MAX_NAME_LENGTH:
        suffix = PurePosixPath(name).suffix[:16]
        name = name[: MAX_NAME_LENGTH - len(suffix)] + suffix
    return name if name.strip(".") else "file"


class NameTaken(Conflict):
    def __init__(self, kind: ItemKind, name: str, existing: UUID | None) -> None:
        advice = "Choose another name." if kind == "folder" else "Choose another title, or add a version to that file."
        detail = f"The folder already has a {kind} called '{name}'. {advice}"
        clash = NameTakenError(field="name" if kind == "folder" else "title", detail=detail, existing=existing)
        super().__init__("name_taken", detail, errors=[clash])

    def document(self) -> ProblemDocument:
        return NameTakenDocument(**dict(super().document()))


async def require_free_name(
    session: AsyncSession,
    visitor: Requester,
    folder_id: UUID,
    kind: ItemKind,
    name: str,
    *,
    but_for: UUID | None = None,
) -> None:
    bearer = await _bearer(session, folder_id, kind, name)
    if bearer and bearer != but_for:
        place = (await load_access(session, visitor, [bearer])).get(bearer)
        raise NameTaken(kind, name, bearer if place and place.may(Right.READ) else None)


async def name_for_copy(session: AsyncSession, folder_id: UUID, original: Item) -> str:
    """The original's name if it is free there, else `plan (copy).odt`, `plan (copy 2).odt` and so on."""
    extension = re.search(r"(?<=.)\.[A-Za-z]\w{0,7}$", original.name) if original.kind == "file" else None
    suffix = extension[0] if extension else ""
    stem = original.name.removesuffix(suffix)[: MAX_NAME_LENGTH - 24]
    if await _bearer(session, folder_id, original.kind, original.name) is None:
        return original.name
    alike = Item.key.startswith(fold_name(f"{stem} (copy"), autoescape=True)
    taken = set(await session.scalars(select(Item.key).where(Item.parent_id == folder_id, alike)))
    names = (f"{stem} (copy{f' {number}' if number > 1 else ''}){suffix}" for number in count(1))
    return next(name for name in names if fold_name(name) not in taken)


async def _bearer(session: AsyncSession, folder_id: UUID, kind: ItemKind, name: str) -> UUID | None:
    return await session.scalar(
        select(Item.id).where(Item.parent_id == folder_id, Item.kind == kind, Item.key == fold_name(name))
    )
