"""Reads dates as people type them. Pydantic takes every number for Unix time, which puts 20240501 in August 1970."""

import re
from datetime import UTC, datetime

_COMPACT_DATE = re.compile(r"((?:19|20)[0-9]{2})([0-9]{2})([0-9]{2})(?:T?([0-9]{2})([0-9]{2})([0-9]{2})?Z?)?")
_SPACED_DATE = re.compile(r"([0-9]{4})[-/. ]([0-9]{1,2})[-/. ]([0-9]{1,2})")
_UNIX_TIME = re.compile(r"([0-9]{9,10}|[0-9]{12,13})(\.[0-9]+)?")
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}.*")


class WholeDay(datetime):
    """The start of a day that was given without a time."""


def read_calendar_date(value: object) -> object:
    """A `BeforeValidator` that reads a date with its year first, and leaves any other value to Pydantic."""
    text = str(value).strip() if isinstance(value, str | int | float) else ""
    if not (match := _COMPACT_DATE.fullmatch(text) or _SPACED_DATE.fullmatch(text)):
        return value
    year, month, day, hour, minute, second = (*map(int, match.groups("0")), 0, 0, 0)[:6]
    kind = WholeDay if match.lastindex == 3 else datetime
    try:
        return kind(year, month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:
        raise ValueError("There is no such date. Write the year, the month and the day, like 2024-05-01") from None


def read_typed_date(value: object) -> object:
    """Like `read_calendar_date`, but it refuses a number that is too small to be meant as Unix time."""
    value = read_calendar_date(value)
    if not isinstance(value, str | int | float):
        return value
    text = str(value).strip()
    if not _ISO_DATE.fullmatch(text) and not _UNIX_TIME.fullmatch(text):
        raise ValueError("Write the year, the month and the day, in this order, like 2024-05-01")
    return text
