"""The geometry of a stacked bar chart, in percent: the bars stretch to any width, and the labels keep their size."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import count
from math import ceil
from typing import Any

_NAMED_RELEASES = 5
"""More colours than these and grey cannot be told apart."""
_MAX_LINES = 6
_DATES = 4
"""As many as fit on a phone."""


@dataclass(frozen=True)
class Series:
    label: str
    tone: str
    values: Sequence[int]


@dataclass(frozen=True)
class Block:
    series: Series
    value: int
    y: float
    height: float


@dataclass(frozen=True)
class Bar:
    day: str
    total: int
    x: float
    blocks: list[Block]


@dataclass(frozen=True)
class Chart:
    series: Sequence[Series]
    bars: list[Bar]
    bar_width: float
    lines: list[tuple[int, float]]
    """A value and its height."""
    dates: list[tuple[str, float]]


def by_release(report: dict[str, Any]) -> list[Series]:
    """The most downloaded releases in the order in which they first appear, on top of all the others as one."""
    days = report["days"]
    named = [release["version"] for release in report["releases"][:_NAMED_RELEASES]]
    named.sort(key=lambda version: next(index for index, day in enumerate(days) if version in day["releases"]))
    series = [
        Series("No version" if version == "none" else version, str(age), [d["releases"].get(version, 0) for d in days])
        for version, age in zip(named, range(len(named), 0, -1), strict=True)
    ]
    rest = [day["downloads"] - sum(each.values[index] for each in series) for index, day in enumerate(days)]
    return [Series("Other releases", "rest", rest), *series] if any(rest) else series


def as_one(report: dict[str, Any]) -> list[Series]:
    return [Series("All mods", "1", [day["downloads"] for day in report["days"]])]


def draw(report: dict[str, Any], series: Sequence[Series]) -> Chart:
    days = report["days"]
    peak = max(1, *(day["downloads"] for day in days))
    step = next(size for power in count() for unit in (1, 2, 5) if (size := unit * 10**power) * _MAX_LINES >= peak)
    top = ceil(peak / step) * step
    slot = 100 / len(days)
    gap = slot * 0.2 if len(days) <= 90 else 0
    bars = []
    for index, day in enumerate(days):
        blocks, reached = [], 0
        for each in series:
            if value := each.values[index]:
                reached += value
                blocks.append(Block(each, value, round(100 - 100 * reached / top, 3), round(100 * value / top, 3)))
        bars.append(Bar(day["day"], day["downloads"], round(index * slot + gap / 2, 3), blocks))
    lines = [(value, round(100 - 100 * value / top, 3)) for value in range(0, top + 1, step)]
    labelled = range(len(days) - 1, -1, -ceil(len(days) / _DATES))
    dates = [(_short(days[index]["day"]), round((index + 0.5) * slot, 3)) for index in labelled]
    return Chart(series, bars, round(slot - gap, 3), lines, dates)


def _short(text: str) -> str:
    day = date.fromisoformat(text)
    return f"{day.day} {day:%b}"
