import io
import random

import pytest

from modyard_formats.archives import open_archive
from tests.uploads.zips import Entry, pack


def read_paths(*names):
    content = pack(*(Entry(name) for name in names))
    return [entry.path for entry in open_archive(io.BytesIO(content), "zip", 9).entries]


def characters_that_end_in_a_backslash(code_page):
    decoded = (bytes([first, 0x5C]).decode(code_page, errors="ignore") for first in range(0x81, 0xFF))
    return [char for char in decoded if len(char) == 1 and char.encode(code_page)[1:] == b"\\"]


def test_a_chinese_name_with_a_backslash_byte_stays_one_name():
    (path,) = read_paths("陰謀.map".encode("gbk"))
    assert "/" not in path
    assert path.endswith(".map")
    assert [path.count("/") for path in read_paths(*(f"陰謀.{end}".encode("gbk") for end in ("map", "txt")))] == [0, 0]
    assert read_paths("maps\\陰謀.map".encode("gbk"))[0].count("/") == 1


@pytest.mark.parametrize("code_page", ["gbk", "cp932", "cp950"])
def test_no_guess_splits_a_name_at_the_second_byte_of_a_character(code_page):
    rng, characters = random.Random(1), characters_that_end_in_a_backslash(code_page)
    assert len(characters) > 30
    for char in characters:
        for name in (f"{char}.map", f"Mod{char}list.txt", f"maps/{rng.choice(characters)}{char}2.map"):
            assert read_paths(name.encode(code_page))[0].count("/") == name.count("/"), name


@pytest.mark.parametrize(
    ("code_page", "names"),
    [
        ("cp437", ["Café\\maps\\a.txt"]),
        ("cp437", ["Café\\a.txt", "Café\\b.txt"]),
        ("cp866", ["Карты\\a.txt", "Карты\\b.txt"]),
        ("cp866", ["Моды\\карта.txt"]),
        ("cp932", ["マップ\\一覧表.txt"]),
    ],
)
def test_backslashes_between_folders_still_separate_them(code_page, names):
    assert read_paths(*(name.encode(code_page) for name in names)) == [name.replace("\\", "/") for name in names]
