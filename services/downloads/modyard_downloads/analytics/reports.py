"""Builds the JSON and CSV reports from the daily counts."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Row

from modyard_downloads.analytics.periods import Period
from modyard_downloads.analytics.schemas import ModDay, ModDownloads, PortalDay, PortalDownloads, ReleaseDownloads


def build_portal_report(period: Period, rows: Sequence[Row[Any]]) -> PortalDownloads:
    report = PortalDownloads(days=[PortalDay(day=day) for day in period.days()])
    for row in rows:
        report.add(row)
        report.days[(row.day - period.first).days].add(row)
    return report


def build_mod_report(period: Period, rows: Sequence[Row[Any]]) -> ModDownloads:
    releases = {version: ReleaseDownloads(version=version) for version in {row.version for row in rows}}
    report = ModDownloads(days=[ModDay(day=day) for day in period.days()], releases=[])
    for row in rows:
        day = report.days[(row.day - period.first).days]
        day.releases[row.version] = row.downloads
        for counts in (report, day, releases[row.version]):
            counts.add(row)
    report.releases = sorted(releases.values(), key=lambda release: (-release.downloads, release.version))
    return report


def build_csv(rows: Sequence[Row[Any]]) -> bytes:
    """Each version gets a leading apostrophe, or a spreadsheet would run `=…` and read 1.10 as 1.1, even in quotes.

    The version is the first column, because a spreadsheet that splits at semicolons honours only a quote that opens
    the line.
    """
    text = io.StringIO()
    text.write("version,day,downloads,unique_downloads\r\n")
    lines = ((f"'{row.version}", row.day.isoformat(), row.downloads, row.unique_downloads) for row in rows)
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(lines)
    return text.getvalue().encode("utf-8-sig")  # Without a byte order mark, Excel assumes a legacy code page.
