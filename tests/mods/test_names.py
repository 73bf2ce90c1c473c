import re
import unicodedata
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from modyard_mods.names import clean_file_name, make_slug
from tests.harness import make_image, make_zip


@pytest.mark.parametrize(
    ("title", "slug"),
    [
        ('Ж-20 "Moroz"', "zh-20-moroz"),
        ("模组", "mozu"),
        ("🚀", "rocket"),
        ("[x] Science!", "x-science"),
        ("A/B", "a-b"),
        ("Trailing space ", "trailing-space"),
        ("Cafe\u0301 Racer", "cafe-racer"),
        ("Jeb's Junkyard", "jebs-junkyard"),
        ("???", "mod"),
        ("New", "new-mod"),
        ("9f1c2d3e-0000-4000-8000-123456789abc", "9f1c2d3e-0000-4000-8000-123456789abc-mod"),
    ],
)
def test_a_title_is_kept_as_typed_and_gives_a_readable_slug(portal, title, slug):
    author = portal.admin()
    mod = author.create_mod(title)
    assert mod["title"] == unicodedata.normalize("NFC", title.strip())
    assert re.fullmatch(rf"{slug}(-\d+)?", mod["slug"])
    assert author.mod(mod["slug"])["id"] == mod["id"]


def test_mods_with_one_title_get_distinct_slugs_that_stay_when_the_title_changes(portal):
    author = portal.member()
    with ThreadPoolExecutor(6) as pool:
        mods = list(pool.map(author.create_mod, [author.username] * 6))
    assert {mod["slug"] for mod in mods} == {author.username, *(f"{author.username}-{n}" for n in range(2, 7))}
    assert author.edit(mods[0], title="Something else").json()["slug"] == mods[0]["slug"]


def test_every_file_name_gives_a_link_that_works(portal):
    author = portal.member()
    names = {
        "My Mod (final).zip": "My-Mod-final",
        "a+b.zip": "a-b",
        "a b.zip": "a-b-2",
        'q?x=1&y="2";#%41.zip': "q-x-1-y-2-41",
        "Мод.zip": "Mod",
        "MOD.ZIP": "MOD-2",
        "C:\\fakepath\\a.zip": "a",
        "v1.2.final.zip": "v1.2.final",
        "../...zip": f"{author.username}-resource",
        "nul.zip": "nul-file",
    }
    contents = {typed: make_zip(seed=number) for number, typed in enumerate(names)}
    mod = author.publish_mod(contents, title=author.username)
    assert [file["name"] for file in mod["files"]] == list(names.values())
    for file, content in zip(mod["files"], contents.values(), strict=True):
        response = portal.anonymous().get(f"/mod-resource/{mod['slug']}/{file['name']}.zip")
        assert response.content == content
        assert response.headers["content-disposition"] == f'attachment; filename="{file["name"]}.zip"'


def test_every_image_name_gets_its_own_working_address(portal):
    author = portal.member()
    mod = author.create_mod(author.username)
    typed = ["shot.png", "shot-1920-1080.png", "background.png", "shot.png", "Закат.jpg", "().png"]
    colours = ["red", "green", "blue", "yellow", "white", "black"]
    uploads = [author.upload(mod, n, make_image(color=c), "image") for n, c in zip(typed, colours, strict=True)]
    images = author.edit(mod, files={"add": [{"upload": u} for u in uploads]}, published=True).json()["images"]
    assert [image["name"] for image in images][:4] == ["shot", "shot-1920-1080", "background", "shot-2"]
    assert images[-1]["name"] == f"{author.username}-image"
    answers = [portal.anonymous().get(image["urls"]["160x90"]) for image in images]
    assert {answer.status_code for answer in answers} == {200}
    assert len({answer.content for answer in answers}) == len(typed)


@pytest.mark.slow
@seed(1)
@settings(max_examples=300, database=None, deadline=None)
@given(st.text())
def test_any_text_cleans_to_something_safe_in_an_address(text):
    assert re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", make_slug(text))
    name = clean_file_name(text, "fallback")
    assert re.fullmatch(r"[A-Za-z0-9]([A-Za-z0-9._-]*[A-Za-z0-9])?", name)
    assert ".." not in name
