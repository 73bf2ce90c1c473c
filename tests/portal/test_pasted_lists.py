"""Tags and game versions that are pasted as a list."""

import secrets

import pytest

from modyard_chassis.problems import Invalid
from modyard_mods.labels.pasted_lists import parse_list
from modyard_mods.labels.tables import LabelKind
from tests.harness.user import succeeded


@pytest.mark.parametrize(
    "text",
    [
        "1.9\n1.10\n22w14a",
        "\ufeff1.9\r\n\r\n1.10\u00a0\r\n22w14a\r\n",
        "1.9, 1.10,22w14a,",
        "1.9; 1.10; 22w14a",
        "1.9\t1.10\t22w14a\r\n",
        '"1.9"\t\r"1.10"\t\r"22w14a"\t',
        "- 1.9\n* 1.10\n• 22w14a",
        '\'1.9\n="1.10"\n22w14a',
        "1.9,,\n1.10,,\n,,\n22w14a,,",
    ],
)
def test_every_way_of_writing_a_list_gives_the_same_names(text):
    entries = parse_list(text, LabelKind.GAME_VERSION)
    assert [(entry.text, entry.reason) for entry in entries] == [("1.9", ""), ("1.10", ""), ("22w14a", "")]


@pytest.mark.parametrize(
    "line", ["Version", "sep=;", "```csv", '"1.20', "1,20", "1.20\tJune 2023", "x" * 65, "\u200b", "a\0b", ".."]
)
def test_a_bad_or_ambiguous_line_is_reported_as_it_was_typed(line):
    bad, good = parse_list(f"\n{line}\n1.21", LabelKind.GAME_VERSION)
    assert (bad.line, bad.text, bool(bad.reason), good.text, good.reason) == (2, line, True, "1.21", "")


def test_the_other_columns_of_a_table_never_become_names():
    entries = parse_list("sep=,\nTag,Remarks\nMaps,checked\nTools,", LabelKind.TAG)
    assert [entry.text for entry in entries if not entry.reason] == ["Tools"]
    assert [entry.line for entry in entries if entry.reason] == [1, 2, 3]


@pytest.mark.parametrize("text", [" \n,", "a\n" * 1001, "a," * 1001], ids=["empty", "lines", "commas"])
def test_an_empty_or_overlong_list_is_refused(text):
    with pytest.raises(Invalid, match="1,000"):
        parse_list(text, LabelKind.TAG)


def test_good_entries_are_added_and_the_others_are_reported(portal):
    admin, shared = portal.admin(), f"Shared {secrets.token_hex(4)}"
    game = admin.create_game()["slug"]
    succeeded(admin.post("/api/v1/tags", json={"name": shared}))
    pasted = {"game": game, "text": f'{game} maps, "{game}, big"\n{game} MAPS\n{shared.upper()}\n..'}
    assert portal.member().post("/api/v1/tags/bulk", json=pasted).status_code == 403
    report = succeeded(admin.post("/api/v1/tags/bulk", json=pasted)).json()
    assert report["added"] == [f"{game} maps", f"{game}, big"]
    assert [[entry["line"] for entry in report[kind]] for kind in ("duplicates", "rejected")] == [[2, 3], [4]]
    assert admin.create_mod(game=game, tags=report["added"])["tags"] == report["added"]

    page = admin.post(f"/admin/game-versions/list?game={game}", data={"text": "1.9\r\n1.10\r\n1.9\r\n1,20"}).text
    assert all(text in page for text in ("2 game versions added", "1 duplicate skipped", "\n1,20</textarea>"))
    assert [each["name"] for each in admin.get(f"/api/v1/game-versions?game={game}").json()["items"]] == ["1.10", "1.9"]
    succeeded(admin.delete(f"/api/v1/tags/{shared}"))
