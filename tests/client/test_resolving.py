import itertools
import random

import pytest

from modyard_client.resolver.lookup import CredentialsRequired
from modyard_client.resolver.plans import ResolutionError
from modyard_formats.candidates import Target
from tests.client.fake_definitions import FakeDefinitions


@pytest.fixture
def definitions():
    return FakeDefinitions()


def explanation(definitions, *requested, **options):
    with pytest.raises(ResolutionError) as caught:
        definitions.plan(*requested, **options)
    return str(caught.value)


def test_a_mod_comes_after_what_it_needs_with_one_request_for_each_level(definitions):
    definitions.add("mod.a", "1", "mod.b", "mod.c@1").add("mod.b", "1", "mod.d@>=1.2,<2").add("mod.c").add("mod.c", "2")
    definitions.add("mod.d", "1.9").add("mod.d", "1.10").add("mod.d", "2.0")
    selections = definitions.plan("a").selections
    assert [(selection.id, selection.release.version, selection.is_wanted) for selection in selections] == [
        ("mod.d", "1.10", False),
        ("mod.b", "1", False),
        ("mod.c", "1", False),
        ("mod.a", "1", True),
    ]
    assert definitions.batches == [["a"], ["mod.b", "mod.c"], ["mod.d"]]


def test_names_match_in_any_letter_case(definitions):
    definitions.add("mod.a", "1", "MOD.lib").add("mod.Lib")
    assert definitions.changes("Mod.A") == {"mod.a": "1", "mod.Lib": "1"}


def test_backtracking_fetches_the_dependencies_of_old_releases_in_one_request(definitions):
    definitions.add("mod.a", "0", "mod.lib").add("mod.lib")
    for number in range(1, 30):
        definitions.add("mod.a", str(number), f"mod.gone{number}")
    assert definitions.changes("mod.a") == {"mod.a": "0", "mod.lib": "1"}
    assert len(definitions.batches) == 3


def test_the_default_release_is_taken_over_a_newer_preview_unless_that_is_required(definitions):
    definitions.add("mod.a", "1").add("mod.a", "2-beta", is_default=False)
    assert definitions.changes("mod.a") == {"mod.a": "1"}
    assert definitions.changes("mod.a@>1") == {"mod.a": "2-beta"}
    assert definitions.changes(installed={"mod.a": "2-beta"}, upgrade=["mod.a"]) == {}


def test_cycles_and_mods_that_need_or_conflict_with_themselves_install(definitions):
    definitions.add("mod.a", "2", "mod.b", "mod.a@1", "sky", provides=["sky"], conflicts=["sky", "mod.a"])
    definitions.add("mod.b", "1", "mod.a")
    assert definitions.changes("mod.a") == {"mod.a": "2", "mod.b": "1"}


def test_an_alternative_that_is_installed_or_needed_anyway_is_preferred(definitions):
    definitions.add("mod.a", "1", "mod.gone | mod.x | mod.y", "sky").add("mod.x").add("mod.y")
    definitions.add("mod.popular", provides=["sky"]).add("mod.obscure", provides=["sky"])
    assert definitions.changes("mod.a").keys() == {"mod.a", "mod.x", "mod.popular"}
    assert definitions.changes("mod.a", "mod.y", installed={"mod.obscure": "1"}).keys() == {"mod.a", "mod.y"}


def test_a_mod_asked_for_by_name_is_never_swapped_for_one_that_provides_it(definitions):
    definitions.add("mod.a", "1", "mod.gone").add("mod.fork", provides=["mod.a"])
    assert "mod.a 1 needs mod.gone" in explanation(definitions, "mod.a")


def test_nothing_installed_moves_unless_asked_or_required(definitions):
    definitions.add("mod.lib").add("mod.lib", "2").add("mod.a", "1", "mod.lib").add("mod.b", "1", "mod.lib@>=2")
    installed = {"mod.lib": "1"}
    assert definitions.changes("mod.a", "mod.lib", installed=installed) == {"mod.a": "1"}
    assert definitions.changes("mod.b", installed=installed) == {"mod.b": "1", "mod.lib": "2"}
    assert definitions.changes(installed=installed, upgrade=["mod.lib"]) == {"mod.lib": "2"}


