import pytest

from modyard_formats.versions import is_clearly_lower, sort_key
from tests.harness import make_zip


def add_zip(author, mod, version, content, name="mod.zip", **files):
    upload = author.upload(mod, name, content)
    return author.edit(mod, files={"add": [{"upload": upload, "version": version}], **files})


def test_a_link_without_a_version_gets_the_default_release_and_a_backport_is_not_the_default(portal):
    author, player = portal.member(), portal.anonymous()
    zips = {version: make_zip(seed=version) for version in ("4.2.2", "5.0", "4.2.3", "dev")}
    mod = author.publish_mod({})
    for version, content in zips.items():
        after = add_zip(author, mod, version, content).json()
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
        add_zip(author, mod, "1.0", make_zip(seed=2)),
        add_zip(author, mod, "1.0", make_zip(seed=2), remove=[file["id"]]),
        author.edit(mod, files={"update": [{"id": file["id"], "version": "1.1"}]}),
    ):
        assert (answer.status_code, answer.json()["code"]) == (409, "release_frozen")

    assert len(add_zip(author, mod, "1.0", make_zip(seed=3), "extra.zip").json()["files"]) == 2
    assert author.edit(mod, files={"remove": [file["id"]]}).is_success
    assert add_zip(author, mod, "1.0", make_zip(seed=2)).status_code == 409
    assert add_zip(author, mod, "1.0", make_zip(seed=1)).json()["files"][-1]["url"] == file["url"]


@pytest.mark.parametrize("version", ["dev", None])
def test_a_file_without_a_real_version_is_replaced_by_sending_it_again(portal, version):
    author = portal.member()
    mod = author.publish_mod({"mod.zip": make_zip(seed=1)}, version=version)
    assert portal.anonymous().get(mod["files"][0]["url"]).content == make_zip(seed=1)
    [file] = add_zip(author, mod, version, make_zip(seed=2)).json()["files"]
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
    assert is_clearly_lower(version, other) is below


def test_any_version_is_accepted_and_works_in_an_address(portal):
    versions = [
        "v1.2",
        "1:0.10",
        "1.02",
        "1.10",
        "0.6  Beta",
        "2016-08-06",
        "GRAPES",
        "1.0+build&5#?",
        "a/b",
        "..",
        "第一版",
    ]
    author = portal.member()
    mod = author.create_mod()
    added = [{"upload": author.upload(mod, "mod.zip", make_zip(seed=each)), "version": each} for each in versions]
    files = author.edit(mod, files={"add": added}, published=True).json()["files"]
    assert [(file["name"], file["version"]) for file in files] == [("mod", version) for version in versions]
    for file in files:
        assert portal.anonymous().get(file["url"]).content == make_zip(seed=file["version"])


def test_versions_sort_as_people_read_them():
    ascending = ["0.9", "1.0-beta", "1.0-rc1", "v1.0", "1.0a", "1.0.1", "4.2.2", "4.2.19", "1:0.10"]
    assert sorted({*ascending}, key=sort_key) == ascending


def test_the_release_date_and_not_the_upload_date_decides_the_default(portal):
    author = portal.member()
    mod = author.publish_mod(version="APPLES")
    add_zip(author, mod, "GRAPES", make_zip(seed=2))
    change = {"released_at": "2019-03-04", "requirements": "The first expansion"}
    after = author.edit(mod, releases={"GRAPES": change}).json()
    older = after["releases"][1]
    assert (after["default_version"], older["released_at"]) == ("APPLES", "2019-03-04T00:00:00Z")
    assert (older["requirements"], older["uploaded_at"] > mod["created_at"]) == ("The first expansion", True)
    for date in ("9999-01-01", "0001-01-01T00:00:00+14:00", "soon"):
        refused = author.edit(mod, releases={"GRAPES": {"released_at": date}})
        assert refused.json()["errors"][0]["field"] == "releases.GRAPES.released_at"


def test_a_mod_has_a_licence_credits_and_links_that_must_be_http(portal):
    author = portal.member()
    details = {"license": "MIT", "credits": "A & B", "contact": "a@example.org", "website": "https://example.org/ü"}
    mod = author.create_mod(**details, alternate_url="http://example.org")
    assert details.items() <= mod.items()
    for address in ("javascript:alert(1)", "example", "me@example.org", "https://", "//example.org", "http://["):
        assert author.edit(mod, website=address).json()["errors"][0]["field"] == "website"
    assert author.edit(mod, alternate_url="").json()["alternate_url"] == ""
