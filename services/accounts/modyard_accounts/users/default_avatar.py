"""Draws the avatar of a user who has none: their initial, on a colour that their name decides."""

import re
from zlib import crc32


def draw_default_avatar(username: str) -> bytes:
    initial = re.search("[A-Za-z0-9]", username)
    hue = crc32(username.lower().encode(errors="replace")) % 360
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 64 64" width="256" height="256">'
        f'<path d="M0 0h64v64H0z" fill="hsl({hue},42%,34%)"/>'
        '<text x="32" y="44" text-anchor="middle" font-family="system-ui,sans-serif" font-size="34" font-weight="700" '
        f'fill="#fff">{initial[0].upper() if initial else "?"}</text></svg>'
    ).encode()
