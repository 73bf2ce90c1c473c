"""A game, with its cover and an opaque file, passes a check and survives a backup."""

import pytest

from tests.harness import EmbeddedPortal, make_image
from tests.harness.portal import opened
from tests.harness.user import succeeded


@pytest.mark.slow
def test_a_game_is_checked_backed_up_and_restored_whole(start_portal, database_url, tmp_path):
    portal = start_portal("embedded", **({"MODYARD_DATABASE_URL": database_url} if database_url else {}))
    admin = portal.admin()
    slug = admin.create_game("custom", extensions=["pak"], install="keep", tags=["Maps"], game_versions=["1"])["slug"]
    mod = admin.publish_mod({"map.pak": b"opaque bytes"}, game=slug, tags=["Maps"])
    game = succeeded(admin.put(f"/api/v1/games/{slug}/cover", content=make_image())).json()
    cover = admin.get(game["cover_url"]).content
    portal.command("check")
    assert "mods: games' names and rules: 1 checked, 0 mended" in portal.command("rebuild", "mods").stdout
    portal.command("backup", tmp_path / "backup.zip")

    target = EmbeddedPortal(tmp_path / "restored")
    target.command("restore", tmp_path / "backup.zip")
    with opened(target):
        visitor = target.anonymous()
        assert visitor.get(f"/api/v1/games/{slug}").json() == game
        assert visitor.get(game["cover_url"]).content == cover
        assert visitor.get(mod["files"][0]["url"]).content == b"opaque bytes"
        target.command("check")
