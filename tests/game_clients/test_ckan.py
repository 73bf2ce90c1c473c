import hashlib
import io
import json
import tarfile
import zipfile

import pytest

from modyard_gateway.game_clients.ckan.licenses import to_ckan_license
from modyard_gateway.game_clients.ckan.metadata import describe_game_versions
from modyard_mods.exports.placements import summarize_plan
from tests.harness import make_zip
from tests.harness.game_mods import make_game_mod
from tests.harness.user import succeeded


def read_repository(response):
    with tarfile.open(fileobj=io.BytesIO(succeeded(response).content)) as tar:
        documents = [json.load(tar.extractfile(entry)) for entry in tar if entry.name.endswith(".ckan")]
    return {(each["identifier"], each["version"]): each for each in documents}


def install(player, metadata):
    """Return the paths that CKAN's `file` rules give, each of which must match something."""
    content = succeeded(player.get(metadata["download"], follow_redirects=True)).content
    if "download_hash" in metadata:
        assert hashlib.sha256(content).hexdigest().upper() == metadata["download_hash"]["sha256"]
    paths = set()
    for rule in metadata["install"]:
        names = [n for n in zipfile.ZipFile(io.BytesIO(content)).namelist() if f"{n}/".startswith(f"{rule['file']}/")]
        assert names, rule
        paths |= {f"{rule['install_to']}/{name[rule['file'].rfind('/') + 1 :]}" for name in names}
    return paths


def test_a_repository_describes_every_free_release_and_changes_only_when_they_do(embedded, author, release):
    game, player = embedded.admin().create_game("ksp")["slug"], embedded.anonymous()
    wires = author.create_mod(game=game, license="GPL-3.0-or-later")
    for version in ("1.0.0", "1.9.0", "2.0.0"):
        release(wires, make_game_mod("ksp", "wires", version))
    lamp = make_game_mod("ksp", "lamp", "1.0-beta", extra={"Ships/VAB/Lamp.craft": "ship = Lamp"})
    needs = [f"{wires['slug']}@>=1,<2", "ModuleManager | Other_Lib"]
    mod = release(author.create_mod(game=game), lamp, dependencies=needs)
    url = f"/games/{game}/ckan.tar.gz"

    first = player.get(url)
    repository = read_repository(first)
    assert len(repository) == 4
    assert repository[wires["slug"], "2.0.0"]["license"] == "GPL-3.0"
    metadata = repository[mod["slug"], "1.0-beta"]
    assert metadata["release_status"] == "testing"
    assert metadata["depends"] == [
        {"name": wires["slug"], "min_version": "1.0.0", "max_version": "1.9.0"},
        {"any_of": [{"name": "ModuleManager"}, {"name": "Other-Lib"}]},
    ]
    assert {lamp.installed, "Ships/VAB/Lamp.craft"} <= install(player, metadata)
    assert player.get(url, headers={"If-None-Match": first.headers["ETag"]}).status_code == 304

    extras = author.upload(mod, "extras.zip", make_zip({"Extras/GameData/LampExtras/a.cfg": "A"}))
    succeeded(author.edit(mod, files={"add": [{"upload": extras, "version": "1.0-beta"}]}))
    succeeded(author.edit(wires, published=False))
    [metadata] = read_repository(player.get(url, headers={"If-None-Match": first.headers["ETag"]})).values()
    assert {lamp.installed, "GameData/LampExtras/a.cfg", "Ships/VAB/Lamp.craft"} <= install(player, metadata)


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        ({"x/GameData/A/b/c": "GameData/A/b/c", "x/GameData/A/d": "GameData/A/d"}, [("x/GameData/A", "GameData")]),
        ({"gamedata/a.dll": "GameData/a.dll"}, [("gamedata/a.dll", "GameData")]),
        ({"Parts/a.cfg": "GameData/Lamp/Parts/a.cfg"}, [("Parts", "GameData/Lamp")]),
        ({"Ships/VAB/a.craft": "Ships/VAB/a.craft"}, [("Ships/VAB", "Ships")]),
    ],
)
def test_a_plan_is_reduced_to_whole_folders(plan, expected):
    assert [(each["source"], each["folder"]) for each in summarize_plan(plan)] == expected


@pytest.mark.parametrize(
    ("versions", "ranges", "expected"),
    [
        ([], [], {"ksp_version": "any"}),
        (["Making History"], [], {"ksp_version": "any"}),
        (["1.12.5"], [], {"ksp_version": "1.12.5"}),
        ([], [">=1.12,<1.13"], {"ksp_version": "1.12"}),
        (["1.12.5", "1.9"], [">=1.8.1,<1.13"], {"ksp_version_min": "1.8.1", "ksp_version_max": "1.12"}),
        (["1.12.5"], [">=1.8"], {"ksp_version_min": "1.8"}),
        ([], ["<=1.3.1.1891"], {"ksp_version_max": "1.3.1"}),
    ],
)
def test_game_versions_become_one_inclusive_range(versions, ranges, expected):
    assert describe_game_versions(versions, ranges) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [("mit", "MIT"), ("BSD-3-Clause", "BSD-3-clause"), ("CC BY-SA 4.0", "CC-BY-SA-4.0"), ("Ask me", "unknown")],
)
def test_a_licence_gets_ckans_name(text, expected):
    assert to_ckan_license(text) == expected
