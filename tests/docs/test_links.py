"""The manual's links lead somewhere."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2].resolve()
PAGES = [ROOT / "README.md", ROOT / "client/README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@cache
def tokens(page: Path):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text())


def anchors(page: Path) -> set[str]:
    """As GitHub makes them from headings."""
    found = tokens(page)
    headings = (found[at + 1].content for at, token in enumerate(found) if token.type == "heading_open")
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page: Path) -> Iterator[tuple[Path, str]]:
    for token in tokens(page):
        for child in token.children or ():
            if child.type in ("link_open", "image"):
                address = urlsplit(child.attrGet("href") or child.attrGet("src"))
                if not address.scheme:
                    target = page.parent / unquote(address.path) if address.path else page
                    yield target.resolve(), unquote(address.fragment)


def test_every_relative_link_and_anchor_resolves():
    broken = [
        f"{page.relative_to(ROOT)}: {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_every_page_of_the_manual_is_linked_from_the_readme_or_a_guide():
    guides = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    linked = {target for page in guides for target, _ in links(page) if target != page}
    assert set((ROOT / "docs").rglob("*.md")) - linked == set()
