"""Converts the portal's sanitized HTML to the markup of Luanti's `hypertext[]` form element."""

import re
from html.parser import HTMLParser
from typing import Any
from urllib.parse import urljoin

_HEAD = "<tag name=code color=#9cf font=mono> <tag name=action color=#6cf hovercolor=#bef>"
_STYLES = {"b": "b", "strong": "b", "i": "i", "em": "i", "u": "u", "code": "code"}
_STYLES |= {f"h{level}": "big" if level < 3 else "b" for level in range(1, 7)}
_PARAGRAPHS = {"p", "pre", "blockquote", "table", "ul", "ol", "div", "details", *(f"h{n}" for n in range(1, 7))}
_PREFIXES = {"li": "\n• ", "tr": "\n", "br": "\n", "hr": "\n\n", "td": "  ", "th": "  "}


def to_hypertext(html: str, base_url: str) -> dict[str, Any]:
    converter = _Converter(base_url)
    converter.feed(html)
    converter.close()
    body = re.sub(r" *\n[ \n]*\n *", "\n\n", "".join(converter.parts)).strip()
    return {"head": _HEAD, "body": body, "links": converter.links, "images": {}, "image_tooltips": {}}


class _Converter(HTMLParser):
    def __init__(self, base_url: str) -> None:
        super().__init__()
        self.parts: list[str] = []
        self.links: dict[str, str] = {}
        self._base_url = base_url
        self._is_in_link = self._is_preformatted = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.parts.append("\n\n" if tag in _PARAGRAPHS else _PREFIXES.get(tag, ""))
        self._is_preformatted |= tag == "pre"
        if tag in _STYLES:
            self.parts.append(f"<{_STYLES[tag]}>")
        elif tag == "img":
            self.handle_data(dict(attrs).get("alt") or "")
        elif tag == "input":
            self.parts.append("[x] " if "checked" in dict(attrs) else "[ ] ")
        elif tag == "a" and (url := self._resolve(dict(attrs).get("href"))):
            self.parts.append(f"<action name=link_{len(self.links)}><u>")
            self.links[f"link_{len(self.links)}"] = url
            self._is_in_link = True

    def handle_endtag(self, tag: str) -> None:
        if tag in _STYLES:
            self.parts.append(f"</{_STYLES[tag]}>")
        elif tag == "a" and self._is_in_link:
            self.parts.append("</u></action>")
            self._is_in_link = False
        if tag in _PARAGRAPHS:
            self.parts.append("\n\n")
            self._is_preformatted &= tag != "pre"

    def handle_data(self, data: str) -> None:
        text = data if self._is_preformatted else re.sub(r"\s+", " ", data)
        self.parts.append(re.sub(r"[\\<>]", r"\\\g<0>", text))

    def _resolve(self, href: str | None) -> str | None:
        try:
            url = urljoin(self._base_url, href) if href else ""
        except ValueError:
            return None
        return url if url.startswith(("http://", "https://")) else None
