import zipfile

import pytest

from modyard_client.resolver.lookup import Lookup
from modyard_client.resolver.plans import DeadEnd
from tests.client.fake_definitions import Shelf


@pytest.fixture
def shelf():
    return Shelf().add("mod.a", "1", "mod.b").add("mod.b", "1", "mod.lib").add("mod.lib", "1")


def put(folder, text):
    folder.mkdir(parents=True)
    (folder / "meta.yml").write_text(text)


def test_what_the_game_holds_is_not_asked_about(shelf, tmp_path):
    put(tmp_path / "elements/mod/b", "version: 0.9")
    assert shelf.changes("mod.a", game=tmp_path) == {"mod.a": "1"}
    assert shelf.batches == [["mod.a"]]


def test_a_library_answers_before_the_portal_from_folders_and_zips(shelf, tmp_path):
    put(tmp_path / "mod/b", "version: 0.9\ndependencies: [mod.lib]")
    with zipfile.ZipFile(tmp_path / "anything.zip", "w") as bundle:
        bundle.writestr("Lib/META.YML", "id: mod.lib\nversion: 0.5")
    places = [pick.release.location for pick in shelf.plan("mod.a", libraries=[tmp_path]).picks]
    assert places == [tmp_path / "anything.zip", tmp_path / "mod/b", None]
    assert shelf.batches == [["mod.a"]]


def test_a_local_answer_that_leads_nowhere_is_put_to_the_portal(shelf, tmp_path):
    put(tmp_path / "mod/b", "version: 0.9\ndependencies: [mod.gone]")
    assert shelf.changes("mod.a@1", libraries=[tmp_path]) == {"mod.a": "1", "mod.b": "1", "mod.lib": "1"}


def test_the_cache_answers_for_a_version_and_a_bare_name_costs_one_request(shelf, tmp_path):
    cache = tmp_path / "definitions.json"
    first = shelf.changes("mod.a", cache=cache)
    shelf.add("mod.a", "2", "mod.b").add("mod.lib", "2")
    assert (shelf.changes("mod.a@1", cache=cache), shelf.batches) == (first, [])
    assert shelf.changes("mod.a", cache=cache) == {"mod.a": "2", "mod.b": "1", "mod.lib": "2"}
    assert len(shelf.batches) == 1
    shelf.add("mod.a", "3")
    assert shelf.changes("mod.a@3", cache=cache) == {"mod.a": "3"}


def test_without_the_portal_the_cache_serves_and_a_dead_end_says_so(shelf, tmp_path):
    cache = tmp_path / "definitions.json"
    first = shelf.changes("mod.a", cache=cache)
    shelf.is_up = False
    assert shelf.changes("a", cache=cache) == first
    with pytest.raises(DeadEnd, match="portal was not reached"):
        shelf.plan("mod.other", cache=cache)


def test_a_deleted_mod_leaves_the_cache_and_a_damaged_cache_is_replaced(shelf, tmp_path):
    cache = tmp_path / "definitions.json"
    cache.write_text('{"items": [{"id"')
    shelf.plan("mod.a", cache=cache)
    del shelf.mods["mod.lib"]
    with pytest.raises(DeadEnd, match=r"the portal has no mod\.lib"):
        shelf.plan("mod.a", cache=cache)


def test_a_cached_fork_does_not_stand_in_for_the_mod_itself(shelf, tmp_path):
    shelf.add("mod.fork", provides=["mod.lib"]).plan("mod.fork", cache=tmp_path / "cache")
    assert "mod.lib" in shelf.changes("mod.b", cache=tmp_path / "cache")


def test_an_installed_mod_holds_back_an_upgrade_that_would_break_it(shelf, tmp_path):
    put(tmp_path / "elements/mod/mine", "version: 1\ndependencies: [mod.lib@<3, mod.long_gone]")
    put(tmp_path / "elements/mod/lib", "version: 1")
    shelf.add("mod.lib", "2").add("mod.lib", "3")
    assert shelf.changes(game=tmp_path, upgrade=["mod.lib"]) == {"mod.lib": "2"}


def test_only_a_meta_yml_at_an_elements_root_counts_and_a_broken_one_is_reported(tmp_path):
    put(tmp_path / "elements/mod/team/a", "version: 1")
    put(tmp_path / "elements/mod/team/a/bundled", "id: mod.lib")
    put(tmp_path / "elements/mod/broken", "version: [")
    put(tmp_path / "Maps/isle", "version: 2")
    lookup = Lookup(tmp_path, [], None, None, folders={"map": tmp_path / "Maps"})
    assert lookup.in_game.keys() == {"mod.team.a", "map.isle"}
    assert ["broken" in warning for warning in lookup.warnings] == [True]
