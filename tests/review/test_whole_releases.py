"""A release is decided as a whole, and a decision covers only what the reviewer saw."""

import pytest

from tests.harness import make_zip, new_zip
from tests.harness.game_mods import make_game_mod
from tests.harness.user import succeeded
from tests.review.steps import add_files, approve, refuse, set_level, states


@pytest.fixture(scope="module")
def author(reviewed):
    return reviewed.member()


@pytest.fixture
def mod(author):
    return author.publish_mod({"main.zip": new_zip(), "addon.zip": new_zip()}, version="1.0")


def fingerprint(portal, file):
    return portal.reviewer().get(f"/api/v1/submissions/{file['id']}").json()["release"]["fingerprint"]


def listed(user, path, **query):
    total = user.get(path, params={"per_page": 1, **query}).json()["total"]
    pages = range(1, total // 100 + 2)
    return [
        item
        for page in pages
        for item in user.get(path, params={"per_page": 100, "page": page, **query}).json()["items"]
    ]


def test_approving_one_file_makes_its_whole_release_public(reviewed, author, mod):
    main, addon = mod["files"]
    [other] = add_files(author, mod, {"next.zip": new_zip()}, "2.0")
    releases = [each["files"] for each in listed(reviewed.reviewer(), "/api/v1/submissions/releases")]
    assert [[(file["name"], file["place"]) for file in files] for files in releases[-2:]] == [
        [("main", main["place"]), ("addon", main["place"])],
        [("next", main["place"] + 1)],
    ]
    assert approve(reviewed, addon).json()["state"] == "approved"
    assert [file["id"] for file in reviewed.anonymous().mod(mod)["files"]] == [main["id"], addon["id"]]
    assert reviewed.anonymous().get(other["url"]).status_code == 404

    # A program that takes each file in turn gets no error, unless it disagrees with the decision.
    succeeded(reviewed.reviewer().post(f"/api/v1/submissions/{main['id']}/claim"))
    assert (approve(reviewed, main).json()["state"], refuse(reviewed, main).status_code) == ("approved", 404)


def test_a_claim_covers_the_release_and_the_files_that_join_it(reviewed, author, mod):
    succeeded(reviewed.admin().post(f"/api/v1/submissions/{mod['files'][0]['id']}/claim"))
    [late] = add_files(author, mod, {"late.zip": new_zip()})
    assert [approve(reviewed, file).json()["code"] for file in (mod["files"][1], late)] == ["submission_claimed"] * 2
    assert mod["id"] not in str(listed(reviewed.reviewer(), "/api/v1/submissions/releases"))
    assert mod["id"] not in str(listed(reviewed.reviewer(), "/api/v1/submissions"))


def test_files_that_were_refused_together_return_with_a_correction(reviewed, author, mod):
    succeeded(refuse(reviewed, mod["files"][1]))
    assert states(author, mod) == ["refused", "refused"]
    [corrected] = add_files(author, mod, {"addon.zip": new_zip()})
    assert approve(reviewed, corrected).json()["state"] == "waiting", "refused bytes are not approved in passing"
    succeeded(approve(reviewed, mod["files"][0]))
    assert states(author, mod) == ["approved", "approved"]


def test_a_file_that_would_skip_review_waits_for_the_rest_of_its_release(reviewed):
    author = reviewed.member()
    mod = author.publish_mod({"main.zip": new_zip()}, version="1.0")
    set_level(reviewed, author, "trusted")
    add_files(author, mod, {"addon.zip": new_zip()})
    [loose] = add_files(author, mod, {"loose.zip": new_zip()}, "dev")
    assert states(author, mod) == ["waiting", "waiting", "approved"]
    succeeded(author.edit(mod, files={"update": [{"id": loose["id"], "version": "1.0"}]}))
    assert states(author, mod) == ["waiting"] * 3


@pytest.mark.parametrize("way", ["add", "move in", "restore", "publish again"])
def test_a_file_that_joins_after_the_reviewer_looked_does_not_ride_along(reviewed, author, way):
    mod = author.create_mod()
    if way in ("move in", "restore"):
        [late] = add_files(author, mod, {"late.zip": new_zip()}, "0.1" if way == "move in" else "1.0", published=True)
    if way == "restore":
        succeeded(author.edit(mod, files={"remove": [late["id"]]}))
    [main] = add_files(author, mod, {"main.zip": new_zip()}, published=True)
    seen = fingerprint(reviewed, main)
    if way == "move in":
        succeeded(author.edit(mod, files={"update": [{"id": late["id"], "version": "1.0"}]}))
    elif way == "restore":
        succeeded(author.edit(mod, files={"restore": [late["id"]]}))
    else:
        [late] = add_files(author, mod, {"late.zip": new_zip()}, published=way == "add")
        succeeded(author.edit(mod, published=True))

    for decide in (approve, refuse):
        assert decide(reviewed, main, fingerprint=seen).json()["code"] == "submission_changed"
    assert (approve(reviewed, main).json()["state"], author.mod(mod)["status"]) == ("waiting", "waiting")
    queue = listed(reviewed.reviewer(), "/api/v1/submissions")
    assert [each["id"] for each in queue if each["mod"]["id"] == mod["id"]] == [late["id"]]
    succeeded(approve(reviewed, late))
    assert states(author, mod) == ["approved", "approved"]


def test_a_file_is_listed_again_when_the_one_that_it_waited_for_is_withdrawn(reviewed, author, mod):
    [late] = add_files(author, mod, {"late.zip": new_zip()})
    succeeded(approve(reviewed, mod["files"][0]))
    succeeded(author.edit(mod, files={"remove": [late["id"]]}))
    queue = listed(reviewed.reviewer(), "/api/v1/submissions")
    assert [each["name"] for each in queue if each["mod"]["id"] == mod["id"]] == ["main", "addon"]


@pytest.mark.parametrize("version", ["1.0", "dev"])
def test_a_public_release_shows_only_what_its_approved_files_say(reviewed, author, version):
    game = reviewed.admin().create_game("minecraft")["slug"]
    mod = author.create_mod(game=game)

    def add_jar(loader, game_version):
        jar = make_game_mod(
            "minecraft", loader=loader, depends=["rope"] if version == "dev" and loader == "quilt" else []
        )
        manifests = {name: text for name, text in jar.files.items() if name.endswith(("json", "toml"))}
        changed = {name: text.replace("1.21.1", game_version) for name, text in manifests.items()}
        data = make_zip({**jar.files, **changed, "unique.txt": mod["id"]})
        return add_files(author, mod, {jar.filename: data}, version, published=True)[0]

    def shown():
        [release] = reviewed.anonymous().mod(mod)["releases"]
        found = reviewed.anonymous().get("/api/v1/mods", params={"game": game, "loader": "quilt"}).json()["total"]
        return [each.lower() for each in release["loaders"]], release["game_versions"], "rope" in str(release), found

    # A refused first attempt leaves nothing behind either.
    first = add_jar("forge", "1.19.2")
    succeeded(refuse(reviewed, first))
    succeeded(author.edit(mod, files={"remove": [first["id"]]}))
    succeeded(approve(reviewed, add_jar("fabric", "1.21.1")))
    quilt = add_jar("quilt", "1.20.4")
    assert shown() == (["fabric"], ["1.21.1"], False, 0)
    succeeded(refuse(reviewed, quilt))
    assert shown() == (["fabric"], ["1.21.1"], False, 0)
    succeeded(approve(reviewed, add_jar("quilt", "1.20.4")))
    assert shown() == (["fabric", "quilt"], ["1.21.1", "1.20.4"], version == "dev", 1)
