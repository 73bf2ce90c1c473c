"""Shows the gallery's animations in a description as stills, to a visitor who asks for reduced motion."""

import re

# `src` must follow the tag's name directly. Then no text within an attribute's value can match, since it has no quotes.
_TAG = re.compile(
    r'</?picture>|<img src="(?P<image>/mod-image/[\w.-]+/[\w.-]+)-whole(?P<rest>\.webp[\w?=#-]*)"(?:[^>"]|"[^"]*")*>'
)


def add_stills(html: str) -> str:
    if "-whole.webp" not in html:
        return html
    in_picture = False

    def add_still(tag: re.Match[str]) -> str:
        nonlocal in_picture
        if tag["image"] is None:
            in_picture = tag[0] == "<picture>"
            return tag[0]
        source = f'<source media="(prefers-reduced-motion: reduce)" srcset="{tag["image"]}-still{tag["rest"]}">'
        return source + tag[0] if in_picture else f"<picture>{source}{tag[0]}</picture>"

    return _TAG.sub(add_still, html)
