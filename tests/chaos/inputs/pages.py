"""Follows the portal's own links, and gives odd values to each query parameter and form field that it meets."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser
from typing import Any
from urllib.parse import parse_qsl, urlencode, urljoin, urlsplit

_ODD = ("a\x00b", "a\ud800b", "9" * 30, "9" * 5000, "-1", "²", "0001-01-01", "9999-12-31", "")
_NAMES = re.compile(r"[0-9a-f]{8}-[0-9a-f-]{27}|(?:n|member|admin|mod-)[0-9a-f]{10}|(?<=/)[0-9]+(?=/|$)")
_NOT_PAGES = ("/static/", "/api/", "/mod-resource/", "/mod-image/", "/folder-file/")
# These would end the visitor's own session or rights.
_LEFT_ALONE = re.compile("sign-out|/account/tokens/.|/admin[0-9a-f]{10}")
_MAX_PAGES = 400


@dataclass
class _Target:
    method: str
    path: str
    fields: dict[str, str] = field(default_factory=dict)


class _Page(HTMLParser):
    def __init__(self, path: str, html: str) -> None:
        super().__init__()
        self.targets: list[_Target] = []
        self._path, self._form = path, _Target("GET", path)
        self.feed(html)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        if tag in ("a", "link", "form"):
            address = urlsplit(urljoin(self._path, given.get("href", given.get("action", ""))))
            target = _Target(given.get("method", "get").upper(), address.path, dict(parse_qsl(address.query)))
            self._form = target if tag == "form" else self._form
            if not address.scheme and not address.netloc and not address.path.startswith(_NOT_PAGES):
                self.targets.append(target)
        elif tag in ("input", "select", "textarea", "button") and "name" in given:
            self._form.fields.setdefault(given["name"], given.get("value") or "1")


def sweep_pages(user: Any, starts: list[str], tally: Any) -> None:
    """Reads everything before it sends any form, since a form may delete what other pages show."""
    targets: dict[str, _Target] = {}
    waiting = [_Target("GET", start) for start in starts]
    while waiting and len(targets) < _MAX_PAGES:
        target = waiting.pop(0)
        if _LEFT_ALONE.search(target.path):
            continue
        known = targets.setdefault(_kind(target), target)
        known.fields = target.fields | known.fields
        if known is target and target.method == "GET":
            waiting += _Page(target.path, _send(user, target, target.fields, tally)).targets
    for target in sorted(targets.values(), key=lambda each: (each.method, bool(re.search("delete|purge", each.path)))):
        for odd in _ODD:
            for name in target.fields:
                _send(user, target, target.fields | {name: odd}, tally)
        for odd in ("a%00%ED%A0%80", "9" * 30) if _NAMES.search(target.path) else ():
            for name in _NAMES.findall(target.path):
                _send(user, target, target.fields, tally, target.path.replace(name, odd))


def _kind(target: _Target) -> str:
    return f"{target.method} {_NAMES.sub('*', target.path)}"


def _send(user: Any, target: _Target, fields: dict[str, str], tally: Any, path: str | None = None) -> str:
    encoded, path = urlencode(fields, errors="surrogatepass"), path or target.path
    if target.method == "GET":
        response = user.get(f"{path}?{encoded}")
    else:
        response = user.post(path, content=encoded, headers={"Content-Type": "application/x-www-form-urlencoded"})
    user.cookies.clear()
    tally.note(_kind(target), response.status_code, (path, {name: value[:40] for name, value in fields.items()}))
    return str(response.text) if "html" in response.headers.get("content-type", "") else ""
