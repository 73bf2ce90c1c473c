"""Modrinth's API, through a client that was written for Modrinth."""

import json
import re
from uuid import UUID

import httpx
import pytest
from modrinth_api_wrapper import Client, Tag, network
from modrinth_api_wrapper.expections import InvalidRequestException

from modyard_contracts.short_ids import short_id, span_of
from tests.harness import eventually
from tests.harness.user import succeeded
from tests.modrinth.sample_mods import create_sample_mods, digest, new_zip


@pytest.fixture
def client(portal, monkeypatch):
    def be_patient(request):  # the client's own 3 seconds are too few for a loaded machine
        request.extensions["timeout"] = httpx.Timeout(60).as_dict()

    with httpx.Client(trust_env=False, verify=False, event_hooks={"request": [be_patient]}) as connection:
        monkeypatch.setattr(network, "CLIENT", connection)
        yield Client(endpoint=portal.url)


def test_a_launcher_finds_installs_and_updates_a_mod(portal, client):
    shelf, web = create_sample_mods(portal), portal.anonymous()
    project, library = client.get_projects([shelf.mod["slug"].upper(), "absent", shelf.library["slug"]])
    assert re.fullmatch("[0-9A-Za-z]{8}", project.id)
    assert client.get_project(project.id) == project
    assert (project.categories, project.loaders, project.license.id) == ([shelf.tag], [shelf.loader], "MIT")
    assert project.game_versions == [shelf.old, shelf.new]
    check_search(client, shelf, project, library)

    backport, beta, first = client.list_project_versions(project.id)
    assert client.get_versions(project.versions) == [first, beta, backport]
    assert client.get_version(first.id) == first
    assert (first.changelog, first.version_type, beta.version_type) == ("First.", "release", "beta")
    needs = [[tuple(dict(each).values()) for each in version.dependencies] for version in (first, beta, backport)]
    assert needs == [
        [(library.versions[0], library.id, None, "required")],
        [(None, library.id, None, "required"), (None, None, "absent", "optional")],
        [(library.versions[0], library.id, None, "incompatible")],
    ]
    needed = web.get(f"/v2/project/{project.id}/dependencies").json()
    assert [[each["id"] for each in needed[kind]] for kind in needed] == [[library.id], library.versions]
    for query, expected in [
        ({"game_versions": json.dumps([shelf.old]), "loaders": json.dumps([shelf.loader])}, [backport.id, first.id]),
        ({"loaders": '["another"]'}, []),
        ({"featured": "true"}, [beta.id]),
    ]:
        assert [each["id"] for each in web.get(f"/v2/project/{project.id}/version", params=query).json()] == expected
    assert len(web.get(f"/v2/project/{library.id}/version", params={"loaders": '["another"]'}).json()) == 1
    assert web.get(f"/v2/project/{project.slug}/version/2.0-beta").json()["id"] == beta.id

    sha1, sha512 = digest(shelf.zips["1.0"]), digest(shelf.zips["1.0"], "sha512")
    assert dict(first.files[0].hashes) == {"sha1": sha1, "sha512": sha512}
    assert client.get_version_from_hash(sha1=sha1) == client.get_version_from_hash(sha512=sha512) == first
    assert client.get_versions_from_hashes([sha1.upper(), "0" * 40], "sha1") == {sha1.upper(): first}
    for game_versions, expected in ([shelf.old], backport), ([], beta):
        latest = web.post(f"/v2/version_file/{sha512}/update", json={"loaders": [], "game_versions": game_versions})
        assert latest.json()["id"] == expected.id
    for unfit in ({"loaders": ["another"]}, {"game_versions": ["another"]}):
        assert web.post("/v2/version_files/update", json={"hashes": [sha1], **unfit}).json() == {}

    [member] = web.get(f"/v2/project/{project.id}/members").json()
    assert member["user"] == web.get(f"/v2/user/{first.author_id}").json()
    assert member["user"] == web.get(f"/v2/user/{shelf.author.username}").json()
    assert web.get("/v2/teams", params={"ids": json.dumps([project.team])}).json() == [[member]]
    assert {each["id"] for each in web.get(f"/v2/user/{first.author_id}/projects").json()} == {project.id, library.id}
    tags = {tag: json.dumps(client.get_tag(tag)) for tag in Tag}
    assert [tag for tag in Tag if shelf.loader in tags[tag]] == [Tag.LOADER]
    assert shelf.tag in tags[Tag.CATEGORY]
    assert shelf.new in tags[Tag.GAME_VERSION]

    assert web.get(first.files[0].url, follow_redirects=True).content == shelf.zips["1.0"]
    eventually(lambda: client.get_version(first.id).downloads == 1)


def check_search(client, shelf, project, library):
    def found(*facets, query=None, **more):
        own = json.dumps([[f"author:{shelf.author.username}"], *facets])
        return [hit.project_id for hit in client.search_project(query, own, "newest", **more).hits]

    both = [project.id, library.id]
    assert found(["project_type:mod"], ["client_side:required"], ["downloads <= 0"], ["created_timestamp>9"]) == both
    assert found([f"categories:{shelf.loader}"], [f"versions:{shelf.new}", "versions:another"]) == [project.id]
    assert found(["license=mit", f"project_id:{library.id}", "project_type:modpack"]) == both
    assert found([f"categories!={shelf.tag}"]) == found(offset=1) == found(query="rivest") == [library.id]
    assert found(query="heavy") == [project.id]
    assert found(["project_type:modpack"]) == found(["follows>0"]) == []
    assert client.search_project(f"tanks {shelf.mark}", index="relevance").hits[0].project_id == project.id
    assert client.search_project(shelf.mark, limit=0).total_hits == 2
    with pytest.raises(InvalidRequestException, match=r"invalid_input.*cannot filter by “color”"):
        found(["color:1"])


