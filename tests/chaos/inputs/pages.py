"""Crawls the portal's pages, and sends invalid values for each query parameter and form field that it finds."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser
from typing import Any
from urllib.parse import parse_qsl, urlencode, urljoin, urlsplit

_INVALID_VALUES = ("a\x00b", "a\ud800b", "9" * 30, "9" * 5000, "-1", "²", "0001-01-01", "9999-12-31", "")
_IDENTIFIERS = re.compile(r"[0-9a-f]{8}-[0-9a-f-]{27}|(?:n|member|admin|mod-)[0-9a-f]{10}|(?<=/)[0-9]+(?=/|$)")
_NOT_PAGES = ("/static/", "/api/", "/mod-resource/", "/mod-image/", "/folder-file/")
# These paths would end the user's own session or take away their rights.
_SKIPPED_PATHS = re.compile("sign-out|/account/tokens/.|/admin[0-9a-f]{10}")
_MAX_PAGES = 400


@dataclass
class _Target:
    method: str
    path: str
    fields: dict[str, str] = field(default_factory=dict)


class _LinkParser(HTMLParser):
    def __init__(self, path: str, html: str) -> None:
        super().__init__()
        self.targets: list[_Target] = []
        self._path, self._form = path, _Target("GET", path)
        self.feed(html)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {name: value or "" for name, value in attrs}
        if tag in ("a", "link", "form"):
            address = urlsplit(urljoin(self._path, attributes.get("href", attributes.get("action", ""))))
            target = _Target(attributes.get("method", "get").upper(), address.path, dict(parse_qsl(address.query)))
            self._form = target if tag == "form" else self._form
            if not address.scheme and not address.netloc and not address.path.startswith(_NOT_PAGES):
                self.targets.append(target)
        elif tag in ("input", "select", "textarea", "button") and "name" in attributes:
            self._form.fields.setdefault(attributes["name"], attributes.get("value") or "1")


def fuzz_pages(user: Any, start_paths: list[str], stats: Any) -> None:
    """Crawl every page before submitting any form, because a form may delete what other pages show."""
    targets: dict[str, _Target] = {}
    pending = [_Target("GET", start) for start in start_paths]
    while pending and len(targets) < _MAX_PAGES:
        target = pending.pop(0)
        if _SKIPPED_PATHS.search(target.path):
            continue
        known = targets.setdefault(_route_pattern(target), target)
        known.fields = target.fields | known.fields
        if known is target and target.method == "GET":
            pending += _LinkParser(target.path, _send(user, target, target.fields, stats)).targets
    for target in sorted(targets.values(), key=lambda each: (each.method, bool(re.search("delete|purge", each.path)))):
        for invalid in _INVALID_VALUES:
            for name in target.fields:
                _send(user, target, target.fields | {name: invalid}, stats)
        for invalid in ("a%00%ED%A0%80", "9" * 30) if _IDENTIFIERS.search(target.path) else ():
            for name in _IDENTIFIERS.findall(target.path):
                _send(user, target, target.fields, stats, target.path.replace(name, invalid))


def _route_pattern(target: _Target) -> str:
    return f"{target.method} {_IDENTIFIERS.sub('*', target.path)}"


def _send(user: Any, target: _Target, fields: dict[str, str], stats: Any, path: str | None = None) -> str:
    encoded, path = urlencode(fields, errors="surrogatepass"), path or target.path
    if target.method == "GET":
        response = user.get(f"{path}?{encoded}")
    else:
        response = user.post(path, content=encoded, headers={"Content-Type": "application/x-www-form-urlencoded"})
    user.cookies.clear()
    stats.record(
        _route_pattern(target), response.status_code, (path, {name: value[:40] for name, value in fields.items()})
    )
    return str(response.text) if "html" in response.headers.get("content-type", "") else ""
