"""The daily counts as the API and the export show them."""

import csv
import io
from collections.abc import Sequence
from datetime import date
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import Row

from modyard_downloads.analytics.periods import Period


class DownloadCounts(BaseModel):
    downloads: int = 0
    unique_downloads: int = Field(0, description="One for each client, file and day.")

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
    releases: list[ReleaseDownloads] = Field(description="Those downloaded in the period, the most downloaded first.")


def portal_report(period: Period, rows: Sequence[Row[Any]]) -> PortalDownloads:
    report = PortalDownloads(days=[PortalDay(day=day) for day in period.days()])
    for row in rows:
        report.add(row)
        report.days[(row.day - period.first).days].add(row)
    return report


def mod_report(period: Period, rows: Sequence[Row[Any]]) -> ModDownloads:
    releases = {version: ReleaseDownloads(version=version) for version in {row.version for row in rows}}
    report = ModDownloads(days=[ModDay(day=day) for day in period.days()], releases=[])
    for row in rows:
        day = report.days[(row.day - period.first).days]
        day.releases[row.version] = row.downloads
        for counts in (report, day, releases[row.version]):
            counts.add(row)
    report.releases = sorted(releases.values(), key=lambda release: (-release.downloads, release.version))
    return report


def spreadsheet(rows: Sequence[Row[Any]]) -> bytes:
    """A spreadsheet runs `=…`, and reads 1.10 as 1.1, even in quotes. After an apostrophe, it takes both as text.

    The version comes first, since a spreadsheet that splits at semicolons honours only the quote that opens a line.
    """
    text = io.StringIO()
    text.write("version,day,downloads,unique_downloads\r\n")
    lines = ((f"'{row.version}", row.day.isoformat(), row.downloads, row.unique_downloads) for row in rows)
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(lines)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel assumes a legacy code page
