"""Creating files and versions from uploads, and choosing a file's live version."""

from uuid import UUID, uuid4

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, FieldError, Problem
from modyard_chassis.runtime import Runtime
from modyard_contracts.claims import ClaimFailed, claim_when_ready
from modyard_contracts.folders import UploadFiled
from modyard_contracts.uploads import Claim, ReadyUpload
from modyard_folders.files.contents import commit_content, store_upload
from modyard_folders.files.type_names import display_type_name
from modyard_folders.permissions.policy import ItemAccess, authorize_item, authorize_version
from modyard_folders.permissions.rights import Right, SignedInRequester
from modyard_folders.public.exposure import record_addition
from modyard_folders.settings import FoldersSettings
from modyard_folders.tables import Content, Item, Version
from modyard_folders.tree.creation import add_item
from modyard_folders.tree.limits import require_capacity
from modyard_folders.tree.lock import tree_transaction
from modyard_folders.tree.names import require_free_name, sanitize_filename


async def add_file(
    runtime: Runtime, requester: SignedInRequester, folder_id: UUID, upload_id: UUID, title: str | None, notes: str
) -> Item:
    """Return the file's first version. If this fails the upload remains, so it need not be sent again."""
    async with runtime.db.read() as session:
        await authorize_item(session, requester, folder_id, "folder", Right.WRITE)
    upload = await _claim_upload(runtime, requester, upload_id)
    title = title or sanitize_filename(upload.filename)
    async with runtime.db.read() as session:  # Check the title early, because storing the bytes may take minutes.
        await require_free_name(session, requester, folder_id, "file", title)
    async with store_upload(runtime, upload) as content, tree_transaction(runtime) as transaction:
        folder = await authorize_item(transaction, requester, folder_id, "folder", Right.WRITE)
        await require_capacity(transaction, folder, 2)
        file = await add_item(transaction, requester, folder.item, "file", title)
        version = await _add_version(transaction, requester, file, upload, content, notes)
        await record_addition(transaction, requester, folder, file.id, "added")
    return version


async def add_version(
    runtime: Runtime, requester: SignedInRequester, file_id: UUID, upload_id: UUID, notes: str
) -> Item:
    async with runtime.db.read() as session:
        await authorize_item(session, requester, file_id, "file", Right.WRITE)
    upload = await _claim_upload(runtime, requester, upload_id)
    async with store_upload(runtime, upload) as content, tree_transaction(runtime) as transaction:
        file = await authorize_item(transaction, requester, file_id, "file", Right.WRITE)
        await require_capacity(transaction, file, 1)
        version = await _add_version(transaction, requester, file.item, upload, content, notes)
        await record_addition(transaction, requester, file, version.id, "added")
    return version


async def set_live_version(
    transaction: Transaction, requester: SignedInRequester, file: ItemAccess, version_id: UUID | None
) -> None:
    """Make a version the live one. With None, the newest version is always live."""
    file.require(Right.WRITE)
    if version_id:
        await authorize_version(transaction, requester, file.item.id, version_id, Right.READ)
    file.item.live_id = version_id or await find_newest_version(transaction, file.item.id)
    file.item.live_is_chosen = version_id is not None


async def find_newest_version(session: AsyncSession, file_id: UUID) -> UUID | None:
    versions = select(Item.id).join(Version, Version.id == Item.id).where(Item.parent_id == file_id)
    return await session.scalar(versions.order_by(Version.number.desc()).limit(1))


async def _add_version(
    transaction: Transaction,
    requester: SignedInRequester,
    file: Item,
    upload: ReadyUpload,
    content: Content,
    notes: str,
) -> Item:
    await _require_unused_upload(transaction, upload.id)
    await commit_content(transaction, content)
    file.last_number += 1
    name, key = sanitize_filename(upload.filename), str(file.last_number)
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
            type_name=display_type_name(name, upload.media_type),
            notes=notes,
            author_id=requester.user.id,
            author=requester.user.username,
            filed_by=requester.user.id,
        )
    )
    transaction.emit(UploadFiled(upload_id=upload.id))
    return item


async def _claim_upload(runtime: Runtime, requester: SignedInRequester, upload_id: UUID) -> ReadyUpload:
    async with runtime.db.read() as session:
        await _require_unused_upload(session, upload_id)
    claim = Claim(uploads=(upload_id,), user_id=requester.user.id, mod_id=None)
    try:
        (upload,) = await claim_when_ready(runtime.peers.call, claim, wait=runtime.get(FoldersSettings).upload_wait)
    except ClaimFailed as failure:
        errors = [FieldError(field="upload", detail=failure.reasons[0])]
        raise Problem(failure.code, failure.detail, status=failure.status, errors=errors) from None
    return upload


async def _require_unused_upload(session: AsyncSession, upload_id: UUID) -> None:
    if await session.scalar(select(Content.id).where(Content.upload_id == upload_id, Content.due_at.is_(None))):
        detail = "This upload is already in a folder, even if an earlier attempt seemed to fail. Reload the folder."
        raise Conflict("upload_filed", detail, field="upload")