def shown_of(asker, mod, contents):
    """How many of its versions each way of asking gives away."""
    wanted = {"hashes": [digest(content) for content in contents]}
    listed = asker.get(f"/v2/project/{mod['slug']}/version")
    updates = asker.post("/v2/version_files/update", json=wanted).json()
    return (
        [version["version_number"] for version in listed.json()] if listed.is_success else None,
        [version["version_number"] for version in asker.post("/v2/version_files", json=wanted).json().values()],
        [version["version_number"] for version in updates.values()],
    )


def add(author, mod, version):
    content = new_zip()
    change = {"add": [{"upload": author.upload(mod, "mod.zip", content), "version": version}]}
    return content, succeeded(author.edit(mod, files=change)).json()


def test_not_even_its_author_is_shown_what_is_paid_archived_or_unpublished(shop):
    author, first = shop.member(), new_zip()
    mod = author.publish_mod({"mod.zip": first}, version="1")
    (archived, _), (paid, mod) = add(author, mod, "2"), add(author, mod, "3")
    ids = {"ids": json.dumps(author.get(f"/v2/project/{mod['slug']}").json()["versions"])}
    assert shown_of(author, mod, [first, archived, paid]) == (["3", "2", "1"], ["1", "2", "3"], ["3"] * 3)
    succeeded(author.edit(mod, releases={"2": {"archived": True}, "3": {"price": 5}}))
    assert shown_of(author, mod, [first, archived, paid]) == (["1"], ["1"], ["1"])
    assert len(author.get("/v2/versions", params=ids).json()) == 1
    succeeded(author.edit(mod, published=False))
    assert shown_of(author, mod, [first]) == (None, [], [])
    assert (
        author.get("/v2/versions", params=ids).json() == author.get(f"/v2/user/{author.username}/projects").json() == []
    )


def test_a_file_that_waits_for_review_is_not_shown(reviewed):
    author, first = reviewed.member(), new_zip()
    mod = author.publish_mod({"mod.zip": first}, version="1")
    assert shown_of(author, mod, [first]) == (None, [], [])
    for step in ("claim", "approve"):
        succeeded(reviewed.reviewer().post(f"/api/v1/submissions/{mod['files'][0]['id']}/{step}"))
    waiting, _ = add(author, mod, "2")
    assert shown_of(author, mod, [first, waiting]) == (["1"], ["1"], ["1"])


def test_any_site_may_ask_and_every_refusal_is_in_modrinths_shape(portal):
    web = portal.anonymous()
    web.headers.update({"Origin": "https://launcher.example", "Sec-Fetch-Site": "cross-site", "Accept": "text/html"})
    web.use_token("meant-for-modrinth")
    preflight = web.options("/v2/version_files", headers={"Access-Control-Request-Method": "POST"})
    assert (preflight.status_code, preflight.headers["access-control-allow-origin"]) == (204, "*")
    assert web.post("/v2/version_files", json={"hashes": [f"{n:040}" for n in range(2000)]}).json() == {}
    assert web.post("/api/v1/mods", json={"title": "Forged"}).status_code == 403
    assert web.get("/v2/projects", params={"ids": json.dumps([f"{n:08}" for n in range(400)])}).json() == []
    bad_facets = ["[", "[[1]]", '[["x"]]', '[["title>a"]]', '[["downloads:many"]]', '[["title:\\u0000"]]']
    bad_facets += [json.dumps([[f"created_timestamp>{10**17}"]]), json.dumps([["follows>1"] * 201])]
    refused = [
        *((400, web.get("/v2/search", params={"facets": facets})) for facets in bad_facets),
        *((400, web.get(f"/v2/{path}")) for path in ("search?index=x", "search?offset=-1", "projects", "users?ids=a")),
        *((404, web.get(f"/v2{path}")) for path in ("", "/x", "/user/zzzzzzzz", "/version/é", "/version_file/0")),
        (400, web.post("/v2/version_files", json={"hashes": [], "algorithm": "md5"})),
        (400, web.post("/v2/version_files", content=b"{", headers={"Content-Type": "application/json"})),
        (405, web.delete("/v2/project/any")),
        (413, web.post("/v2/version_files", json={"hashes": ["0" * (2 << 20)]})),
    ]
    for status, response in refused:
        assert (response.status_code, list(response.json())) == (status, ["error", "description"]), response.url
        assert response.headers["access-control-allow-origin"] == "*"


def test_a_short_id_never_changes_and_leads_back_to_its_uuid():
    for whole, short in (UUID(int=0), "00000000"), (UUID(int=62 << 81 | 5), "00000010"):
        assert short_id(whole) == short
    for whole in (UUID(int=0), UUID(int=(1 << 128) - 1), UUID("9f1c2b7e-55aa-4c01-8e3d-0123456789ab")):
        lowest, highest = span_of(short_id(whole))
        assert lowest <= whole <= highest
        assert short_id(lowest) == short_id(highest)
