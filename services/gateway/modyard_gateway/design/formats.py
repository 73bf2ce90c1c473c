"""Template filters that format numbers, sizes and times."""

from datetime import UTC, datetime

_TIME_UNITS = (("year", 365 * 86400), ("month", 30 * 86400), ("day", 86400), ("hour", 3600), ("minute", 60))


def compact_number(number: int) -> str:
    """Round down, so that no count is overstated: 1,999 becomes 1.9k."""
    for suffix, unit in (("B", 10**9), ("M", 10**6), ("k", 1000)):
        if number >= unit:
            return f"{number // unit if number >= 100 * unit else number * 10 // unit / 10:g}{suffix}"
    return str(number)


def pluralize(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def format_file_size(size: int) -> str:
    for suffix, unit in (("GiB", 1 << 30), ("MiB", 1 << 20), ("KiB", 1 << 10)):
        if size >= unit:
            return f"{size / unit:.1f} {suffix}"
    return pluralize(size, "byte")


def format_date(timestamp: str) -> str:
    parsed = datetime.fromisoformat(timestamp)
    return f"{parsed.day} {parsed:%b %Y}"


def format_datetime(timestamp: str) -> str:
    """The time is shown in UTC, because the server does not know the reader's time zone."""
    return f"{format_date(timestamp)}, {datetime.fromisoformat(timestamp):%H:%M} UTC"


def time_ago(timestamp: str) -> str:
    seconds = int((datetime.now(UTC) - datetime.fromisoformat(timestamp)).total_seconds())
    return next(
        (f"{pluralize(seconds // span, unit)} ago" for unit, span in _TIME_UNITS if seconds >= span), "just now"
    )


def list_page_numbers(current: int, last: int) -> list[int | None]:
    """Return the page numbers to link to: the first, the last and those near `current`. None marks a gap."""
    numbers: list[int | None] = []
    previous = 0
    for number in sorted(n for n in {1, current - 1, current, current + 1, last} if 1 <= n <= last):
        if number - previous > 1:
            numbers.append(number - 1 if number - previous == 2 else None)
        numbers.append(number)
        previous = number
    return numbers
