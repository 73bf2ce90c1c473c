"""What an author sees: a folder for each mod, and in it the files that came this way and still wait."""

import unicodedata
from dataclasses import dataclass
from datetime import datetime
from pathlib import PurePosixPath
from uuid import UUID

from sqlalchemy import select

from modyard_chassis.database.columns import now
from modyard_chassis.problems import Conflict, NotFound, NotSignedIn, Problem
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import WHO_HOLDS, Credential, Identity, Owner, Scope
from modyard_contracts.mods import OWNED_BY
from modyard_contracts.uploads import Origin
from modyard_uploads.ftps.transfer import Transfer, guess_purpose, require_write_lock, same_name_filter
from modyard_uploads.slots.deletion import delete_slots
from modyard_uploads.slots.lifecycle import NewUpload, open_slot, update_slot
from modyard_uploads.slots.queries import NoSuchUpload, get_own_slot, is_unexpired
from modyard_uploads.tables import Slot, State

_MAX_NAME = 255
_PATIENCE = 5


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

    async def author(self) -> Identity:
        """Asked anew for each command, and past the cache, so that revoking a token takes effect at once."""
        user = (await self._runtime.peers.call(WHO_HOLDS, self._credential, timeout=_PATIENCE)).identity
        if user is None or user.username.casefold() != self._username.casefold():
            detail = "Give your username, and an API token that is not revoked. Your password does not work here."
            raise NotSignedIn("invalid_token", detail)
        if Scope.PUBLISH not in user.scopes:
            raise NotSignedIn("scope_missing", "This token lacks the 'publish' scope. Create one that has it.")
        return user

    async def entry(self, path: PurePosixPath) -> DirectoryEntry:
        user = await self.author()
        if len(path.parts) > 2:
            return _entry_of(await self._file(user, path))
        if path.name:
            await self._mod(user, path)
        return DirectoryEntry(path.name, now())

    async def entries(self, path: PurePosixPath) -> list[DirectoryEntry]:
        user = await self.author()
        if not path.name:
            return [DirectoryEntry(slug, now()) for slug in sorted(await self._mods(user))]
        if len(path.parts) > 2:
            return [_entry_of(await self._file(user, path))]
        files = await self._files(user, await self._mod(user, path))
        return [_entry_of(slot) for _, slot in sorted(files.items()) if slot.state is not State.REFUSED]

    async def settled_size(self, path: PurePosixPath) -> int:
        """A client appends from here, so a transfer that is still ending must have ended first."""
        user = await self.author()
        slot = await self._file(user, path)
        if slot.state is State.RECEIVING:
            async with require_write_lock(self._runtime, slot):
                slot = await get_own_slot(self._runtime, user, slot.id)
        return slot.received

    async def discard(self, path: PurePosixPath) -> None:
        await delete_slots(self._runtime, Slot.id == (await self._file(await self.author(), path)).id)

    async def rename(self, source: PurePosixPath, target: PurePosixPath) -> None:
        slot = await self._file(await self.author(), source)
        if target.parent != source.parent:
            raise Problem("bad_name", "A file cannot move to another folder. Upload it there.")
        slot.filename = _name_of(target)
        async with self._runtime.db.write() as transaction:
            if not await update_slot(transaction, slot.id, filename=slot.filename):
                raise NoSuchUpload
        if slot.state is not State.RECEIVING:
            await delete_slots(self._runtime, *same_name_filter(slot))

    async def receive(self, path: PurePosixPath, offset: int | None) -> Transfer:
        """An `offset` of None appends."""
        user, name = await self.author(), _name_of(path)
        mod = await self._mod(user, path.parent)
        earlier = (await self._files(user, mod)).get(name)
        if earlier and earlier.state is State.RECEIVING:
            return await Transfer.begin(self._runtime, earlier, offset)
        if earlier and earlier.state is not State.REFUSED and offset != 0:
            raise Conflict("upload_complete", "This file has arrived whole. To replace it, send it from the start.")
        if offset:
            raise Conflict("bad_offset", "There is nothing to resume under this name. Send the file from the start.")
        file = NewUpload(str(mod), guess_purpose(name), name, 0, origin=Origin.FTPS)
        return await Transfer.begin(self._runtime, await open_slot(self._runtime, user, file), 0)

    async def _mods(self, user: Identity) -> dict[str, UUID]:
        return (await self._runtime.peers.call(OWNED_BY, Owner(user_id=user.id), timeout=_PATIENCE)).by_slug

    async def _mod(self, user: Identity, folder: PurePosixPath) -> UUID:
        if mod := (await self._mods(user)).get(str(folder)[1:]):
            return mod
        raise NotFound("mod_not_found", "That is not the folder of a mod of yours. List / to see them.")

    async def _files(self, user: Identity, mod: UUID) -> dict[str, Slot]:
        """Of two with one name the newer shows. The older goes when the newer is whole."""
        theirs = Slot.owner_id == user.id, Slot.mod_id == mod, Slot.origin == Origin.FTPS, is_unexpired()
        async with self._runtime.db.read() as session:
            found = await session.scalars(select(Slot).where(*theirs).order_by(Slot.created_at))
            return {slot.filename: slot for slot in found}

    async def _file(self, user: Identity, path: PurePosixPath) -> Slot:
        slot = (await self._files(user, await self._mod(user, path.parent))).get(_name_of(path))
        if slot is None:
            raise NotFound("upload_not_found", "No file of this name is waiting.")
        if slot.state is State.REFUSED:
            raise NotFound("upload_refused", f"This file was refused. {slot.reason}")
        return slot


def _entry_of(slot: Slot) -> DirectoryEntry:
    return DirectoryEntry(slot.filename, slot.created_at, slot.received)


def _name_of(path: PurePosixPath) -> str:
    name = unicodedata.normalize("NFC", path.name).strip()
    if not 0 < len(name) <= _MAX_NAME or "\ufffd" in name:
        raise Problem("bad_name", f"A file needs a name of at most {_MAX_NAME} characters, in UTF-8.")
    return name
