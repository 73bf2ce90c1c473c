from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest

from modyard_mods.catalogue.schemas import ModPage, ModView
from tests.harness import eventually, make_image, make_zip


def blob_names(portal, mod):
    return {path.name for path in (portal.data / "blobs" / mod["id"]).glob("*")}


@pytest.mark.distributed_core
def test_a_diff_changes_what_it_names_and_nothing_else(portal):
    author = portal.member()
    mod = author.publish_mod(
        {"a.zip": make_zip(seed=1), "b.zip": make_zip(seed=2)},
        {"one.png": make_image(), "two.png": make_image(color="red")},
        background=make_image(color="black"),
        summary="Stays",
    )
    (a, b), (one, two) = mod["files"], mod["images"]
    assert blob_names(portal, mod) == {
        *(f"resource_{file['id']}" for file in (a, b)),
        *(f"image_{image['id']}" for image in (one, two)),
        f"background_{mod['background']['id']}",
    }

    new = author.upload(mod, "c.zip", make_zip(seed=3))
    files = {
        "add": [{"upload": new, "version": "2.0", "description": "Textures"}],
        "update": [{"id": one["id"], "description": "<b>Caption</b>"}, {"id": b["id"], "version": "1.0"}],
        "remove": [a["id"], mod["background"]["id"]],
        "order": [new, two["id"]],
    }
    after = author.edit(mod, title="Renamed", files=files, releases={"2.0": {"changelog": "*New*"}}).json()

    assert (after["title"], after["summary"], after["revision"]) == ("Renamed", "Stays", mod["revision"] + 1)
    assert [(f["name"], f["version"], f["description"]) for f in after["files"]] == [
        ("c", "2.0", "Textures"),
        ("b", "1.0", ""),
    ]
    assert [(i["name"], i["description"]) for i in after["images"]] == [("two", ""), ("one", "<b>Caption</b>")]
    assert (after["cover"]["name"], after["background"]) == ("two", None)
    assert (after["default_version"], after["releases"][0]["changelog_html"]) == ("2.0", "<p><em>New</em></p>\n")
    assert after["created_at"] == mod["created_at"] < mod["updated_at"] < after["updated_at"]


@pytest.mark.parametrize(
    ("flaw", "field"),
    [
        ({"tags": ["no such tag"]}, "tags.0"),
        ({"files": {"remove": [str(uuid4())]}}, "files.remove.0"),
        ({"files": {"order": [str(uuid4())]}}, "files.order.0"),
        ({"releases": {"9": {"changelog": "x"}}}, "releases.9"),
        ({"summary": "x" * 2001}, "summary"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refused_diff_changes_nothing_and_loses_no_upload(portal, flaw, field):
    author = portal.admin()
    mod = author.create_mod()
    add = {"add": [{"upload": author.upload(mod, "a.zip", make_zip())}]}

    refused = author.edit(mod, title="Changed", published=True, **{**flaw, "files": add | flaw.get("files", {})})

    assert (refused.status_code, refused.json()["errors"][0]["field"]) == (422, field)
    assert author.mod(mod) == mod
    eventually(lambda: not blob_names(portal, mod))
    assert len(author.edit(mod, files=add).json()["files"]) == 1


def test_only_the_authors_valid_finished_upload_for_this_mod_can_be_attached_and_only_once(portal):
    author, stranger = portal.member(), portal.member()
    mod, other = author.create_mod(), author.create_mod()
    good = author.upload(mod, "good.zip", make_zip())
    for upload, code in [
        (author.upload(mod, "fake.zip", b"Rar!\x1a\x07\x00" + bytes(100)), "upload_refused"),
        (author.upload(mod, "fake.png", b"not a picture", "image"), "upload_refused"),
        (author.open_slot(mod, "half.zip", 100).headers["location"].rpartition("/")[2], "upload_incomplete"),
        (author.upload(other, "other.zip", make_zip()), "upload_unknown"),
        (stranger.upload(stranger.create_mod(), "theirs.zip", make_zip()), "upload_unknown"),
    ]:
        response = author.edit(mod, files={"add": [{"upload": good}, {"upload": upload}]})
        assert (response.status_code, response.json()["code"]) == (422, code)
        assert response.json()["errors"][0]["field"] == "files.add.1.upload"

    with ThreadPoolExecutor(4) as pool:
        responses = list(pool.map(lambda _: author.edit(mod, files={"add": [{"upload": good}]}), range(4)))
    assert sum(response.is_success for response in responses) == 1
    [file] = author.mod(mod)["files"]
    eventually(lambda: blob_names(portal, mod) == {f"resource_{file['id']}"})


def test_when_editors_save_the_same_revision_one_succeeds_and_the_others_get_a_412(portal):
    author = portal.member()
    mod = author.create_mod()
    loaded = {"If-Match": author.get(f"/api/v1/mods/{mod['id']}").headers["etag"]}
    with ThreadPoolExecutor(6) as pool:
        responses = list(pool.map(lambda n: author.edit(mod, headers=loaded, summary=f"by {n}"), range(6)))
    assert sorted(response.status_code for response in responses) == [200] + [412] * 5
    assert author.mod(mod)["summary"] == next(a for a in responses if a.is_success).json()["summary"]
    assert author.delete(f"/api/v1/mods/{mod['id']}", headers=loaded).status_code == 412


def test_a_vote_causes_no_edit_conflict(portal):
    author = portal.member()
    mod = author.publish_mod()
    portal.member().put(f"/api/v1/mods/{mod['id']}/vote", json={"value": "up"})
    eventually(lambda: author.mod(mod)["rating_up"] == 1)
    assert author.edit(mod, headers={"If-Match": f'"{mod["revision"]}"'}, summary="Fine").status_code == 200


def test_markdown_is_kept_as_typed_and_rendered_without_scripts(portal):
    typed = (
        "## Hello\n\n**bold** <script>alert(1)</script> <img src=x onerror=alert(1)>\n\n"
        '[a](javascript:alert(1)) <a href="javascript:alert(1)" style="position:fixed">b</a> https://example.org\n\n'
        "| a |\n|---|\n| b |\n\n<details><summary>More</summary>text</details><iframe src=//x></iframe>"
    )
    mod = portal.admin().create_mod(description="\ufeff" + typed.replace("\n", "\r\n"))
    html = mod["description_html"]
    assert mod["description"] == typed
    for kept in ("<h2>Hello</h2>", "<strong>bold</strong>", "<table", "<details>", 'href="https://example.org"'):
        assert kept in html
    for gone in ("<script", "onerror", 'href="javascript', "style=", "<iframe"):
        assert gone not in html


def test_a_mod_and_a_list_have_exactly_the_fields_that_the_api_describes(embedded):
    author = embedded.member()
    mod = author.publish_mod(images={"shot.png": make_image()}, background=make_image())
    page = author.get("/api/v1/mods?mine=true").json()
    assert ModView.model_validate(mod).model_dump(mode="json") == mod
    assert ModPage.model_validate(page).model_dump(mode="json") == page
