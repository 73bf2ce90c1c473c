from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
from pydantic import ValidationError

from modyard_formats.versions import guess_channel
from modyard_mods.editing.schemas import Diff, ReleaseChange
from modyard_mods.releases.rules import choose_default
from tests.harness import make_zip


@pytest.mark.parametrize(
    ("oldest_first", "default"),
    [
        ("1.0.0 2.0.0-alpha.1", "1.0.0"),
        ("1.0 2.0-beta 1.1", "1.1"),
        ("5.0 4.2.3 dev", "5.0"),
        ("1.0-alpha 1.0-beta.2 1.0-beta.1 dev", "1.0-beta.2"),
        ("1.4.1+1.19 1.4+1.20", "1.4.1+1.19"),
        ("dev", "dev"),
    ],
)
def test_the_default_is_the_latest_stable_release_that_is_no_backport(oldest_first, default):
    releases = [SimpleNamespace(version=each, channel=guess_channel(each)) for each in reversed(oldest_first.split())]
    assert choose_default(releases, None).version == default


def test_an_author_can_change_the_channel_and_leave_it_to_the_portal_again(embedded):
    author = embedded.member()
    mod = author.publish_mod(version="1.0.0")
    added = {"upload": author.upload(mod, "mod.zip", make_zip(seed=2)), "version": "2.0.0-alpha.1"}
    author.edit(mod, files={"add": [added]})
    for chosen, channel, default in (("stable", "stable", "2.0.0-alpha.1"), ("", "alpha", "1.0.0")):
        after = author.edit(mod, releases={"2.0.0-alpha.1": {"channel": chosen}}).json()
        assert (after["releases"][0]["channel"], after["default_version"]) == (channel, default)
    assert author.edit(mod, default_version="2.0.0-alpha.1").json()["default_version"] == "2.0.0-alpha.1"


def test_a_public_list_changes_only_by_a_correction_which_is_logged(embedded):
    author = embedded.member()
    mod = author.publish_mod(version="1.0")
    change = {"dependencies": ["mod.lbi@^1.0"]}
    assert author.edit(mod, releases={"1.0": change}).json()["code"] == "release_frozen"
    assert author.edit(mod, releases={"1.0": change | {"correction": " "}}).status_code == 422
    author.edit(mod, releases={"1.0": change | {"correction": "Forgotten"}})
    assert author.edit(mod, releases={"1.0": change | {"correction": "No change"}}).is_success
    after = author.edit(mod, releases={"1.0": {"dependencies": ["mod.lib"], "correction": "A typo"}}).json()
    assert (after["releases"][0]["dependencies"], after["files"]) == (["mod.lib"], mod["files"])

    [definition] = author.post("/api/v1/definitions", json={"elements": [mod["slug"]]}).json()["items"]
    assert definition["releases"][0]["dependencies"] == ["mod.lib"]
    log = embedded.admin().get("/api/v1/log", params={"action": "release.corrected"}).json()["items"]
    assert [entry["detail"] for entry in log if entry["mod_id"] == mod["id"]] == [
        "A typo (dependencies: removed mod.lbi@>=1.0,<2; dependencies: added mod.lib)",
        "Forgotten (dependencies: added mod.lbi@>=1.0,<2)",
    ]


def test_only_the_author_can_check_dependencies(embedded):
    author = embedded.member()
    path = f"/api/v1/mods/{author.create_mod()['id']}/dependency-check"
    body = {"requirements": ["zzqx@^1"]}
    unknown = {"requirement": "zzqx@^1", "name": "zzqx", "suggestions": []}
    assert author.post(path, json=body).json() == {"items": [unknown], "total": 1}
    assert embedded.member().post(path, json=body).status_code == 404
    assert author.post("/api/v1/definitions", json={"elements": [], "game": "zzqx"}).json()["code"] == "game_unknown"


@pytest.mark.parametrize(
    "typed", ["20240501", 20240501, "2024-05-01", "2024/5/1", " 2024.05.01 ", "202405010000", 1714521600, "1714521600"]
)
def test_a_date_is_read_as_it_was_meant(typed):
    assert ReleaseChange(released_at=typed).released_at == datetime(2024, 5, 1, tzinfo=UTC)


@pytest.mark.parametrize(
    "typed", ["2024", 2024, 0, True, "240501", "01052024", "20241301", "2024.05", "01/05/2024", "20240501120", 1.5, ""]
)
def test_a_doubtful_date_is_refused_with_an_example(typed):
    with pytest.raises(ValidationError, match="like 2024-05-01"):
        ReleaseChange(released_at=typed)


@pytest.mark.parametrize("typed", ["mesecons.net", "www.example.org/a?b=c", "example.org:8080", "пример.рф"])
def test_an_address_without_a_scheme_gains_https(typed):
    assert Diff(website=typed).website == f"https://{typed}"
