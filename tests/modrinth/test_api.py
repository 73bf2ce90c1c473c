"""Modrinth's API, through a client that was written for Modrinth."""

import json
import re
from uuid import UUID

import httpx
import pytest
from modrinth_api_wrapper import Client, Tag, network
from modrinth_api_wrapper.expections import InvalidRequestException

from modyard_contracts.short_ids import short_id, uuid_range
from tests.harness import eventually, new_zip
from tests.harness.user import succeeded
from tests.modrinth.sample_mods import create_sample_mods, digest


@pytest.fixture
def client(portal, monkeypatch):
    def extend_timeout(request):  # The client's default of 3 seconds is too short on a loaded machine.
        request.extensions["timeout"] = httpx.Timeout(60).as_dict()

    with httpx.Client(trust_env=False, verify=False, event_hooks={"request": [extend_timeout]}) as connection:
        monkeypatch.setattr(network, "CLIENT", connection)
        yield Client(endpoint=portal.url)


def test_a_launcher_finds_installs_and_updates_a_mod(portal, client):
    samples, visitor = create_sample_mods(portal), portal.anonymous()
    project, library = client.get_projects([samples.mod["slug"].upper(), "absent", samples.library["slug"]])
    assert re.fullmatch("[0-9A-Za-z]{8}", project.id)
    assert client.get_project(project.id) == project
    assert (project.categories, project.loaders, project.license.id) == ([samples.tag], [samples.loader], "MIT")
    assert project.game_versions == [samples.old, samples.new]
    check_search(client, samples, project, library)

    backport, beta, first = client.list_project_versions(project.id)
    assert client.get_versions(project.versions) == [first, beta, backport]
    assert client.get_version(first.id) == first
    assert (first.changelog, first.version_type, beta.version_type) == ("First.", "release", "beta")
    dependencies = [
        [tuple(dict(each).values()) for each in version.dependencies] for version in (first, beta, backport)
    ]
    assert dependencies == [
        [(library.versions[0], library.id, None, "required")],
        [(None, library.id, None, "required"), (None, None, "absent", "optional")],
        [(library.versions[0], library.id, None, "incompatible")],
    ]
    related = visitor.get(f"/v2/project/{project.id}/dependencies").json()
    assert [[each["id"] for each in related[kind]] for kind in related] == [[library.id], library.versions]
    for query, expected in [
        (
            {"game_versions": json.dumps([samples.old]), "loaders": json.dumps([samples.loader])},
            [backport.id, first.id],
        ),
        ({"loaders": '["another"]'}, []),
        ({"featured": "true"}, [backport.id]),
    ]:
        assert [
            each["id"] for each in visitor.get(f"/v2/project/{project.id}/version", params=query).json()
        ] == expected
    assert len(visitor.get(f"/v2/project/{library.id}/version", params={"loaders": '["another"]'}).json()) == 1
    assert visitor.get(f"/v2/project/{project.slug}/version/2.0-beta").json()["id"] == beta.id

    sha1, sha512 = digest(samples.zips["1.0"]), digest(samples.zips["1.0"], "sha512")
    assert dict(first.files[0].hashes) == {"sha1": sha1, "sha512": sha512}
    assert client.get_version_from_hash(sha1=sha1) == client.get_version_from_hash(sha512=sha512) == first
    assert client.get_versions_from_hashes([sha1.upper(), "0" * 40], "sha1") == {sha1.upper(): first}
    for game_versions, expected in ([samples.old], backport), ([], backport), ([samples.new], beta):
        latest = visitor.post(f"/v2/version_file/{sha512}/update", json={"loaders": [], "game_versions": game_versions})
        assert latest.json()["id"] == expected.id
    for mismatch in ({"loaders": ["another"]}, {"game_versions": ["another"]}):
        assert visitor.post("/v2/version_files/update", json={"hashes": [sha1], **mismatch}).json() == {}

    [member] = visitor.get(f"/v2/project/{project.id}/members").json()
    assert member["user"] == visitor.get(f"/v2/user/{first.author_id}").json()
    assert member["user"] == visitor.get(f"/v2/user/{samples.author.username}").json()
    assert visitor.get("/v2/teams", params={"ids": json.dumps([project.team])}).json() == [[member]]
    assert {each["id"] for each in visitor.get(f"/v2/user/{first.author_id}/projects").json()} == {
        project.id,
        library.id,
    }
    tags = {tag: json.dumps(client.get_tag(tag)) for tag in Tag}
    assert [tag for tag in Tag if samples.loader in tags[tag]] == [Tag.LOADER]
    assert samples.tag in tags[Tag.CATEGORY]
    assert samples.new in tags[Tag.GAME_VERSION]

    assert visitor.get(first.files[0].url, follow_redirects=True).content == samples.zips["1.0"]
    eventually(lambda: client.get_version(first.id).downloads == 1)


def check_search(client, samples, project, library):
    def search(*facets, query=None, **options):
        all_facets = json.dumps([[f"author:{samples.author.username}"], *facets])
        return [hit.project_id for hit in client.search_project(query, all_facets, "newest", **options).hits]

    both = [project.id, library.id]
    assert search(["project_type:mod"], ["client_side:required"], ["downloads <= 0"], ["created_timestamp>9"]) == both
    assert search([f"categories:{samples.loader}"], [f"versions:{samples.new}", "versions:another"]) == [project.id]
    assert search(["license=mit", f"project_id:{library.id}", "project_type:modpack"]) == both
    assert search([f"categories!={samples.tag}"]) == search(offset=1) == search(query="rivest") == [library.id]
    assert search(query="heavy") == [project.id]
    assert search(["project_type:modpack"]) == search(["follows>0"]) == []
    assert client.search_project(f"tanks {samples.suffix}", index="relevance").hits[0].project_id == project.id
    assert client.search_project(samples.suffix, limit=0).total_hits == 2
    with pytest.raises(InvalidRequestException, match=r"invalid_input.*cannot filter by “color”"):
        search(["color:1"])


