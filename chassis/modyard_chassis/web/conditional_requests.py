"""Conditional requests and ranges (RFC 9110), answered as nginx answers them."""

import re
from collections.abc import Mapping

from modyard_chassis.problems import Problem

_RANGE = re.compile(r" *([0-9]{0,18}) *- *([0-9]{0,18}) *")


def is_unchanged(headers: Mapping[str, str], etag: str) -> bool:
    return _matches_etag(headers.get("if-none-match", "").replace("W/", ""), etag)


def require_match(headers: Mapping[str, str], etag: str) -> None:
    if "if-match" in headers and not _matches_etag(headers["if-match"], etag):
        raise Problem("file_changed", "This file has been replaced. Download it again from the start.", status=412)


def requested_range(headers: Mapping[str, str], etag: str, size: int) -> tuple[int, int] | None:
    """Return the start and end of the range, or None for the whole file. Multiple ranges also get the whole file."""
    unit, _, ranges = headers.get("range", "").partition("=")
    if unit.lower() != "bytes" or not ranges or "," in ranges or headers.get("if-range", etag) != etag:
        return None
    start = end = 0
    if match := _RANGE.fullmatch(ranges):
        first, last = match.groups()
        if first:
            start, end = int(first), min(int(last) + 1, size) if last else size
        elif last:
            start, end = max(size - int(last), 0), size
    if start >= end:
        detail = f"Ask for a range within the file's {size:,} bytes, or for none."
        raise Problem("range_not_satisfiable", detail, status=416, headers={"Content-Range": f"bytes */{size}"})
    return start, end


def _matches_etag(header: str, etag: str) -> bool:
    return any(tag.strip() in ("*", etag) for tag in header.split(","))
