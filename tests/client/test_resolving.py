import itertools
import random

import pytest

from modyard_client.resolver.lookup import CredentialsRequired
from modyard_client.resolver.plans import DeadEnd
from tests.client.fake_definitions import Shelf


@pytest.fixture
def shelf():
    return Shelf()


def explanation(shelf, *wanted, **options):
    with pytest.raises(DeadEnd) as caught:
        shelf.plan(*wanted, **options)
    return str(caught.value)


def test_a_mod_comes_after_what_it_needs_with_one_request_for_each_level(shelf):
    shelf.add("mod.a", "1", "mod.b", "mod.c@1").add("mod.b", "1", "mod.d@>=1.2,<2").add("mod.c").add("mod.c", "2")
    shelf.add("mod.d", "1.9").add("mod.d", "1.10").add("mod.d", "2.0")
    picks = shelf.plan("a").picks
    assert [(pick.id, pick.release.version, pick.is_wanted) for pick in picks] == [
        ("mod.d", "1.10", False),
        ("mod.b", "1", False),
        ("mod.c", "1", False),
        ("mod.a", "1", True),
    ]
    assert shelf.batches == [["a"], ["mod.b", "mod.c"], ["mod.d"]]


def test_names_match_in_any_letter_case(shelf):
    shelf.add("mod.a", "1", "MOD.lib").add("mod.Lib")
    assert shelf.changes("Mod.A") == {"mod.a": "1", "mod.Lib": "1"}


def test_going_back_through_old_releases_asks_for_their_needs_together(shelf):
    shelf.add("mod.a", "0", "mod.lib").add("mod.lib")
    for number in range(1, 30):
        shelf.add("mod.a", str(number), f"mod.gone{number}")
    assert shelf.changes("mod.a") == {"mod.a": "0", "mod.lib": "1"}
    assert len(shelf.batches) == 3


def test_the_default_release_is_taken_over_a_newer_preview_unless_that_is_required(shelf):
    shelf.add("mod.a", "1").add("mod.a", "2-beta", is_default=False)
    assert shelf.changes("mod.a") == {"mod.a": "1"}
    assert shelf.changes("mod.a@>1") == {"mod.a": "2-beta"}
    assert shelf.changes(installed={"mod.a": "2-beta"}, upgrade=["mod.a"]) == {}


def test_cycles_and_mods_that_need_or_oppose_themselves_install(shelf):
    shelf.add("mod.a", "2", "mod.b", "mod.a@1", "sky", provides=["sky"], conflicts=["sky", "mod.a"])
    shelf.add("mod.b", "1", "mod.a")
    assert shelf.changes("mod.a") == {"mod.a": "2", "mod.b": "1"}


def test_of_several_ways_the_one_that_is_installed_or_coming_anyway_is_taken(shelf):
    shelf.add("mod.a", "1", "mod.gone | mod.x | mod.y", "sky").add("mod.x").add("mod.y")
    shelf.add("mod.popular", provides=["sky"]).add("mod.obscure", provides=["sky"])
    assert shelf.changes("mod.a").keys() == {"mod.a", "mod.x", "mod.popular"}
    assert shelf.changes("mod.a", "mod.y", installed={"mod.obscure": "1"}).keys() == {"mod.a", "mod.y"}


def test_a_mod_asked_for_by_name_is_never_swapped_for_one_that_provides_it(shelf):
    shelf.add("mod.a", "1", "mod.gone").add("mod.fork", provides=["mod.a"])
    assert "mod.a 1 needs mod.gone" in explanation(shelf, "mod.a")


def test_nothing_installed_moves_unless_asked_or_required(shelf):
    shelf.add("mod.lib").add("mod.lib", "2").add("mod.a", "1", "mod.lib").add("mod.b", "1", "mod.lib@>=2")
    installed = {"mod.lib": "1"}
    assert shelf.changes("mod.a", "mod.lib", installed=installed) == {"mod.a": "1"}
    assert shelf.changes("mod.b", installed=installed) == {"mod.b": "1", "mod.lib": "2"}
    assert shelf.changes(installed=installed, upgrade=["mod.lib"]) == {"mod.lib": "2"}


def test_a_lettered_version_is_the_content_already_installed(shelf):
    shelf.add("mod.lib", "1.4c", content_version="1.4", earlier_versions=["1.4", "1.4b"])
    shelf.add("mod.a", "1", "mod.lib@1.4b", "mod.lib@<=1.4")
    assert shelf.changes("mod.a", installed={"mod.lib": "1.4"}, upgrade=["mod.lib"]) == {"mod.a": "1"}


