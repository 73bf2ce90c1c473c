import pytest

from modyard_mods.releases.versions import plainly_below
from tests.harness import make_zip


def add(author, mod, version, content, name="mod.zip", **files):
    upload = author.upload(mod, name, content)
    return author.edit(mod, files={"add": [{"upload": upload, "version": version}], **files})


def test_a_name_without_a_version_means_the_default_release_which_a_backport_does_not_take(portal):
    author, player = portal.member(), portal.anonymous()
    zips = {version: make_zip(seed=version) for version in ("4.2.2", "5.0", "4.2.3", "dev")}
    mod = author.publish_mod({})
    for version, content in zips.items():
        after = add(author, mod, version, content).json()
    assert after["default_version"] == "5.0"
    assert [release["version"] for release in after["releases"]] == ["dev", "4.2.3", "5.0", "4.2.2"]
    assert {file["version"]: player.get(file["url"]).content for file in after["files"]} == zips
    assert player.get(f"/mod-resource/{mod['slug']}/mod.zip").content == zips["5.0"]

    assert author.edit(mod, default_version="4.2.3").json()["default_version"] == "4.2.3"
    assert author.edit(mod, default_version="").json()["default_version"] == "5.0"


def test_the_bytes_of_a_public_release_never_change(portal):
    author = portal.member()
    mod = author.publish_mod({"mod.zip": make_zip(seed=1)}, version="1.0")
    [file] = mod["files"]
    for answer in (
        add(author, mod, "1.0", make_zip(seed=2)),
        add(author, mod, "1.0", make_zip(seed=2), remove=[file["id"]]),
        author.edit(mod, files={"update": [{"id": file["id"], "version": "1.1"}]}),
    ):
        assert (answer.status_code, answer.json()["code"]) == (409, "release_frozen")

    assert len(add(author, mod, "1.0", make_zip(seed=3), "extra.zip").json()["files"]) == 2
    assert author.edit(mod, files={"remove": [file["id"]]}).is_success
    assert add(author, mod, "1.0", make_zip(seed=2)).status_code == 409
    assert add(author, mod, "1.0", make_zip(seed=1)).json()["files"][-1]["url"] == file["url"]


@pytest.mark.parametrize("version", ["dev", None])
def test_a_file_without_a_real_version_is_replaced_by_sending_it_again(portal, version):
    author = portal.member()
    mod = author.publish_mod({"mod.zip": make_zip(seed=1)}, version=version)
    assert portal.anonymous().get(mod["files"][0]["url"]).content == make_zip(seed=1)
    [file] = add(author, mod, version, make_zip(seed=2)).json()["files"]
    assert file["name"] == "mod"
    assert portal.anonymous().get(file["url"]).content == make_zip(seed=2)


@pytest.mark.parametrize(
    ("version", "other", "below"),
    [
        ("4.2.2", "4.2.19", True),
        ("4.2.19", "4.2.2", False),
        ("v1.2", "1.3", True),
        ("1.2", "1.2.1", True),
        ("1.2", "1.2.0", False),
        ("1:0.10", "2.0", False),
        ("2.0", "1:0.10", True),
        ("1.1", "1.02", False),
        ("1.0", "2016.08.06", False),
        ("GRAPES", "1.0", False),
    ],
)
def test_only_a_plainly_lower_version_is_a_backport(version, other, below):
    assert plainly_below(version, other) is below
