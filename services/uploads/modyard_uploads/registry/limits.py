"""Finds the size limit that applies to a media type."""

from pydantic import BaseModel
from sqlalchemy import func, select

from modyard_chassis.problems import Problem, TooLarge
from modyard_chassis.runtime import Runtime
from modyard_contracts.uploads import Purpose
from modyard_formats.file_types import get_media_type
from modyard_uploads.registry.media_types import declared_type
from modyard_uploads.sizes import format_size
from modyard_uploads.tables import SizeConstraint, UploadType


class UploadLimit(BaseModel):
    media_type: str
    accepted: bool = False
    max_size: int = 0
    matched: str | None = None
    """The media type of the constraint that applies, which may have wildcards."""
    type_id: int | None = None

    def problem_for(self, size: int) -> Problem | None:
        """Return why a file of this size is refused, or None if it is accepted."""
        if not self.accepted:
            detail = f"This portal takes no {self.media_type} files at present. Use another format, or ask an admin."
            return Problem("upload_type_refused", detail, status=415)
        if size > self.max_size:
            actual, limit = format_size(size), format_size(self.max_size)
            if actual == limit:
                actual, limit = f"{size:,} bytes", f"{self.max_size:,} bytes"
            detail = f"This file has {actual}, over the limit of {limit} for {self.media_type}. Upload a smaller one."
            return TooLarge("upload_too_large", detail, headers={"Tus-Max-Size": str(self.max_size)})
        return None


async def get_limit(runtime: Runtime, media_type: str) -> UploadLimit:
    """Use the narrowest pattern that has a constraint, and the strictest constraint with that pattern.

    A constraint of an inactive type is the strictest, because it refuses every file.
    """
    patterns = [media_type, f"{media_type.partition('/')[0]}/*", "*/*"]
    matching = select(SizeConstraint, UploadType.active).join(UploadType).where(SizeConstraint.media_type.in_(patterns))
    strictest_first = matching.order_by(UploadType.active, SizeConstraint.max_size, UploadType.id)
    async with runtime.db.read() as session:
        matches = (await session.execute(strictest_first)).all()
    if not matches:
        return UploadLimit(media_type=media_type)
    constraint, active = min(matches, key=lambda match: patterns.index(match[0].media_type))
    return UploadLimit(
        media_type=media_type,
        accepted=active,
        max_size=constraint.max_size if active else 0,
        matched=constraint.media_type,
        type_id=constraint.type_id,
    )


async def get_mod_file_limit(runtime: Runtime, extension: str) -> UploadLimit:
    """A mod's file has the same limit as a zip, unless a constraint names its own media type."""
    own = await get_limit(runtime, get_media_type(extension))
    if own.matched == own.media_type:
        return own
    return (await get_limit(runtime, get_media_type("zip"))).model_copy(update={"media_type": own.media_type})


async def get_declared_limit(
    runtime: Runtime, filetype: str, filename: str, purpose: Purpose, extension: str | None
) -> UploadLimit:
    """The limit to assume before any bytes arrive. `extension` is given for a mod's file."""
    if extension and extension != "zip":
        return await get_mod_file_limit(runtime, extension)
    return await get_limit(runtime, declared_type(filetype, filename, purpose))


async def get_largest_allowed_size(runtime: Runtime) -> int:
    async with runtime.db.read() as session:
        return (
            await session.scalar(select(func.max(SizeConstraint.max_size)).join(UploadType).where(UploadType.active))
            or 0
        )