def test_a_version_renamed_by_a_price_change_counts_as_installed(definitions):
    definitions.add("mod.lib", "1.4c", content_version="1.4", earlier_versions=["1.4", "1.4b"])
    definitions.add("mod.a", "1", "mod.lib@1.4b", "mod.lib@<=1.4")
    assert definitions.changes("mod.a", installed={"mod.lib": "1.4"}, upgrade=["mod.lib"]) == {"mod.a": "1"}


def test_a_deleted_mod_is_explained_with_who_needs_it(definitions):
    definitions.add("mod.a", "1", "mod.b").add("mod.b", "2", "mod.gone")
    assert explanation(definitions, "mod.a").splitlines() == [
        "You asked for mod.a.",
        "mod.a 1 needs mod.b.",
        "mod.b 2 needs mod.gone, but the portal has no mod.gone: "
        "it was deleted, is not public, or is spelled differently.",
    ]
    assert "mod.b has only 2" in explanation(definitions, "mod.b@3")


def test_two_versions_of_one_library_are_explained(definitions):
    definitions.add("mod.lib").add("mod.lib", "2").add("mod.a", "1", "mod.lib@1").add("mod.b", "1", "mod.lib@>=2")
    message = explanation(definitions, "mod.a", "mod.b")
    assert "mod.a 1 needs mod.lib@1." in message
    assert "mod.b 1 needs mod.lib@>=2." in message


@pytest.mark.parametrize(("requested", "installed"), [("mod.a", "mod.b"), ("mod.b", "mod.a")])
@pytest.mark.parametrize("opposed", ["mod.b", "mod.b@<2", "sky"])
def test_a_conflict_holds_whichever_side_came_first(definitions, tmp_path, requested, installed, opposed):
    definitions.add("mod.a", conflicts=[opposed]).add("mod.b", provides=["sky"])
    definitions.plan(installed, cache=tmp_path / "cache")
    message = explanation(definitions, requested, installed={installed: "1"}, cache=tmp_path / "cache")
    assert "mod.a 1 conflicts with mod.b 1" in message
    assert f"mody remove {installed}" in message


def test_optional_dependencies_are_chosen_singly_and_a_missing_one_does_not_block_the_rest(definitions):
    definitions.add("mod.a", optional=["mod.gone", "mod.maps", "mod.music"]).add("mod.maps", "1", "mod.lib")
    definitions.add("mod.music").add("mod.lib")
    assert definitions.changes("mod.a") == {"mod.a": "1"}
    assert definitions.changes("mod.a", optional=["mod.music"]).keys() == {"mod.a", "mod.music"}
    plan = definitions.plan("mod.a", optional=True)
    assert {selection.id for selection in plan.selections if selection.is_optional} == {
        "mod.maps",
        "mod.music",
        "mod.lib",
    }
    assert [offer.element for offer in plan.optional_dependencies] == [None, "mod.maps", "mod.music"]
    assert "the portal has no mod.gone" in plan.optional_dependencies[0].obstacle


def test_a_paid_mod_asks_for_credentials_only_when_there_is_no_free_way(definitions):
    definitions.add("mod.a", "1", "mod.paid | mod.free").add("mod.free").add("mod.paid", price=5)
    assert definitions.changes("mod.a").keys() == {"mod.a", "mod.free"}
    with pytest.raises(CredentialsRequired):
        definitions.plan("mod.paid")


def test_a_search_that_would_not_end_is_given_up(definitions):
    pigeons, holes = range(11), range(10)
    for pigeon, hole in itertools.product(pigeons, holes):
        definitions.add(f"mod.p{pigeon}", str(hole), f"mod.h{hole}@{pigeon}").add(f"mod.h{hole}", str(pigeon))
    assert "Ask for fewer mods at once" in explanation(definitions, *(f"mod.p{pigeon}" for pigeon in pigeons))