def list_visible_versions(user, mod, contents):
    """Return the version numbers revealed by the project's version list, the hash look-up and the update check."""
    body = {"hashes": [digest(content) for content in contents]}
    listed = user.get(f"/v2/project/{mod['slug']}/version")
    updates = user.post("/v2/version_files/update", json=body).json()
    return (
        [version["version_number"] for version in listed.json()] if listed.is_success else None,
        [version["version_number"] for version in user.post("/v2/version_files", json=body).json().values()],
        [version["version_number"] for version in updates.values()],
    )


def add_release(author, mod, version):
    content = new_zip()
    change = {"add": [{"upload": author.upload(mod, "mod.zip", content), "version": version}]}
    return content, succeeded(author.edit(mod, files=change)).json()


def test_paid_archived_and_unpublished_releases_are_hidden_even_from_their_author(shop):
    author, first = shop.member(), new_zip()
    mod = author.publish_mod({"mod.zip": first}, version="1")
    (archived, _), (paid, mod) = add_release(author, mod, "2"), add_release(author, mod, "3")
    ids = {"ids": json.dumps(author.get(f"/v2/project/{mod['slug']}").json()["versions"])}
    assert list_visible_versions(author, mod, [first, archived, paid]) == (["3", "2", "1"], ["1", "2", "3"], ["3"] * 3)
    succeeded(author.edit(mod, releases={"2": {"archived": True}, "3": {"price": 5}}))
    assert list_visible_versions(author, mod, [first, archived, paid]) == (["1"], ["1"], ["1"])
    assert len(author.get("/v2/versions", params=ids).json()) == 1
    succeeded(author.edit(mod, published=False))
    assert list_visible_versions(author, mod, [first]) == (None, [], [])
    assert (
        author.get("/v2/versions", params=ids).json() == author.get(f"/v2/user/{author.username}/projects").json() == []
    )


def test_a_file_in_review_is_not_shown(reviewed):
    author, first = reviewed.member(), new_zip()
    mod = author.publish_mod({"mod.zip": first}, version="1")
    assert list_visible_versions(author, mod, [first]) == (None, [], [])
    for step in ("claim", "approve"):
        succeeded(reviewed.reviewer().post(f"/api/v1/submissions/{mod['files'][0]['id']}/{step}"))
    waiting, _ = add_release(author, mod, "2")
    assert list_visible_versions(author, mod, [first, waiting]) == (["1"], ["1"], ["1"])


def test_any_origin_may_call_and_every_error_is_in_modrinths_format(portal):
    visitor = portal.anonymous()
    visitor.headers.update(
        {"Origin": "https://launcher.example", "Sec-Fetch-Site": "cross-site", "Accept": "text/html"}
    )
    visitor.use_token("meant-for-modrinth")
    preflight = visitor.options("/v2/version_files", headers={"Access-Control-Request-Method": "POST"})
    assert (preflight.status_code, preflight.headers["access-control-allow-origin"]) == (204, "*")
    assert visitor.post("/v2/version_files", json={"hashes": [f"{n:040}" for n in range(2000)]}).json() == {}
    assert visitor.post("/api/v1/mods", json={"title": "Forged"}).status_code == 403
    assert visitor.get("/v2/projects", params={"ids": json.dumps([f"{n:08}" for n in range(400)])}).json() == []
    bad_facets = ["[", "[[1]]", '[["x"]]', '[["title>a"]]', '[["downloads:many"]]', '[["title:\\u0000"]]']
    bad_facets += [json.dumps([[f"created_timestamp>{10**17}"]]), json.dumps([["follows>1"] * 201])]
    error_cases = [
        *((400, visitor.get("/v2/search", params={"facets": facets})) for facets in bad_facets),
        *(
            (400, visitor.get(f"/v2/{path}"))
            for path in ("search?index=x", "search?offset=-1", "projects", "users?ids=a")
        ),
        *((404, visitor.get(f"/v2{path}")) for path in ("", "/x", "/user/zzzzzzzz", "/version/é", "/version_file/0")),
        (400, visitor.post("/v2/version_files", json={"hashes": [], "algorithm": "md5"})),
        (400, visitor.post("/v2/version_files", content=b"{", headers={"Content-Type": "application/json"})),
        (405, visitor.delete("/v2/project/any")),
        (413, visitor.post("/v2/version_files", json={"hashes": ["0" * (2 << 20)]})),
    ]
    for status, response in error_cases:
        assert (response.status_code, list(response.json())) == (status, ["error", "description"]), response.url
        assert response.headers["access-control-allow-origin"] == "*"


def test_a_short_id_never_changes_and_leads_back_to_its_uuid():
    for whole, short in (UUID(int=0), "00000000"), (UUID(int=62 << 81 | 5), "00000010"):
        assert short_id(whole) == short
    for whole in (UUID(int=0), UUID(int=(1 << 128) - 1), UUID("9f1c2b7e-55aa-4c01-8e3d-0123456789ab")):
        lowest, highest = uuid_range(short_id(whole))
        assert lowest <= whole <= highest
        assert short_id(lowest) == short_id(highest)
