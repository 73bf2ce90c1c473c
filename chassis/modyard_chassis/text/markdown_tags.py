"""Takes sanitised HTML apart into tags and text, and puts it together again.

This is safe only for the sanitiser's output, where every tag has one form and no text contains `<`.
"""

import re
from dataclasses import dataclass, field
from html import escape, unescape

_TAG = re.compile(r'<(/?[a-z][a-z0-9]*)((?: [a-z-]+="[^"]*")*)>')
_ATTRIBUTE = re.compile(r' ([a-z-]+)="([^"]*)"')


@dataclass
class Tag:
    name: str
    """An end tag's name starts with `/`."""
    attributes: dict[str, str] = field(default_factory=dict)

    def __str__(self) -> str:
        attributes = "".join(f' {name}="{escape_value(value)}"' for name, value in self.attributes.items())
        return f"<{self.name}{attributes}>"


Parts = list[Tag | str]
"""A string is text, still escaped."""


def escape_value(value: str) -> str:
    return escape(value, quote=False).replace('"', "&quot;")


def split_html(html: str) -> Parts:
    parts: Parts = []
    end = 0
    for match in _TAG.finditer(html):
        if match.start() > end:
            parts.append(html[end : match.start()])
        parts.append(Tag(match[1], {name: unescape(value) for name, value in _ATTRIBUTE.findall(match[2])}))
        end = match.end()
    return [*parts, html[end:]]


def join_html(parts: Parts) -> str:
    return "".join(map(str, parts))


def find_tags(parts: Parts, *names: str) -> list[Tag]:
    return [part for part in parts if isinstance(part, Tag) and (not names or part.name in names)]


def is_tag(parts: Parts, index: int, name: str) -> bool:
    return 0 <= index < len(parts) and isinstance(part := parts[index], Tag) and part.name == name