def test_a_deleted_mod_is_explained_with_who_needs_it(shelf):
    shelf.add("mod.a", "1", "mod.b").add("mod.b", "2", "mod.gone")
    assert explanation(shelf, "mod.a").splitlines() == [
        "You asked for mod.a.",
        "mod.a 1 needs mod.b.",
        "mod.b 2 needs mod.gone, but the portal has no mod.gone: it was deleted, is not public, or is spelt otherwise.",
    ]
    assert "mod.b has only 2" in explanation(shelf, "mod.b@3")


def test_two_versions_of_one_library_are_explained(shelf):
    shelf.add("mod.lib").add("mod.lib", "2").add("mod.a", "1", "mod.lib@1").add("mod.b", "1", "mod.lib@>=2")
    told = explanation(shelf, "mod.a", "mod.b")
    assert "mod.a 1 needs mod.lib@1." in told
    assert "mod.b 1 needs mod.lib@>=2." in told


@pytest.mark.parametrize(("wanted", "installed"), [("mod.a", "mod.b"), ("mod.b", "mod.a")])
@pytest.mark.parametrize("opposed", ["mod.b", "mod.b@<2", "sky"])
def test_a_conflict_holds_whichever_side_came_first(shelf, tmp_path, wanted, installed, opposed):
    shelf.add("mod.a", conflicts=[opposed]).add("mod.b", provides=["sky"])
    shelf.plan(installed, cache=tmp_path / "cache")
    told = explanation(shelf, wanted, installed={installed: "1"}, cache=tmp_path / "cache")
    assert "mod.a 1 conflicts with mod.b 1" in told
    assert f"mody remove {installed}" in told


def test_each_offer_can_be_dropped_and_one_that_cannot_be_had_costs_nothing(shelf):
    shelf.add("mod.a", optional=["mod.gone", "mod.maps", "mod.music"]).add("mod.maps", "1", "mod.lib")
    shelf.add("mod.music").add("mod.lib")
    assert shelf.changes("mod.a") == {"mod.a": "1"}
    assert shelf.changes("mod.a", optional=["mod.music"]).keys() == {"mod.a", "mod.music"}
    plan = shelf.plan("mod.a", optional=True)
    assert {pick.id for pick in plan.picks if pick.is_optional} == {"mod.maps", "mod.music", "mod.lib"}
    assert [offer.element for offer in plan.offers] == [None, "mod.maps", "mod.music"]
    assert "the portal has no mod.gone" in plan.offers[0].obstacle


def test_a_paid_mod_asks_for_credentials_only_when_there_is_no_free_way(shelf):
    shelf.add("mod.a", "1", "mod.paid | mod.free").add("mod.free").add("mod.paid", price=5)
    assert shelf.changes("mod.a").keys() == {"mod.a", "mod.free"}
    with pytest.raises(CredentialsRequired):
        shelf.plan("mod.paid")


def test_a_search_that_would_not_end_is_given_up(shelf):
    pigeons, holes = range(11), range(10)
    for pigeon, hole in itertools.product(pigeons, holes):
        shelf.add(f"mod.p{pigeon}", str(hole), f"mod.h{hole}@{pigeon}").add(f"mod.h{hole}", str(pigeon))
    assert "Ask for fewer mods at once" in explanation(shelf, *(f"mod.p{pigeon}" for pigeon in pigeons))


def test_small_random_catalogues_resolve_exactly_when_trying_every_set_finds_one():
    names, outcomes = [f"mod.m{number}" for number in range(5)], set()
    for seed in range(300):
        chance, shelf, rules = random.Random(seed), Shelf(), {}
        for name, version in itertools.product(names, "12"):
            terms = [other + suffix for other in names if other != name for suffix in ("", "@1", "@2")] + ["sky"]
            needs = [chance.sample(terms, chance.choice([1, 1, 2])) for _ in range(chance.randint(0, 3))]
            conflicts, provides = chance.sample(terms, chance.randint(0, 2)), ["sky"] * (chance.random() < 0.2)
            rules[name, version] = needs, conflicts, {name, f"{name}@{version}", *provides}
            shelf.add(name, version, *map(" | ".join, needs), conflicts=conflicts, provides=provides)
        sets = ({n: v for n, v in zip(names, vs, strict=True) if v} for vs in itertools.product(["", *"12"], repeat=5))
        sound = [each for each in sets if each.keys() >= set(names[:2]) and _is_sound(each, rules)]
        if sound:
            assert shelf.changes(*names[:2]) in sound, seed
        else:
            assert "mod.m" in explanation(shelf, *names[:2]), seed
        outcomes.add(bool(sound))
    assert outcomes == {True, False}


def _is_sound(chosen, rules):
    for release in chosen.items():
        needs, conflicts, own = rules[release]
        others = {name for other in chosen.items() if other != release for name in rules[other][2]}
        if others.intersection(conflicts) or any((others | own).isdisjoint(need) for need in needs):
            return False
    return True
