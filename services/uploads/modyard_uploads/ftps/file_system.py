"""The files that an FTP client sees: a folder for each of the user's mods, with its unsaved FTPS uploads."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import PurePosixPath
from uuid import UUID

from sqlalchemy import select

from modyard_chassis.database.columns import now
from modyard_chassis.identity_cache import TokenExpired
from modyard_chassis.problems import Conflict, NotFound, NotSignedIn, Problem
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.dependencies import missing_scope
from modyard_contracts.access import is_within_binding
from modyard_contracts.accounts import GET_IDENTITY, Credential, Identity, Scope, UserRef
from modyard_contracts.mods import GET_OWNED_MODS
from modyard_contracts.uploads import Origin
from modyard_formats.names import clean_name
from modyard_uploads.ftps.transfer import Transfer, guess_purpose, require_write_lock, same_name_filter
from modyard_uploads.slots.deletion import delete_slots
from modyard_uploads.slots.lifecycle import NewUpload, open_slot, update_slot
from modyard_uploads.slots.queries import NoSuchUpload, get_own_slot, is_unexpired
from modyard_uploads.tables import Slot, UploadStatus

_MAX_NAME_LENGTH = 255
_CALL_TIMEOUT_SECONDS = 5


@dataclass(frozen=True)
class DirectoryEntry:
    name: str
    changed: datetime
    size: int | None = None
    """None for a folder."""


class VirtualFileSystem:
    def __init__(self, runtime: Runtime, username: str, token: str) -> None:
        self._runtime, self._username = runtime, username
        self._credential = Credential(kind="token", secret=token.strip()[:200])

    async def authenticate(self) -> Identity:
        """This runs for each command and bypasses the cache, so that revoking a token takes effect at once."""
        result = await self._runtime.peers.call(GET_IDENTITY, self._credential, timeout=_CALL_TIMEOUT_SECONDS)
        if result.token_expired:
            raise TokenExpired
        user = result.identity
        if user is None or user.username.casefold() != self._username.casefold():
            detail = "Give your username, and an API token that is not revoked. Your password does not work here."
            raise NotSignedIn("invalid_token", detail)
        if Scope.PUBLISH not in user.scopes:
            refusal = missing_scope(user, Scope.PUBLISH)
            raise NotSignedIn(refusal.code, refusal.detail)
        return user

    async def get_entry(self, path: PurePosixPath) -> DirectoryEntry:
        user = await self.authenticate()
        if len(path.parts) > 2:
            return _to_entry(await self._get_file(user, path))
        if path.name:
            await self._get_mod_id(user, path)
        return DirectoryEntry(path.name, now())

    async def list_entries(self, path: PurePosixPath) -> list[DirectoryEntry]:
        user = await self.authenticate()
        if not path.name:
            return [DirectoryEntry(slug, now()) for slug in sorted(await self._list_mods(user))]
        if len(path.parts) > 2:
            return [_to_entry(await self._get_file(user, path))]
        files = await self._list_files(user, await self._get_mod_id(user, path))
        return [_to_entry(slot) for _, slot in sorted(files.items()) if slot.state is not UploadStatus.REFUSED]

    async def get_stable_size(self, path: PurePosixPath) -> int:
        """Wait for a transfer that is ending, and then return the size. A client resumes from this size."""
        user = await self.authenticate()
        slot = await self._get_file(user, path)
        if slot.state is UploadStatus.RECEIVING:
            async with require_write_lock(self._runtime, slot):
                slot = await get_own_slot(self._runtime, user, slot.id)
        return slot.received

    async def delete(self, path: PurePosixPath) -> None:
        await delete_slots(self._runtime, Slot.id == (await self._get_file(await self.authenticate(), path)).id)

    async def rename(self, source: PurePosixPath, target: PurePosixPath) -> None:
        slot = await self._get_file(await self.authenticate(), source)
        if target.parent != source.parent:
            raise Problem("bad_name", "A file cannot move to another folder. Upload it there.")
        slot.filename = _parse_filename(target)
        async with self._runtime.db.write() as transaction:
            if not await update_slot(transaction, slot.id, filename=slot.filename):
                raise NoSuchUpload
        if slot.state is not UploadStatus.RECEIVING:
            await delete_slots(self._runtime, *same_name_filter(slot))

    async def begin_transfer(self, path: PurePosixPath, offset: int | None) -> Transfer:
        """An `offset` of None appends."""
        user, name = await self.authenticate(), _parse_filename(path)
        mod = await self._get_mod_id(user, path.parent)
        existing = (await self._list_files(user, mod)).get(name)
        if existing and existing.state is UploadStatus.RECEIVING:
            return await Transfer.begin(self._runtime, user, existing, offset)
        if existing and existing.state is not UploadStatus.REFUSED and offset != 0:
            raise Conflict("upload_complete", "This file is already complete. To replace it, send it from the start.")
        if offset:
            raise Conflict("bad_offset", "There is nothing to resume under this name. Send the file from the start.")
        upload = NewUpload(str(mod), guess_purpose(name), name, 0, origin=Origin.FTPS)
        return await Transfer.begin(self._runtime, user, await open_slot(self._runtime, user, upload), 0)

    async def _list_mods(self, user: Identity) -> dict[str, UUID]:
        owned = await self._runtime.peers.call(GET_OWNED_MODS, UserRef(user_id=user.id), timeout=_CALL_TIMEOUT_SECONDS)
        return {slug: mod_id for slug, mod_id in owned.by_slug.items() if is_within_binding(mod_id, user)}

    async def _get_mod_id(self, user: Identity, folder: PurePosixPath) -> UUID:
        if mod := (await self._list_mods(user)).get(str(folder)[1:].lower()):
            return mod
        raise NotFound("mod_not_found", "That is not the folder of one of your mods. List / to see them.")

    async def _list_files(self, user: Identity, mod: UUID) -> dict[str, Slot]:
        """If two files have the same name, the newer is listed. The older is deleted once the newer is complete."""
        conditions = Slot.owner_id == user.id, Slot.mod_id == mod, Slot.origin == Origin.FTPS, is_unexpired()
        async with self._runtime.db.read() as session:
            slots = await session.scalars(select(Slot).where(*conditions).order_by(Slot.created_at))
            return {slot.filename: slot for slot in slots}

    async def _get_file(self, user: Identity, path: PurePosixPath) -> Slot:
        slot = (await self._list_files(user, await self._get_mod_id(user, path.parent))).get(_parse_filename(path))
        if slot is None:
            raise NotFound("upload_not_found", "No file of this name is waiting.")
        if slot.state is UploadStatus.REFUSED:
            raise NotFound("upload_refused", f"This file was refused. {slot.reason}")
        return slot


def _to_entry(slot: Slot) -> DirectoryEntry:
    return DirectoryEntry(slot.filename, slot.created_at, slot.received)


def _parse_filename(path: PurePosixPath) -> str:
    try:
        name = clean_name(path.name)
    except ValueError as error:
        raise Problem("bad_name", f"The file's name cannot be used: {error}.") from None
    if not 0 < len(name) <= _MAX_NAME_LENGTH or "\ufffd" in name:
        raise Problem("bad_name", f"A file needs a name of at most {_MAX_NAME_LENGTH} characters, in UTF-8.")
    return name
