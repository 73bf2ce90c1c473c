"""Turns a Range header into the status, byte range and headers of the response."""

from collections.abc import Mapping
from typing import NamedTuple

from modyard_chassis.web.conditional_requests import requested_range


class ByteRange(NamedTuple):
    status: int
    start: int
    end: int
    headers: dict[str, str]


def byte_range_for(request_headers: Mapping[str, str], etag: str, size: int) -> ByteRange:
    """The headers match nginx's, so a client sees no difference between a response from nginx and one from Python."""
    if part := requested_range(request_headers, etag, size):
        start, end = part
        headers = {"Content-Length": str(end - start), "Content-Range": f"bytes {start}-{end - 1}/{size}"}
        return ByteRange(206, start, end, headers)
    return ByteRange(200, 0, size, {"Content-Length": str(size), "Accept-Ranges": "bytes"})
