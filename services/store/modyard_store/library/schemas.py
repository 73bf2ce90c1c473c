"""The response model for a user's library."""

from datetime import datetime

from pydantic import BaseModel


class BoughtRelease(BaseModel):
    element: str
    version: str
    price: int
    """The price that the user paid."""
    bought_at: datetime
    title: str | None
    slug: str | None
    url: str | None
    """The download URL. While the release is withdrawn, this is null, and so are the title and the slug."""
