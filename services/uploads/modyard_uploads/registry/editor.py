"""Changes to the upload types. Each emits its event and its audit entry in the transaction that makes it."""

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
from modyard_uploads.registry.folder_formats import SOURCE_ART
from modyard_uploads.sizes import format_size
from modyard_uploads.tables import SizeConstraint, UploadType

MAX_TYPES = 100
MAX_CONSTRAINTS = 100
_DEFAULT_TYPES = (
    ("Files", "Mods' files, and whatever no other type covers.", ["*/*"], 10 << 30),
    ("Images", "Gallery images and backgrounds.", ["image/*"], 100 << 20),
    ("Source art", "Layered images and textures in team folders.", SOURCE_ART, 10 << 30),
)


class NoSuchType(NotFound):
    def __init__(self) -> None:
        super().__init__("upload_type_not_found", "There is no upload type with this id. Look it up in the list.")


def to_type_state(upload_type: UploadType) -> UploadTypeState:
    return UploadTypeState.model_validate(upload_type, from_attributes=True)


@dataclass(frozen=True)
class RegistryEditor:
    transaction: Transaction
    admin: Identity | None

    async def register(self, name: str, description: str, active: bool) -> UploadTypeState:
        if await self.count() >= MAX_TYPES:
            raise Conflict("too_many_upload_types", f"There can be {MAX_TYPES} upload types. Reuse one of them.")
        await self._require_free_name(name)
        upload_type = UploadType(name=name, description=description, active=active, revision=1, constraints=[])
        self.transaction.add(upload_type)
        await self.transaction.flush()
        self.transaction.emit(UploadTypeRegistered(upload_type=to_type_state(upload_type)))
        self._audit("upload-type.registered", upload_type)
        return to_type_state(upload_type)

    async def update(self, type_id: int, name: str, description: str, active: bool | None) -> UploadTypeState:
        upload_type = await self._get_type(type_id)
        await self._require_free_name(name, ignore=upload_type)
        notes = [f"was {upload_type.name}"] if name != upload_type.name else []
        if active not in (None, upload_type.active):
            upload_type.active = not upload_type.active
            notes.append("activated" if active else "deactivated")
        upload_type.name, upload_type.description = name, description
        return self._emit_type_updated(upload_type, "upload-type.updated", ", ".join(notes))

    async def set_active(self, type_id: int, active: bool) -> UploadTypeState:
        upload_type = await self._get_type(type_id)
        upload_type.active = active
        return self._emit_type_updated(upload_type, "upload-type.activated" if active else "upload-type.deactivated")

    async def add_constraint(self, type_id: int, media_type: str, max_size: int) -> UploadTypeState:
        upload_type = await self._get_type(type_id)
        if _find_constraint(upload_type, media_type):
            detail = f"This type has a limit for {media_type} already. Change that one."
            raise Conflict("constraint_exists", detail, field="media_type")
        if len(upload_type.constraints) >= MAX_CONSTRAINTS:
            raise Conflict("too_many_constraints", f"A type can have {MAX_CONSTRAINTS} limits. Remove one first.")
        upload_type.constraints.append(SizeConstraint(media_type=media_type, max_size=max_size))
        upload_type.constraints.sort(key=lambda constraint: constraint.media_type)
        return self._emit_constraints_updated(
            upload_type, media_type, "added", f"{media_type}: {format_size(max_size)}"
        )

    async def update_constraint(self, type_id: int, media_type: str, max_size: int) -> UploadTypeState:
        upload_type = await self._get_type(type_id)
        if not (constraint := _find_constraint(upload_type, media_type)):
            raise NotFound("constraint_not_found", f"This type has no limit for {media_type}. Add one.")
        detail = f"{media_type}: from {format_size(constraint.max_size)} to {format_size(max_size)}"
        constraint.max_size = max_size
        return self._emit_constraints_updated(upload_type, media_type, "updated", detail)

    async def remove_constraint(self, type_id: int, media_type: str) -> None:
        upload_type = await self.transaction.get(UploadType, type_id)
        if upload_type and (constraint := _find_constraint(upload_type, media_type)):
            upload_type.constraints.remove(constraint)
            self._emit_constraints_updated(upload_type, media_type, "removed", media_type)

    async def count(self) -> int:
        return await self.transaction.scalar(select(func.count(UploadType.id))) or 0

    async def _get_type(self, type_id: int) -> UploadType:
        if upload_type := await self.transaction.get(UploadType, type_id):
            return upload_type
        raise NoSuchType

    async def _require_free_name(self, name: str, ignore: UploadType | None = None) -> None:
        for other in await self.transaction.scalars(select(UploadType)):
            if other is not ignore and other.name.casefold() == name.casefold():
                raise Conflict(
                    "upload_type_exists", "Another type has this name. Choose a different one.", field="name"
                )

    def _emit_type_updated(self, upload_type: UploadType, action: str, detail: str = "") -> UploadTypeState:
        upload_type.revision += 1
        self.transaction.emit(UploadTypeUpdated(upload_type=to_type_state(upload_type)))
        self._audit(action, upload_type, detail)
        return to_type_state(upload_type)

    def _emit_constraints_updated(
        self, upload_type: UploadType, media_type: str, verb: str, detail: str
    ) -> UploadTypeState:
        upload_type.revision += 1
        self.transaction.emit(UploadConstraintsUpdated(upload_type=to_type_state(upload_type), media_type=media_type))
        self._audit(f"upload-constraint.{verb}", upload_type, detail)
        return to_type_state(upload_type)

    def _audit(self, action: str, upload_type: UploadType, detail: str = "") -> None:
        if self.admin:
            self.transaction.emit(ActionTaken.by(self.admin, action, upload_type.name, detail))


def _find_constraint(upload_type: UploadType, media_type: str) -> SizeConstraint | None:
    return next((constraint for constraint in upload_type.constraints if constraint.media_type == media_type), None)


@asynccontextmanager
async def edit_registry(runtime: Runtime, admin: Identity | None) -> AsyncIterator[RegistryEditor]:
    async with runtime.db.write() as transaction:
        await transaction.lock_name("registry")
        yield RegistryEditor(transaction, admin)


async def create_default_types(runtime: Runtime) -> None:
    """Create the default types on a new portal. Types are never deleted, so only a new portal has none."""
    async with edit_registry(runtime, None) as registry:
        if not await registry.count():
            for name, description, media_types, max_size in _DEFAULT_TYPES:
                upload_type = await registry.register(name, description, active=True)
                for media_type in media_types:
                    await registry.add_constraint(upload_type.id, media_type, max_size)
