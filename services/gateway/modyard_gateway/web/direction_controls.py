"""Keeps direction controls from disguising what a page shows. A stored name may still hold them."""

import re

from modyard_formats.names import DIRECTION_CONTROL, remove_direction_controls

# What a form sends back or a script reads must stay exact, or a stored name could no longer be referred to.
# Every quote and angle bracket in users' text is escaped, so these patterns match only our own markup.
_PIECE = re.compile(
    r"""
    (?P<exact> <textarea\b[^>]*>[^<]* | (?<=\s)(?:value|name|data-[\w-]+)="[^"]*" )
    | (?<=>)[^<]+
    | (?<==")[^"<>]+
    """,
    re.VERBOSE,
)


def remove_from_markup(markup: str) -> str:
    """Apply the rule for names to each text and attribute of the HTML."""
    if not DIRECTION_CONTROL.search(markup):
        return markup
    return _PIECE.sub(lambda piece: piece["exact"] or remove_direction_controls(piece[0]), markup)
