"""Finds the size limit that applies to a media type."""

from pydantic import BaseModel
from sqlalchemy import func, select

from modyard_chassis.problems import Problem, TooLarge
from modyard_chassis.runtime import Runtime
from modyard_uploads.sizes import format_size
from modyard_uploads.tables import Constraint, UploadType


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
    matching = select(Constraint, UploadType.active).join(UploadType).where(Constraint.media_type.in_(patterns))
    strictest_first = matching.order_by(UploadType.active, Constraint.max_size, UploadType.id)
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


async def get_largest_allowed_size(runtime: Runtime) -> int:
    async with runtime.db.read() as session:
        return (
            await session.scalar(select(func.max(Constraint.max_size)).join(UploadType).where(UploadType.active)) or 0
        )
