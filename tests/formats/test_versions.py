"""The order and the channels of versions, the spellings of ranges, and the ranking of releases."""

import random
from itertools import pairwise
from types import SimpleNamespace

import pytest

from modyard_formats.candidates import Target, rank_releases
from modyard_formats.requirements import (
    RequirementError,
    matches_game_version,
    normalize,
    parse,
    pin,
    satisfies,
)
from modyard_formats.versions import compare, guess_channel, sort_key


def meets(requirement, version, **names):
    facts = {"element_id": "mod.a", "slug": "a", "content_version": version, "version_names": (), "provides": ()}
    return any(satisfies(each, **facts, **names) for each in parse(requirement))


def make_texts(pieces, count=2000):
    generator = random.Random(14)
    return ["".join(generator.choices(pieces, k=generator.randint(1, 7))).strip() or "0" for _ in range(count)]


@pytest.mark.parametrize(
    ("channel", "versions"),
    [
        ("stable", ["1.0", "none", "GRAPES", "1.0b", "1.0-fabric", "1.4+beta", "1.1-catalpa", "68a26c7", "2016-08-06"]),
        ("beta", ["0.6  Beta", "V3.4beta", "1.0.2_RC3", "1.19-pre1", "2.0b2", "Beta_1.9f", "1.0-beta.b"]),
        ("alpha", ["2.0.0-alpha.1", "pre-alpha-04", "1.0-SNAPSHOT", "dev", "1.0a1", "22w14a", "1.0-alpha+1.20"]),
    ],
)
def test_the_channel_is_guessed_from_the_words_of_a_version(channel, versions):
    assert {version: guess_channel(version) for version in versions} == dict.fromkeys(versions, channel)


@pytest.mark.parametrize(
    "ascending",
    [
        "1.0.0-alpha.2 1.0.0-alpha.10 1.0b1 1.0.0-rc1 1.0 1.4+1.9 1.4+1.20 1.4.1 Version_1.5",
        "1.18.2 22w14a 22w15a 1.19-pre1 1.19-rc1 1.19 22w24a 1.19.1 25w41a 26.1-snapshot-1 26.1-pre-1 26.1",
    ],
)
def test_versions_and_game_versions_have_one_order(ascending):
    assert sorted(set(ascending.split()), key=sort_key) == ascending.split()


def test_sorting_never_contradicts_comparing():
    versions = sorted(make_texts(["0", "1", "10", ".", ".0", "-", "+", "v", "b", "beta", "1:", "22w14a"]), key=sort_key)
    assert [pair for pair in pairwise(versions) if compare(*pair) > 0] == []


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        *((typed, "a@>=1.0,<2") for typed in ("a@>=1.0 <2", "a@^1.0", "a@[1.0,2)", "a@~=1.0", "a @ ^ 1.0")),
        *((typed, "a@>=1.2,<1.3") for typed in ("a@~1.2", "a@1.2.x", "a@1.2.*", "a@~1.2.x")),
        ("a@1.x", "a@>=1,<2"),
        ("a@^0.2.3-beta.1", "a@>=0.2.3-beta.1,<0.3"),
        ("a@^0.0.3", "a@>=0.0.3,<0.0.4"),
        ("a@^1:2.0 !=1:2.1", "a@>=1:2.0,<1:3,!=1:2.1"),
        ("a@<=1.x", "a@<2"),
        ("a@1.0 - 2.0", "a@>=1.0,<=2.0"),
        ("a@1.20+", "a@>=1.20"),
        ("a@*", "a"),
        ("a@1.x || 3.0 || 3d_armor", "a@>=1,<2 | a@3.0 | 3d_armor"),
        *((same, same) for same in ("a@0.6 Beta", "a@1.0.7 - Hotfix", "a@=1.8.x", "a@>= 1, < 2|b", "a@1.4+1.20")),
    ],
)
def test_a_range_is_stored_in_one_notation_however_it_was_spelt(typed, stored):
    assert normalize(typed) == stored


def test_any_text_is_refused_or_normalized_for_good_and_any_version_can_be_pinned():
    for text in make_texts(["1", "2.0", ".x", ".*", " ", " - ", ",", "|", "||", "+", *"<>=^~[]()*", "!=", "beta"]):
        assert meets(normalize(pin("a", text)), text), text
        try:
            stored = normalize(f"a@{text}")
        except RequirementError:
            continue
        assert normalize(stored) == stored, text


@pytest.mark.parametrize(
    ("requirement", "version", "is_met"),
    [
        ("a@>=1,<2", "2.0.0-alpha.1", False),
        ("a@<2", "2.0.0-beta.1", False),
        ("a@<2", "1.9-beta", True),
        ("a@<2.0-rc1", "2.0-beta", True),
        ("a@>=2.0.0-alpha.1", "2.0.0-beta.1", True),
        ("a@>=1.4.1", "1.4+1.20", False),
        ("a@<=1.4", "1.4+1.20", True),
        # These are stored requirements, in which 1.x and 1.4 are exact versions.
        ("a@1.x", "1.x", True),
        ("a@1.x", "1.5", False),
        ("a@1.4", "1.4.0", False),
        ("Native@1.4", "1.4.0+fabric", True),
        ("native@1.4+forge", "1.4+fabric", False),
        ("native@>=2", "1.4", False),
    ],
)
def test_a_requirement_means_what_its_writer_meant(requirement, version, is_met):
    assert meets(requirement, version, native_id="NATIVE") is is_met


@pytest.mark.parametrize(
    ("ranges", "matching"),
    [
        (["1.19.0"], ["1.19"]),
        ([">=1.19,<1.20"], ["1.19", "1.19.2"]),
        ([">=1.20"], ["1.20"]),
        (["<1.19", "1.20.x"], ["1.18.2", "1.20"]),
        (["1.19-alpha.22.14.a"], ["22w14a"]),
        ([">="], []),
    ],
)
def test_game_versions_are_matched_by_the_same_rules(ranges, matching):
    versions = "1.18.2", "22w14a", "1.19", "1.19.2", "1.20"
    assert [version for version in versions if matches_game_version(version, ranges)] == matching


def test_a_pre_release_ranks_after_every_stable_release_unless_it_is_asked_for():
    def make(version, loaders=("fabric",), ranges=()):
        names = {"version": version, "content_version": version, "channel": guess_channel(version)}
        return SimpleNamespace(**names, game_versions=(), game_version_ranges=ranges, loaders=loaders)

    releases = [make("dev"), make("0.9", ["quilt"]), make("1.0"), make("1.1-rc1"), make("1.1", ranges=[">=1.20"])]
    releases.append(make("2.0-alpha"))

    def rank(**target):
        return " ".join(each.version for each in rank_releases(releases, "1.0", Target(**target)))

    assert rank() == "1.0 1.1 0.9 2.0-alpha 1.1-rc1 dev"
    assert rank(pre=True) == "2.0-alpha 1.0 1.1 1.1-rc1 0.9 dev"
    assert rank(game_version="1.19", loader="fabric") == "1.0 2.0-alpha 1.1-rc1 dev"
    assert rank(loader="quilt").startswith("0.9 1.0")
    assert rank(loader="forge") == ""
