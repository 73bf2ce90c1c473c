"""Addresses that are made from what people typed."""

from collections.abc import Mapping
from functools import lru_cache
from urllib.parse import quote, quote_plus

_MAX_NEXT = 2000


def quote_segment(text: str) -> str:
    """Text as one step of a path."""
    return quote(text, safe="") if text.strip(".") else text.replace(".", "%2E")


def build_url(path: str, query: Mapping[str, object] | None = None, /, **changes: object) -> str:
    """`path` with a query. A list repeats its name; None and empty text are left out."""
    encoded = "&".join(
        _parameter(name, str(each))
        for name, value in {**(query or {}), **changes}.items()
        if value not in (None, "")
        for each in (value if isinstance(value, list | tuple) else (value,))
    )
    return f"{path}?{encoded}" if encoded else path


@lru_cache(maxsize=1024)
def _parameter(name: str, value: str) -> str:
    """A list of mods has a hundred links that share nearly all of their parameters."""
    return f"{quote_plus(name)}={quote_plus(value)}"


def safe_local_url(address: str, otherwise: str = "/") -> str:
    """`address` if it stays on this portal. Browsers read `\\` as `/` and skip tabs, so both would lead elsewhere."""
    on_portal = address.startswith("/") and not address.startswith("//") and "\\" not in address
    if not (on_portal and address.isprintable() and len(address) <= _MAX_NEXT):
        return otherwise
    return quote(address, safe="/?#&=%+,:@")


def parse_page_number(text: str) -> int:
    """A mangled link shows the first page, which serves its reader better than an error."""
    return max(int(text), 1) if text.isdecimal() and len(text) <= 6 else 1
