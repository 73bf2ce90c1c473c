import zipfile

import pytest

from modyard_client.resolver.lookup import DefinitionLookup
from modyard_client.resolver.plans import ResolutionError
from tests.client.fake_definitions import FakeDefinitions


@pytest.fixture
def definitions():
    return FakeDefinitions().add("mod.a", "1", "mod.b").add("mod.b", "1", "mod.lib").add("mod.lib", "1")


def write_meta_yml(folder, text):
    folder.mkdir(parents=True)
    (folder / "meta.yml").write_text(text)


def test_what_the_game_holds_is_not_asked_about(definitions, tmp_path):
    write_meta_yml(tmp_path / "elements/mod/b", "version: 0.9")
    assert definitions.changes("mod.a", game=tmp_path) == {"mod.a": "1"}
    assert definitions.batches == [["mod.a"]]


def test_a_library_answers_before_the_portal_from_folders_and_zips(definitions, tmp_path):
    write_meta_yml(tmp_path / "mod/b", "version: 0.9\ndependencies: [mod.lib]")
    with zipfile.ZipFile(tmp_path / "anything.zip", "w") as bundle:
        bundle.writestr("Lib/META.YML", "id: mod.lib\nversion: 0.5")
    places = [selection.release.location for selection in definitions.plan("mod.a", libraries=[tmp_path]).selections]
    assert places == [tmp_path / "anything.zip", tmp_path / "mod/b", None]
    assert definitions.batches == [["mod.a"]]


def test_the_portal_is_asked_when_a_local_release_cannot_be_resolved(definitions, tmp_path):
    write_meta_yml(tmp_path / "mod/b", "version: 0.9\ndependencies: [mod.gone]")
    assert definitions.changes("mod.a@1", libraries=[tmp_path]) == {"mod.a": "1", "mod.b": "1", "mod.lib": "1"}


def test_the_cache_answers_for_a_version_and_a_bare_name_costs_one_request(definitions, tmp_path):
    cache = tmp_path / "definitions.json"
    first = definitions.changes("mod.a", cache=cache)
    definitions.add("mod.a", "2", "mod.b").add("mod.lib", "2")
    assert (definitions.changes("mod.a@1", cache=cache), definitions.batches) == (first, [])
    assert definitions.changes("mod.a", cache=cache) == {"mod.a": "2", "mod.b": "1", "mod.lib": "2"}
    assert len(definitions.batches) == 1
    definitions.add("mod.a", "3")
    assert definitions.changes("mod.a@3", cache=cache) == {"mod.a": "3"}


def test_without_the_portal_the_cache_is_used_and_an_error_says_so(definitions, tmp_path):
    cache = tmp_path / "definitions.json"
    first = definitions.changes("mod.a", cache=cache)
    definitions.is_up = False
    assert definitions.changes("a", cache=cache) == first
    with pytest.raises(ResolutionError, match="portal was not reached"):
        definitions.plan("mod.other", cache=cache)


def test_a_deleted_mod_leaves_the_cache_and_a_damaged_cache_is_replaced(definitions, tmp_path):
    cache = tmp_path / "definitions.json"
    cache.write_text('{"items": [{"id"')
    definitions.plan("mod.a", cache=cache)
    del definitions.mods["mod.lib"]
    with pytest.raises(ResolutionError, match=r"the portal has no mod\.lib"):
        definitions.plan("mod.a", cache=cache)


def test_a_cached_fork_does_not_stand_in_for_the_mod_itself(definitions, tmp_path):
    definitions.add("mod.fork", provides=["mod.lib"]).plan("mod.fork", cache=tmp_path / "cache")
    assert "mod.lib" in definitions.changes("mod.b", cache=tmp_path / "cache")


def test_an_installed_mod_holds_back_an_upgrade_that_would_break_it(definitions, tmp_path):
    write_meta_yml(tmp_path / "elements/mod/mine", "version: 1\ndependencies: [mod.lib@<3, mod.long_gone]")
    write_meta_yml(tmp_path / "elements/mod/lib", "version: 1")
    definitions.add("mod.lib", "2").add("mod.lib", "3")
    assert definitions.changes(game=tmp_path, upgrade=["mod.lib"]) == {"mod.lib": "2"}


def test_only_a_meta_yml_at_an_elements_root_counts_and_a_broken_one_is_reported(tmp_path):
    write_meta_yml(tmp_path / "elements/mod/team/a", "version: 1")
    write_meta_yml(tmp_path / "elements/mod/team/a/bundled", "id: mod.lib")
    write_meta_yml(tmp_path / "elements/mod/broken", "version: [")
    write_meta_yml(tmp_path / "Maps/isle", "version: 2")
    lookup = DefinitionLookup(tmp_path, [], None, None, folders={"map": tmp_path / "Maps"})
    assert lookup.in_game.keys() == {"mod.team.a", "map.isle"}
    assert ["broken" in warning for warning in lookup.warnings] == [True]
