"""The events that report the result of converting an uploaded image."""

from uuid import UUID

from modyard_contracts.base import Event


class ImagePrepared(Event):
    """An uploaded image has been recoded to PNG."""

    type = "modyard.image.prepared"

    upload_id: UUID
    blob: str
    size: int
    sha256: str
    width: int
    height: int
    warning: str | None = None
    """Sentences for the author, if something of the image could not be kept."""


class ImageRefused(Event):
    """An upload is not an image that the portal can use."""

    type = "modyard.image.refused"

    upload_id: UUID
    reason: str
    """A sentence for the author: the cause, and what to do."""
