"""Relative addresses in a mod's texts, and rendering stored texts again."""

import re

import pytest
from sqlalchemy import select, update

from modyard_chassis.database.columns import now
from modyard_chassis.text.markdown import RENDERER_VERSION
from modyard_mods.descriptions.jobs import render_outdated_mods
from modyard_mods.descriptions.repositories import find_repository
from modyard_mods.portal.jobs import render_outdated_pages
from modyard_mods.portal.tables import CustomPage
from modyard_mods.service import service
from modyard_mods.tables import Mod
from modyard_votes.posts.jobs import render_outdated_posts
from modyard_votes.tables import Post
from tests.games.test_upgrade import TANKS, find_row, read_mod, read_released_rows, read_slugs_in_events, upgraded
from tests.harness import make_image
from tests.harness.in_process import opened_service
from tests.harness.user import succeeded
from tests.votes.support import InProcessVotes


@pytest.mark.parametrize(
    ("source", "page", "raw"),
    [
        ("github.com/a/b.git", "github.com/a/b/blob/HEAD", "raw.githubusercontent.com/a/b/HEAD"),
        ("github.com/a/b/tree/v2/c/", "github.com/a/b/blob/v2/c", "raw.githubusercontent.com/a/b/v2/c"),
        ("gitlab.com/a/b/c", "gitlab.com/a/b/c/-/blob/HEAD", "gitlab.com/a/b/c/-/raw/HEAD"),
        ("git.test/a/b/-/tree/v2", "git.test/a/b/-/blob/v2", "git.test/a/b/-/raw/v2"),
        ("codeberg.org/a/b", "codeberg.org/a/b/src/branch/HEAD", "codeberg.org/a/b/raw/branch/HEAD"),
        ("git.test/a/b/src/tag/v2", "git.test/a/b/src/tag/v2", "git.test/a/b/raw/tag/v2"),
        ("git.sr.ht/~a/b", "git.sr.ht/~a/b/tree/HEAD/item", "git.sr.ht/~a/b/blob/HEAD"),
    ],
)
def test_a_path_leads_into_the_source_repository(source, page, raw):
    repository = find_repository(f"https://{source}")
    found = [repository.locate("./docs/a.png", raw=each) for each in (False, True)]
    assert found == [f"https://{page}/docs/a.png", f"https://{raw}/docs/a.png"]


def test_relative_addresses_follow_the_gallery_and_the_source_link(embedded):
    author, text = embedded.member(), "![a](docs/My%20Shot.png) [b](LICENSE) [c](/mods/tanks)"
    mod = author.publish_mod(description=text, version="1.0")

    def edit(**diff):
        saved = succeeded(author.edit(mod, **diff)).json()
        preview = succeeded(author.post("/api/v1/markdown", json={"text": text, "mod": mod["id"]})).json()
        assert preview == {"html": saved["description_html"], "notes": saved["description_notes"]}
        assert saved["releases"][0]["changelog_html"] == saved["description_html"]
        return saved, re.findall(r'(?:href|src)="([^"]*)"', saved["description_html"])

    saved, addresses = edit(releases={"1.0": {"changelog": text}})
    assert addresses == ["/mods/tanks"]
    assert "docs/My Shot.png" in saved["description_notes"][0] and "LICENSE" in saved["description_notes"][1]
    assert embedded.anonymous().mod(mod)["description_notes"] == []

    saved, in_source = edit(source_url="https://github.com/a/b")
    raw = "https://raw.githubusercontent.com/a/b/HEAD/docs/My%20Shot.png"
    assert in_source == [raw, "https://github.com/a/b/blob/HEAD/LICENSE", "/mods/tanks"]
    assert saved["description_notes"] == []

    saved, addresses = edit(files={"add": [{"upload": author.upload(mod, "My Shot.png", make_image(), "image")}]})
    assert embedded.anonymous().get(addresses[0]).headers["Content-Type"] == "image/webp"
    assert edit(files={"remove": [saved["images"][0]["id"]]})[1] == in_source

    draft = {"text": text, "mod": author.create_mod()["id"]}
    assert embedded.member().post("/api/v1/markdown", json=draft).status_code == 404


async def test_an_upgrade_renders_mods_again_and_changes_nothing_else(tmp_path, database_url):
    rows = read_released_rows()
    tanks = find_row(rows["mods"], slug=TANKS)
    tanks["description"] = "Use /hat <style> now."
    other = next(row for row in rows["mods"] if row is not tanks)
    other["description"], other["description_html"] = "[" * 100_000, "<p>Old</p>"
    for release in rows["releases"]:
        release["changelog"] = "- [x] done"
    async with upgraded(tmp_path, database_url, rows) as runtime:
        before, events = await read_mod(runtime, TANKS), await read_slugs_in_events(runtime)
        await render_outdated_mods(runtime)
        after = await read_mod(runtime, TANKS)
        assert before.description_html != after.description_html == "<p>Use /hat &lt;style&gt; now.</p>\n"
        assert after.releases and all("<input checked" in release.changelog_html for release in after.releases)
        assert (after.updated_at, after.revision) == (before.updated_at, before.revision)
        assert await read_slugs_in_events(runtime) == events
        async with runtime.db.connect() as connection:
            assert (
                await connection.scalar(select(Mod.description_html).where(Mod.slug == other["slug"])) == "<p>Old</p>"
            )


async def test_an_upgrade_renders_the_portals_own_pages_again(tmp_path, database_url):
    written = now()
    old = {"title": "T", "html": "Old", "in_footer": False, "at_sign_up": False, "renderer_version": 0}
    async with opened_service(service, tmp_path, database_url) as runtime:
        async with runtime.db.write() as transaction:
            for slug, text in (("rules", "Be *kind*"), ("large", "[" * 100_000)):
                transaction.add(CustomPage(slug=slug, text=text, created_at=written, updated_at=written, **old))
        await render_outdated_pages(runtime)
        async with runtime.db.connect() as connection:
            pages = await connection.execute(
                select(CustomPage.html, CustomPage.updated_at, CustomPage.renderer_version)
            )
        assert set(pages) == {(html, written, RENDERER_VERSION) for html in ("<p>Be <em>kind</em></p>\n", "Old")}


async def test_an_upgrade_renders_comments_again(tmp_path):
    async with InProcessVotes().opened(tmp_path) as votes:
        for text in ("install.sh", "large"):
            await votes.comment(votes.user(), text)
        async with votes.runtime.db.write() as transaction:
            await transaction.execute(update(Post).values(text_html="Old", renderer_version=0))
            await transaction.execute(
                update(Post).where(Post.text == "large").values(text="|a" * 200 + "\n" + "|-" * 200 + "\nb" * 200)
            )
        await render_outdated_posts(votes.runtime)
        async with votes.runtime.db.connect() as connection:
            posts = set(await connection.execute(select(Post.text_html, Post.edited_at)))
        assert posts == {("<p>install.sh</p>\n", None), ("Old", None)}
