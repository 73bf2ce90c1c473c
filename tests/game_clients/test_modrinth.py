import hashlib
import json

from modyard_contracts.short_ids import short_id
from tests.harness.game_mods import make_game_mod


def test_v2_gives_a_jars_true_loaders_channel_dependencies_and_name(embedded, author, release):
    game, launcher = embedded.admin().create_game("minecraft")["slug"], embedded.anonymous()
    wires = release(author.create_mod(game=game), make_game_mod("minecraft", "wires"))
    lamp = author.create_mod(game=game)
    first = make_game_mod("minecraft", "lamp", "1.0.0", depends=["wires"])
    release(lamp, first)
    release(lamp, make_game_mod("minecraft", "lamp", "1.1.0"), channel="alpha")
    release(lamp, make_game_mod("minecraft", "lamp", "1.2.0", loader="neoforge"))

    versions = {each["version_number"]: each for each in launcher.get(f"/v2/project/{lamp['slug']}/version").json()}
    assert {number: (each["loaders"], each["version_type"]) for number, each in versions.items()} == {
        "1.0.0": (["fabric"], "release"),
        "1.1.0": (["fabric"], "alpha"),
        "1.2.0": (["neoforge"], "release"),
    }
    assert [each["project_id"] for each in versions["1.0.0"]["dependencies"]] == [short_id(wires["id"])]
    [file] = versions["1.0.0"]["files"]
    assert file["filename"] == first.filename and first.filename.endswith(".jar")
    content = launcher.get(file["url"]).content

    def latest(loader):
        url = f"/v2/version_file/{hashlib.sha1(content).hexdigest()}/update"
        return launcher.post(url, json={"loaders": [loader]}).json()["version_number"]

    assert (latest("fabric"), latest("neoforge")) == ("1.0.0", "1.2.0")

    def search(facet):
        hits = launcher.get("/v2/search", params={"facets": json.dumps([[f"game:{game}"], [facet]])}).json()["hits"]
        return {hit["slug"] for hit in hits}

    assert search("categories:neoforge") == {lamp["slug"]}
    assert search("categories!=neoforge") == {wires["slug"]}
    assert search("project_type:modpack") == set()
    assert "quilt" in [each["name"] for each in launcher.get("/v2/tag/loader").json()]
