"""Builds and checks URLs that contain user input."""

from collections.abc import Mapping
from functools import lru_cache
from urllib.parse import quote, quote_plus

_MAX_REDIRECT_LENGTH = 2000


def quote_segment(text: str) -> str:
    """Escape text for use as one path segment. `.` and `..` are escaped too."""
    return quote(text, safe="") if text.strip(".") else text.replace(".", "%2E")


def build_url(path: str, query: Mapping[str, object] | None = None, /, **changes: object) -> str:
    """Return `path` with a query string. A list repeats its name, and None and empty strings are left out."""
    encoded = "&".join(
        _encode_parameter(name, str(item))
        for name, value in {**(query or {}), **changes}.items()
        if value not in (None, "")
        for item in (value if isinstance(value, list | tuple) else (value,))
    )
    return f"{path}?{encoded}" if encoded else path


@lru_cache(maxsize=1024)
def _encode_parameter(name: str, value: str) -> str:
    """Cached, because the list of mods has about a hundred links that share nearly all of their parameters."""
    return f"{quote_plus(name)}={quote_plus(value)}"


def safe_local_url(url: str, default: str = "/") -> str:
    """Return `url` if it stays on this portal, and `default` otherwise. This prevents open redirects.

    Browsers read a backslash as `/` and skip tabs, so either could lead to another site.
    """
    is_local = url.startswith("/") and not url.startswith("//") and "\\" not in url
    if not (is_local and url.isprintable() and len(url) <= _MAX_REDIRECT_LENGTH):
        return default
    return quote(url, safe="/?#&=%+,:@")


def parse_page_number(text: str) -> int:
    """Treat an invalid page number as 1, because the first page is more useful than an error."""
    return max(int(text), 1) if text.isdecimal() and len(text) <= 6 else 1
