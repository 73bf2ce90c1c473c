"""Making folders, files and versions, and choosing the live version."""

from uuid import UUID, uuid4

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, FieldError, Problem
from modyard_chassis.runtime import Runtime
from modyard_contracts.claims import ClaimFailed, claim_when_ready
from modyard_contracts.folders import UploadFiled
from modyard_contracts.uploads import Claim, ReadyUpload
from modyard_folders import contents
from modyard_folders.access import Place, changing, reach, reach_version
from modyard_folders.limits import require_depth, require_room
from modyard_folders.media_types import type_name
from modyard_folders.names import folded, original_name, require_free
from modyard_folders.rights import Member, Right
from modyard_folders.settings import FoldersSettings
from modyard_folders.tables import Content, Item, Kind, Version


async def make_folder(transaction: Transaction, member: Member, parent: Place, name: str) -> Item:
    require_depth(parent.depth + 1)
    await require_room(transaction, parent.item.owner_id, 1)
    return await _add(transaction, member, parent.item, "folder", name)


async def add_file(
    runtime: Runtime, member: Member, folder_id: UUID, upload_id: UUID, title: str | None, notes: str
) -> Item:
    """Returns the file's first version. The upload stays if this is refused, so it need not be sent again."""
    async with runtime.db.read() as session:
        await reach(session, member, folder_id, "folder", Right.WRITE)
    upload = await _claimed(runtime, member, upload_id)
    title = title or original_name(upload.filename)
    async with runtime.db.read() as session:  # before the bytes are stored, which may take minutes
        await require_free(session, member, folder_id, "file", title)
    async with contents.arriving(runtime, upload) as content, changing(runtime) as transaction:
        folder = (await reach(transaction, member, folder_id, "folder", Right.WRITE)).item
        await require_room(transaction, folder.owner_id, 2)
        file = await _add(transaction, member, folder, "file", title)
        return await _add_version(transaction, member, file, upload, content, notes)


async def add_version(runtime: Runtime, member: Member, file_id: UUID, upload_id: UUID, notes: str) -> Item:
    async with runtime.db.read() as session:
        await reach(session, member, file_id, "file", Right.WRITE)
    upload = await _claimed(runtime, member, upload_id)
    async with contents.arriving(runtime, upload) as content, changing(runtime) as transaction:
        file = (await reach(transaction, member, file_id, "file", Right.WRITE)).item
        await require_room(transaction, file.owner_id, 1)
        return await _add_version(transaction, member, file, upload, content, notes)


async def choose_live(transaction: Transaction, member: Member, file: Place, version_id: UUID | None) -> None:
    """With None, the newest is live again."""
    file.require(Right.WRITE)
    if version_id:
        await reach_version(transaction, member, file.item.id, version_id, Right.READ)
    file.item.live_id = version_id or await newest_version(transaction, file.item.id)
    file.item.live_is_chosen = version_id is not None


async def newest_version(session: AsyncSession, file_id: UUID) -> UUID | None:
    versions = select(Item.id).join(Version, Version.id == Item.id).where(Item.parent_id == file_id)
    return await session.scalar(versions.order_by(Version.number.desc()).limit(1))


async def _add(transaction: Transaction, member: Member, folder: Item, kind: Kind, name: str) -> Item:
    await require_free(transaction, member, folder.id, kind, name)
    item = Item(id=uuid4(), parent_id=folder.id, owner_id=folder.owner_id, kind=kind, name=name, key=folded(name))
    transaction.add(item)
    await transaction.flush()
    return item


async def _add_version(
    transaction: Transaction, member: Member, file: Item, upload: ReadyUpload, content: Content, notes: str
) -> Item:
    await _refuse_repeat(transaction, upload.id)
    await contents.keep(transaction, content)
    file.last_number += 1
    name, key = original_name(upload.filename), str(file.last_number)
    item = Item(id=uuid4(), parent_id=file.id, owner_id=file.owner_id, kind="version", name=name, key=key)
    if not file.live_is_chosen:
        file.live_id = item.id
    transaction.add(item)
    await transaction.flush()
    transaction.add(
        Version(
            id=item.id,
            number=file.last_number,
            content_id=content.id,
            media_type=upload.media_type,
            type_name=type_name(name, upload.media_type),
            notes=notes,
            author_id=member.user.id,
            author=member.user.username,
            filed_by=member.user.id,
        )
    )
    transaction.emit(UploadFiled(upload_id=upload.id))
    return item


async def _claimed(runtime: Runtime, member: Member, upload_id: UUID) -> ReadyUpload:
    async with runtime.db.read() as session:
        await _refuse_repeat(session, upload_id)
    claim = Claim(uploads=(upload_id,), user_id=member.user.id, mod_id=None)
    try:
        (upload,) = await claim_when_ready(runtime.peers.call, claim, wait=runtime.get(FoldersSettings).upload_wait)
    except ClaimFailed as failure:
        errors = [FieldError(field="upload", detail=failure.reasons[0])]
        raise Problem(failure.code, failure.detail, status=failure.status, errors=errors) from None
    return upload


async def _refuse_repeat(session: AsyncSession, upload_id: UUID) -> None:
    if await session.scalar(select(Content.id).where(Content.upload_id == upload_id, Content.due_at.is_(None))):
        detail = "This upload is filed already. If an earlier try seemed to fail, it went through: reload the folder."
        raise Conflict("upload_filed", detail, field="upload")
