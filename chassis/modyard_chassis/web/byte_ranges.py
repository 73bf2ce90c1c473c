"""The part of a file that a request asks for, and how a response announces it."""

from collections.abc import Mapping
from typing import NamedTuple

from modyard_chassis.web.conditional_requests import requested_range


class ByteRange(NamedTuple):
    status: int
    start: int
    end: int
    headers: dict[str, str]


def byte_range_for(asked: Mapping[str, str], etag: str, size: int) -> ByteRange:
    """With the headers that nginx gives it, so that a client cannot tell which of the two has answered."""
    if part := requested_range(asked, etag, size):
        start, end = part
        headers = {"Content-Length": str(end - start), "Content-Range": f"bytes {start}-{end - 1}/{size}"}
        return ByteRange(206, start, end, headers)
    return ByteRange(200, 0, size, {"Content-Length": str(size), "Accept-Ranges": "bytes"})
