"""The responses of the analytics routes."""

from datetime import date
from typing import Any
from uuid import UUID

from pydantic import BaseModel, Field
from sqlalchemy import Row


class DownloadCounts(BaseModel):
    downloads: int = 0
    unique_downloads: int = Field(0, description="Counts each client once per file and day.")

    def add(self, row: Row[Any]) -> None:
        self.downloads += row.downloads
        self.unique_downloads += row.unique_downloads


class PortalDay(DownloadCounts):
    day: date


class ModDay(PortalDay):
    releases: dict[str, int] = Field({}, description="Downloads by version.")


class ReleaseDownloads(DownloadCounts):
    version: str


class PortalDownloads(DownloadCounts):
    days: list[PortalDay] = Field(description="Every day of the period (UTC), oldest first.")


class ModDownloads(DownloadCounts):
    days: list[ModDay] = Field(description="Every day of the period (UTC), oldest first.")
    releases: list[ReleaseDownloads] = Field(description="The releases with downloads, most downloaded first.")


class TopMod(BaseModel):
    id: UUID
    slug: str
    title: str
    author: str
    public: bool
    downloads: int = Field(description="In the period.")