@pytest.mark.slow
def test_small_random_catalogues_resolve_exactly_when_trying_every_set_finds_one():
    names, outcomes = [f"mod.m{number}" for number in range(5)], set()
    for seed in range(300):
        rng, definitions, rules = random.Random(seed), FakeDefinitions(), {}
        for name, version in itertools.product(names, "12"):
            alternatives = [other + suffix for other in names if other != name for suffix in ("", "@1", "@2")] + ["sky"]
            needs = [rng.sample(alternatives, rng.choice([1, 1, 2])) for _ in range(rng.randint(0, 3))]
            conflicts, provides = rng.sample(alternatives, rng.randint(0, 2)), ["sky"] * (rng.random() < 0.2)
            rules[name, version] = needs, conflicts, {name, f"{name}@{version}", *provides}
            definitions.add(name, version, *map(" | ".join, needs), conflicts=conflicts, provides=provides)
        sets = ({n: v for n, v in zip(names, vs, strict=True) if v} for vs in itertools.product(["", *"12"], repeat=5))
        solutions = [entry for entry in sets if entry.keys() >= set(names[:2]) and _is_solution(entry, rules)]
        if solutions:
            assert definitions.changes(*names[:2]) in solutions, seed
        else:
            assert "mod.m" in explanation(definitions, *names[:2]), seed
        outcomes.add(bool(solutions))
    assert outcomes == {True, False}


def _is_solution(chosen, rules):
    for release in chosen.items():
        needs, conflicts, own = rules[release]
        others = {name for other in chosen.items() if other != release for name in rules[other][2]}
        if others.intersection(conflicts) or any((others | own).isdisjoint(need) for need in needs):
            return False
    return True


@pytest.mark.parametrize(
    ("newest", "requested", "target", "reason"),
    [
        ({}, ["mod.a@1"], Target(), "you asked for mod.a@1"),
        ({}, ["mod.a", "mod.old"], Target(), "mod.old 1 needs mod.a@<2"),
        ({"dependencies": ["mod.gone"]}, ["mod.a"], Target(), "the portal has no mod.gone"),
        ({"dependencies": ["mod.lib@2"]}, ["mod.a", "mod.lib@1"], Target(), "does not fit with mod.lib 1"),
        ({"conflicts": ["mod.lib"]}, ["mod.a", "mod.lib"], Target(), "mod.a 2 conflicts with mod.lib 2"),
        ({"files": []}, ["mod.a"], Target(), "no files"),
        ({"loaders": ["forge"]}, ["mod.a"], Target(loader="fabric"), "is for forge, not fabric"),
        ({"game_version_ranges": [">=1.21"]}, ["mod.a"], Target("1.20"), "is for game version >=1.21, not 1.20"),
    ],
)
def test_passing_over_the_default_release_has_its_reason(definitions, newest, requested, target, reason):
    definitions.add("mod.a", "1").add("mod.a", "2").add("mod.old", "1", "mod.a@<2").add("mod.lib").add("mod.lib", "2")
    definitions.mods["mod.a"]["releases"][0] |= newest
    selection = next(each for each in definitions.plan(*requested, target=target).selections if each.id == "mod.a")
    assert selection.release.version == "1"
    assert reason in selection.passed_over


def test_a_pre_release_is_taken_only_if_it_is_asked_for_or_nothing_stable_fits(definitions):
    definitions.add("mod.a", "1.0.0").add("mod.a", "2.0.0-beta.1", is_default=False)
    update = {"installed": {"mod.a": "1.0.0"}, "upgrade": ["mod.a"]}
    assert definitions.changes(**update) == {}
    assert definitions.changes(**update, target=Target(pre=True)) == {"mod.a": "2.0.0-beta.1"}
    assert definitions.changes("mod.a@>=1.0 <2", target=Target(pre=True)) == {"mod.a": "1.0.0"}
