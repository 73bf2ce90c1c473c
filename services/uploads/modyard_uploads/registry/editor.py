"""The operations on the registry. Each is announced and logged in the transaction that makes it."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

from sqlalchemy import func, select

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, NotFound
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Identity
from modyard_contracts.audit import ActionTaken
from modyard_contracts.uploads import UploadConstraintsUpdated, UploadTypeRegistered, UploadTypeState, UploadTypeUpdated
from modyard_uploads.locks import acquire_advisory_lock
from modyard_uploads.registry.working_files import SOURCE_ART
from modyard_uploads.sizes import format_size
from modyard_uploads.tables import Constraint, UploadType

MAX_TYPES = 100
MAX_CONSTRAINTS = 100
_DEFAULTS = (
    ("Files", "Mods' zips, and whatever no other type covers.", ["*/*"], 10 << 30),
    ("Images", "Gallery images and backgrounds.", ["image/*"], 100 << 20),
    ("Source art", "Layered images and textures in team folders.", SOURCE_ART, 10 << 30),
)


class NoSuchType(NotFound):
    def __init__(self) -> None:
        super().__init__("upload_type_not_found", "There is no upload type with this id. Look it up in the list.")


def to_type_state(kind: UploadType) -> UploadTypeState:
    return UploadTypeState.model_validate(kind, from_attributes=True)


@dataclass(frozen=True)
class RegistryEditor:
    transaction: Transaction
    admin: Identity | None

    async def register(self, name: str, description: str, active: bool) -> UploadTypeState:
        if await self.count() >= MAX_TYPES:
            raise Conflict("too_many_upload_types", f"There can be {MAX_TYPES} upload types. Reuse one of them.")
        await self._refuse_taken(name)
        kind = UploadType(name=name, description=description, active=active, revision=1, constraints=[])
        self.transaction.add(kind)
        await self.transaction.flush()
        self.transaction.emit(UploadTypeRegistered(upload_type=to_type_state(kind)))
        self._log("upload-type.registered", kind)
        return to_type_state(kind)

    async def update(self, type_id: int, name: str, description: str, active: bool | None) -> UploadTypeState:
        kind = await self._type(type_id)
        await self._refuse_taken(name, but_by=kind)
        notes = [f"was {kind.name}"] if name != kind.name else []
        if active not in (None, kind.active):
            kind.active = not kind.active
            notes.append("activated" if active else "deactivated")
        kind.name, kind.description = name, description
        return self._updated(kind, "upload-type.updated", ", ".join(notes))

    async def set_active(self, type_id: int, active: bool) -> UploadTypeState:
        kind = await self._type(type_id)
        kind.active = active
        return self._updated(kind, "upload-type.activated" if active else "upload-type.deactivated")

    async def add_constraint(self, type_id: int, media_type: str, max_size: int) -> UploadTypeState:
        kind = await self._type(type_id)
        if _constraint(kind, media_type):
            detail = f"This type has a limit for {media_type} already. Change that one."
            raise Conflict("constraint_exists", detail, field="media_type")
        if len(kind.constraints) >= MAX_CONSTRAINTS:
            raise Conflict("too_many_constraints", f"A type can have {MAX_CONSTRAINTS} limits. Remove one first.")
        kind.constraints.append(Constraint(media_type=media_type, max_size=max_size))
        kind.constraints.sort(key=lambda each: each.media_type)
        return self._constrained(kind, media_type, "added", f"{media_type}: {format_size(max_size)}")

    async def update_constraint(self, type_id: int, media_type: str, max_size: int) -> UploadTypeState:
        kind = await self._type(type_id)
        if not (constraint := _constraint(kind, media_type)):
            raise NotFound("constraint_not_found", f"This type has no limit for {media_type}. Add one.")
        detail = f"{media_type}: from {format_size(constraint.max_size)} to {format_size(max_size)}"
        constraint.max_size = max_size
        return self._constrained(kind, media_type, "updated", detail)

    async def remove_constraint(self, type_id: int, media_type: str) -> None:
        kind = await self.transaction.get(UploadType, type_id)
        if kind and (constraint := _constraint(kind, media_type)):
            kind.constraints.remove(constraint)
            self._constrained(kind, media_type, "removed", media_type)

    async def count(self) -> int:
        return await self.transaction.scalar(select(func.count(UploadType.id))) or 0

    async def _type(self, type_id: int) -> UploadType:
        if kind := await self.transaction.get(UploadType, type_id):
            return kind
        raise NoSuchType

    async def _refuse_taken(self, name: str, but_by: UploadType | None = None) -> None:
        for other in await self.transaction.scalars(select(UploadType)):
            if other is not but_by and other.name.casefold() == name.casefold():
                raise Conflict(
                    "upload_type_exists", "Another type has this name. Choose a different one.", field="name"
                )

    def _updated(self, kind: UploadType, action: str, detail: str = "") -> UploadTypeState:
        kind.revision += 1
        self.transaction.emit(UploadTypeUpdated(upload_type=to_type_state(kind)))
        self._log(action, kind, detail)
        return to_type_state(kind)

    def _constrained(self, kind: UploadType, media_type: str, verb: str, detail: str) -> UploadTypeState:
        kind.revision += 1
        self.transaction.emit(UploadConstraintsUpdated(upload_type=to_type_state(kind), media_type=media_type))
        self._log(f"upload-constraint.{verb}", kind, detail)
        return to_type_state(kind)

    def _log(self, action: str, kind: UploadType, detail: str = "") -> None:
        if self.admin:
            self.transaction.emit(ActionTaken.by(self.admin, action, kind.name, detail))


def _constraint(kind: UploadType, media_type: str) -> Constraint | None:
    return next((each for each in kind.constraints if each.media_type == media_type), None)


@asynccontextmanager
async def edit_registry(runtime: Runtime, admin: Identity | None) -> AsyncIterator[RegistryEditor]:
    async with runtime.db.write() as transaction:
        await acquire_advisory_lock(runtime, transaction, "registry")
        yield RegistryEditor(transaction, admin)


async def create_default_types(runtime: Runtime) -> None:
    """Types are never deleted, so only a fresh portal has none."""
    async with edit_registry(runtime, None) as registry:
        if not await registry.count():
            for name, description, media_types, max_size in _DEFAULTS:
                kind = await registry.register(name, description, active=True)
                for media_type in media_types:
                    await registry.add_constraint(kind.id, media_type, max_size)
