"""What the renderer shows, what it says about the rest, and what it never lets through."""

import re
from html.parser import HTMLParser
from random import Random

import pytest

from modyard_chassis.text import markdown_code
from modyard_chassis.text.markdown import render_message, render_with_notes
from modyard_chassis.text.markdown_links import resolve_paths
from modyard_chassis.text.videos import find_video

VIDEO = "dQw4w9WgXcQ"


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.text, self.tags = "", []
        self.feed(html)
        self.close()

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data

    def values(self, attribute):
        return [attributes[attribute] for _, attributes in self.tags if attribute in attributes]


@pytest.mark.parametrize(
    "prose",
    [
        "Use /hat <style> now.",
        "<style> comes first",
        "<script> or <textarea> or <title>",
        "/home <player>",
        "<player>",
        "/add <a> <b> <time in seconds>",
        "/copy <source> <table>",
        "/give <mod:item> <name@version>",
        "<!-- never closed",
        "<?php echo",
        "Run install.sh, then read README.md and main.py",
        "[list][*]one [*]two[/list] [b]bold[/b]",
        "[Server]: stopped",
        "default:apple:2",
    ],
)
async def test_prose_is_shown_as_typed_with_all_that_follows(prose):
    text = f"{prose}\n\n**After**"
    for html in ((await render_with_notes(text)).html, await render_message(text)):
        page = Parsed(html)
        assert page.text.split() == [*prose.split(), "After"]
        assert [tag for tag, _ in page.tags] == ["p", "p", "strong"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("- [x] done", '<input checked=""'),
        ("> [!WARNING]\n> Hot", 'class="markdown-alert markdown-alert-warning"'),
        ("|a|\n|-:|\n|on|off|", '<td align="right">on|off</td>'),
        ('<p align="center">a</p>', '<p align="center">'),
        ("<details open><summary>a</summary>\n\n*b*\n\n</details>", '<details open=""><summary>a</summary>\n<p><em>'),
        ('<picture><source srcset="https://a.test/b.png 2x"></picture>', '<source srcset="https://a.test/b.png">'),
        ("<kbd>E</kbd> :fire:", "<kbd>E</kbd> 🔥"),
        ("![a](http://img.shields.io/b.svg)", 'src="https://img.shields.io/b.svg"'),
        ("See www.example.org/a.", 'href="https://www.example.org/a"'),
        ("```lua\nlocal a\n```", '<span class="hl-keyword">local</span> a'),
        (f'<iframe src="//www.youtube.com/embed/{VIDEO}"></iframe>', 'data-player="https://www.youtube-nocookie.com/'),
        (f"https://youtu.be/{VIDEO}?t=1m5s", f'/embed/{VIDEO}?autoplay=1&amp;start=65"'),
    ],
)
async def test_githubs_dialect_is_shown_without_a_note(text, expected):
    document = await render_with_notes(text)
    assert expected in document.html and document.notes == []


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("<style>p { color: red }</style>", "<style>"),
        ('<p style="color: red">a</p>', "style"),
        ("<font color=red>a</font>", "<font>"),
        ("a <!-- secret -->", "secret"),
        ('<iframe src="https://example.org/map"></iframe>', "example.org/map"),
        ('<a href="steam://run/1">a</a>', "steam://run/1"),
        ("![a](http://example.org/a.png)", "example.org/a.png"),
        ("[a](#nowhere)", "#nowhere"),
        ("[unused]: https://example.org", "[unused]"),
    ],
)
async def test_what_cannot_be_shown_is_named(text, named):
    [note] = (await render_with_notes(text)).notes
    assert named in note


async def test_links_reach_headings_and_footnotes_whose_ids_are_not_the_pages():
    links = "[a](#first-steps) [b](#first-steps-1) [c](#content) [d](#模组) [e](#fire-hot) [f](#old) g[^1]"
    text = f"{links}\n# First steps\n# First steps!\n# Content\n# 模组\n# :fire: Hot\n<a name=old></a>\n\n[^1]: Note"
    document = await render_with_notes(text)
    page = Parsed(document.html)
    ids = page.values("id")
    assert len(set(ids)) == 8 and all(each.startswith("user-content-") for each in ids) and not document.notes
    assert {href.replace("%E6%A8%A1%E7%BB%84", "模组")[1:] for href in page.values("href")} == set(ids)
    first, second = [Parsed(await render_message(f"{word}[^1]\n\n[^1]: Note")).values("id") for word in "ab"]
    assert first and set(first).isdisjoint(second)


@pytest.mark.parametrize(
    "address", [f"https://youtu.be.example.org/{VIDEO}", f"https://a.test/youtu.be/{VIDEO}", "https://youtu.be/a"]
)
def test_only_a_listed_sites_video_gets_a_player(address):
    assert find_video(address) is None


async def test_code_that_is_not_coloured_in_time_stays_plain(monkeypatch):
    monkeypatch.setattr(markdown_code, "_TIMEOUT_SECONDS", 0.001)
    assert "<code>local a\n</code>" in (await render_with_notes("```lua\nlocal a\n```")).html


PIECES = [
    *("{}", "<{}>", "</{}>", "**{}**", "`{}`", "[{}]", "[{}](a.md)", "![{}](a.png)", "<!-- {} -->", "|{}|", "<b {}>"),
    *("\n[{}]: x\n", "\n[^a]: {}\n", "[^a]", "\n```{}\n", "\n|a|\n|-|\n", "\n> ", "\n- ", "\n# ", "\n", "\n\n", "\n\n"),
    *("<style>", "</style>", "<script>", "</script>", "<svg>", "<textarea>", "<template>", "<pre>", "</pre>", "<!--"),
    *("<table>", "</table>", "<div>", "</div>", "<details>", "<iframe>", "</iframe>", "<", '"', "\n" + ">" * 25),
    *("<img src=x onerror=x>", "<p style=color:red id=content>", "<a href='java\tscript:x'>", "[a](javascript:x)"),
    """<a href=a title='<img data-path="a" onload=x>' class=video data-player=x>""",
]


async def test_no_typed_word_vanishes_unsaid_and_nothing_active_survives():
    rng = Random(1)
    for _ in range(400):
        text = " ".join(piece.format(f"word{number}x") for number, piece in enumerate(rng.choices(PIECES, k=10)))
        document = await render_with_notes(text)
        html = resolve_paths(document.html, lambda path, _: f"https://example.org/{path}")
        notes = " ".join(document.notes)
        for page, said in ((Parsed(html), notes), (Parsed(await render_message(text)), "")):
            shown = " ".join([page.text, *page.values("alt"), said])
            # A note shortens its examples.
            if "…" not in said and " more." not in said:
                assert [word for word in re.findall(r"word\dx", text) if word not in shown] == [], text
            assert not {tag for tag, _ in page.tags} & {"script", "style", "svg", "iframe", "template", "textarea"}
            names = {name for _, attributes in page.tags for name in attributes}
            assert not [name for name in names if re.match("on|style|data-player", name)], text
            assert all(each.startswith("user-content-") for each in page.values("id")), text
            assert all(re.match("https://|mailto:|#|a\\.", each) for each in page.values("href")), text
