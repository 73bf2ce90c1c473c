"""The types of the settings for the home page and the footer. A list may be given as text, as in a variable."""

import re
from typing import Annotated
from urllib.parse import unquote, urlsplit

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field

from modyard_chassis.text.fields import Line, Name

MAX_FOOTER_LINKS = 12
MAX_FEATURED_MODS = 12
_MAX_ADDRESS = 500
_BARE_HOST = re.compile(r"[\w-]+(\.[\w-]+)+(:[0-9]+)?([/?#].*)?")
_MOD_ADDRESS = re.compile(r"/mods/([^/?#]+)")
_LINK_LINE = re.compile(r"\[(.+)\]\((.+)\)|(.+?)[\s|]+([^\s|]+)")


def _validate_link_address(address: str) -> str:
    if _BARE_HOST.fullmatch(address) and len(f"https://{address}") <= _MAX_ADDRESS:
        address = f"https://{address}"
    try:
        parts = urlsplit(address)
        is_web = parts.scheme in ("http", "https") and bool(parts.hostname)
    except ValueError:
        is_web = False
    if re.search(r"[\s\\]", address) or not (is_web or re.match("/(?!/)|mailto:.+@.", address)):
        raise ValueError(f"'{address}' is not an address. Start it with https://, mailto: or, for this portal, /")
    return address


class FooterLink(BaseModel, extra="forbid"):
    label: Annotated[Name, Field(min_length=1, max_length=40)]
    url: Annotated[Line, Field(max_length=_MAX_ADDRESS), AfterValidator(_validate_link_address)]


def _parse_links(value: object) -> object:
    if not isinstance(value, str):
        return value
    links = []
    for number, line in enumerate(value.splitlines(), 1):
        if not (line := line.strip()):
            continue
        if len(line) > 2 * _MAX_ADDRESS or not (match := _LINK_LINE.fullmatch(line)):
            raise ValueError(f"Line {number} needs a label and an address, like: Forum | https://forum.example.org")
        links.append({"label": match[1] or match[3], "url": match[2] or match[4]})
    return links


def _split_references(value: object) -> object:
    return value.replace(",", " ").split() if isinstance(value, str) else value


def _to_reference(text: str) -> str:
    """People paste the address of a mod's page as readily as they type its slug."""
    match = _MOD_ADDRESS.search(text)
    reference = (unquote(match[1]) if match else text).lower()
    if not re.fullmatch("[a-z0-9_-]+", reference):
        raise ValueError(f"'{text}' is not a mod's slug, or the address of its page")
    return reference


FooterLinks = Annotated[tuple[FooterLink, ...], Field(max_length=MAX_FOOTER_LINKS), BeforeValidator(_parse_links)]
FeaturedMods = Annotated[
    tuple[Annotated[Line, Field(max_length=_MAX_ADDRESS), AfterValidator(_to_reference)], ...],
    Field(max_length=MAX_FEATURED_MODS),
    BeforeValidator(_split_references),
]
