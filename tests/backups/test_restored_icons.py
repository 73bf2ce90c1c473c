"""An icon counts towards the quota, passes the check, and comes back from a backup with the mod's other fields."""

import pytest

from tests.harness import EmbeddedPortal, eventually, make_image
from tests.harness.portal import opened
from tests.harness.user import succeeded


@pytest.mark.slow
def test_an_icon_a_replacement_and_the_mean_of_stars_are_restored(start_portal, tmp_path):
    source, target = start_portal("embedded"), EmbeddedPortal(tmp_path / "restored")
    author = source.member()
    mod, other = author.publish_mod(source_url="example.org/src"), author.publish_mod()

    def get_free_bytes():
        return author.get("/api/v1/quota").json()["free"]

    eventually(lambda: author.get("/api/v1/quota").json()["uploading"] == 0)
    free = get_free_bytes()
    icon = author.upload(mod, "icon.png", make_image(64, 64), "image")
    succeeded(author.edit(mod, icon=icon, deprecated=True, replacement=other["id"]))
    eventually(lambda: author.get("/api/v1/quota").json()["uploading"] == 0)
    assert get_free_bytes() < free
    succeeded(source.member().post(f"/api/v1/mods/{mod['id']}/reviews", json={"stars": 5, "text": "Good"}))
    eventually(lambda: author.mod(mod)["stars_mean"] == 5)
    source.command("rebuild")
    mod = author.mod(mod)
    url = mod["icon"]["urls"]["64x64"]

    source.command("backup", tmp_path / "backup.zip")
    target.command("restore", tmp_path / "backup.zip")
    target.command("check")
    with opened(target):
        assert (target.anonymous().mod(mod), mod["stars_mean"]) == (mod, 5)
        assert succeeded(target.anonymous().get(url)).content == author.get(url).content
