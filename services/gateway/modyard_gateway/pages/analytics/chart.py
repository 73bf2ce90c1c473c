"""Lays out a stacked bar chart. Positions are in percent, so the bars stretch while the labels keep their size."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import count
from math import ceil
from typing import Any

_MAX_RELEASE_SERIES = 5
"""Readers cannot tell more colours apart than these five and grey."""
_MAX_GRID_LINES = 6
_MAX_DATE_LABELS = 4
"""This many date labels fit on a phone."""


@dataclass(frozen=True)
class Series:
    label: str
    tone: str
    values: Sequence[int]


@dataclass(frozen=True)
class BarSegment:
    series: Series
    value: int
    y: float
    height: float


@dataclass(frozen=True)
class Bar:
    day: str
    total: int
    x: float
    segments: list[BarSegment]


@dataclass(frozen=True)
class Chart:
    series: Sequence[Series]
    bars: list[Bar]
    bar_width: float
    grid_lines: list[tuple[int, float]]
    """Each grid line's value and vertical position."""
    date_labels: list[tuple[str, float]]


def build_release_series(report: dict[str, Any]) -> list[Series]:
    """Return a series for each of the most downloaded releases, and one below them for all the others together.

    The releases are stacked in the order of their first download in the period.
    """
    days = report["days"]
    top_versions = [release["version"] for release in report["releases"][:_MAX_RELEASE_SERIES]]
    top_versions.sort(key=lambda version: next(index for index, day in enumerate(days) if version in day["releases"]))
    series = [
        Series("No version" if version == "none" else version, str(age), [d["releases"].get(version, 0) for d in days])
        for version, age in zip(top_versions, range(len(top_versions), 0, -1), strict=True)
    ]
    rest = [day["downloads"] - sum(each.values[index] for each in series) for index, day in enumerate(days)]
    return [Series("Other releases", "rest", rest), *series] if any(rest) else series


def build_total_series(report: dict[str, Any]) -> list[Series]:
    return [Series("All mods", "1", [day["downloads"] for day in report["days"]])]


def layout_chart(report: dict[str, Any], series: Sequence[Series]) -> Chart:
    days = report["days"]
    peak = max(1, *(day["downloads"] for day in days))
    step = next(size for power in count() for unit in (1, 2, 5) if (size := unit * 10**power) * _MAX_GRID_LINES >= peak)
    top = ceil(peak / step) * step
    slot_width = 100 / len(days)
    gap = slot_width * 0.2 if len(days) <= 90 else 0
    bars = []
    for index, day in enumerate(days):
        segments, stacked = [], 0
        for each in series:
            if value := each.values[index]:
                stacked += value
                segments.append(
                    BarSegment(each, value, round(100 - 100 * stacked / top, 3), round(100 * value / top, 3))
                )
        bars.append(Bar(day["day"], day["downloads"], round(index * slot_width + gap / 2, 3), segments))
    grid_lines = [(value, round(100 - 100 * value / top, 3)) for value in range(0, top + 1, step)]
    labelled = range(len(days) - 1, -1, -ceil(len(days) / _MAX_DATE_LABELS))
    date_labels = [(_format_day_label(days[index]["day"]), round((index + 0.5) * slot_width, 3)) for index in labelled]
    return Chart(series, bars, round(slot_width - gap, 3), grid_lines, date_labels)


def _format_day_label(text: str) -> str:
    day = date.fromisoformat(text)
    return f"{day.day} {day:%b}"
