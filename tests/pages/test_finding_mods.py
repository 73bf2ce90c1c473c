"""Suggestions, the dense list, and searching one's own mods."""

import re
import secrets
from html import unescape
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from modyard_gateway.design.version_ranges import version_ranges
from tests.harness.accessibility import assert_accessible
from tests.harness.user import succeeded

KNOWN = ("1.21", "1.20.2", "1.20.1", "1.20", "23w14a", "1.19.4", "1.9", "1.8")


@pytest.mark.parametrize(
    ("versions", "known", "expected"),
    [
        (KNOWN, KNOWN, ("1.19.4–1.21", "1.8–1.9", "23w14a")),
        (("1.20", "1.20.2", "1.21"), KNOWN, ("1.20.2–1.21", "1.20")),
        (("1.10", "1.9", "1.12"), (), ("1.12", "1.9–1.10")),
        (("1.19.2", "1.20"), (), ("1.20", "1.19.2")),
        ((), KNOWN, ()),
    ],
)
def test_a_range_spans_no_version_that_the_mod_lacks(versions, known, expected):
    assert version_ranges(versions, known) == expected


@pytest.fixture(scope="module")
def sample(embedded):
    """Two public mods and a draft with one word in their names. The lantern is for a game of its own."""
    author, word = embedded.member(), "zq" + "".join(secrets.choice("bcdfghjklm") for _ in range(8))
    game = embedded.admin().create_game(game_versions=["1.1", "1.2", "1.3"])
    lantern = author.publish_mod(
        title=f"{word} <b>Lantern", summary=f"Glows x{word[::-1]}", game=game["slug"], version="1"
    )
    succeeded(author.edit(lantern, deprecated=True, releases={"1": {"game_versions": ["1.1", "1.2", "1.3"]}}))
    author.publish_mod(title=f"{word} Torch")
    draft = author.create_mod(f"{word} Secret")
    return SimpleNamespace(author=author, word=word, game=game["slug"], lantern=lantern, draft=draft)


def test_only_public_mods_are_suggested_and_bad_input_is_refused(embedded, sample):
    def suggest(**query):
        return sample.author.get("/api/v1/suggestions", params=query)

    assert suggest(q=sample.word).json()["total"] == 2
    assert len(suggest(q=sample.word, limit=1).json()["items"]) == 1
    [item] = suggest(q=sample.word, game=sample.game.upper()).json()["items"]
    assert item == {name: sample.lantern[name] for name in item}
    assert suggest(q=" ").json() == suggest(q=sample.word, game="none").json() == {"items": [], "total": 0}
    assert [suggest(**bad).status_code for bad in ({"limit": 0}, {"limit": 21}, {"q": "a" * 201})] == [422] * 3


def test_every_view_shows_deprecation_and_links_with_the_chosen_game_version(embedded, sample):
    for view in ("", "table", "list"):
        html = embedded.anonymous().get(f"/mods?game={sample.game}&game_version=1.2&view={view}").text
        assert f'href="/mods/{sample.lantern["slug"]}?game_version=1.2"' in html, view
        assert "Deprecated" in html and "<b>" not in html, view
    assert "1.1–1.3" in html


def test_texts_and_authors_are_searched_when_no_name_matches(embedded, sample):
    for typed in (f"x{sample.word[::-1]}", sample.author.username):
        html = unescape(embedded.anonymous().get("/mods", params={"q": typed}).text)
        assert "No mod's name matches" in html and sample.lantern["title"] in html, typed


def test_my_mods_is_searched_and_keeps_the_search_after_an_action(sample):
    html = sample.author.get("/mod-management", params={"q": "secret\0", "sort": "title"}).text
    assert re.findall(r"/new-release/([\w-]+)", html) == [sample.draft["id"]]
    assert "0 comments on" in html
    response = sample.author.post(f"/mod-management/unpublish-mod/{sample.draft['id']}?q=secret&page=2")
    assert response.headers["location"] == "/mod-management?q=secret&page=2&done=unpublished"
    assert "No mods found" in sample.author.get("/mod-management?q=nothing&sort=x").text


@pytest.mark.slow
def test_the_header_suggests_mods_of_the_game_and_the_keyboard_picks_one(embedded, sample, page):
    box, options = page.get_by_role("combobox", name="Search mods", exact=True), page.locator(".masthead [role=option]")
    page.goto(f"{embedded.url}/mods?view=list")
    box.fill(sample.word)
    expect(options).to_have_count(2)
    assert_accessible(page)
    box.press("Escape")
    expect(options).to_have_count(0)

    page.goto(f"{embedded.url}/games/{sample.game}")
    box.fill(sample.word)
    expect(options).to_contain_text([sample.lantern["title"]])
    expect(options).to_have_count(1)
    box.press("ArrowDown")
    box.dispatch_event("keydown", {"key": "Enter", "isComposing": True})
    expect(options).to_have_attribute("aria-selected", "true")
    box.press("Enter")
    page.wait_for_url(f"**/mods/{sample.lantern['slug']}")
