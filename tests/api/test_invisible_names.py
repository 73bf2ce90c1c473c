"""A name must have something to see, and direction controls cannot disguise one."""

import re
import sqlite3
from contextlib import closing
from typing import get_args, get_origin

import pytest
from pydantic import BaseModel, TypeAdapter, ValidationError

from modyard_chassis.text.fields import Name
from modyard_cli.catalog import all_services
from modyard_client.terminal import sanitize
from modyard_formats.names import DIRECTION_CONTROL
from modyard_gateway.web.direction_controls import remove_from_markup
from tests.harness import make_zip
from tests.harness.user import succeeded

INVISIBLE = ("\u200b", "\u3164", "\u2800 \u2800", "\u0301", "\ufe0f", "\u202e", "\u200d\u2060", "\uffa0", "\U000e0041")
DISGUISED = "photo\u202egnp.exe"
REAL = (
    "مركبات (2)\u200f",
    "כלי רכב!\u200f",
    "می\u200cخواهم",
    "👩\u200d🚀",
    "🇺🇦",
    "🏴\U000e0067\U000e0062\U000e0073\U000e0063\U000e0074\U000e007f",
    "1\ufe0f\u20e3",
    "❤\ufe0f",
    "\U0001fae9",
    "हिन्दी",
    "⠓⠊",
    "...",
)
NAME_FIELD = re.compile(r"(.*_)?(name|title|version|group)|tags|game_versions|loaders|supplied")
# These fields find something by its stored name, so they must take any name that was ever stored.
REFERENCES = {
    "NewMod.tags",
    "Diff.tags",
    "Diff.default_version",
    "ReleaseChange.game_versions",
    "ReleaseChange.loaders",
    "UpdateLookup.game_versions",
    "UpdateLookup.loaders",
}


def models_in(annotation):
    if isinstance(annotation, type) and get_origin(annotation) is None and issubclass(annotation, BaseModel):
        yield annotation
        for field in annotation.model_fields.values():
            yield from models_in(field.annotation)
    for argument in get_args(annotation):
        yield from models_in(argument)


def request_models():
    routes = [route for service in all_services() for router in service.routers for route in router.routes]
    bodies = [body for route in routes if hasattr(route, "dependant") for body in route.dependant.body_params]
    return {model for body in bodies for model in models_in(body.field_info.annotation)}


def is_refused(model, field, value):
    try:
        model.model_validate({field: value})
    except ValidationError as error:
        return any(each["loc"][:1] == (field,) and "cannot be seen" in each["msg"] for each in error.errors())
    return False


def test_every_field_that_names_something_refuses_a_name_that_cannot_be_seen():
    fields = {
        f"{model.__name__}.{field}": (model, field)
        for model in request_models()
        for field in model.model_fields
        if NAME_FIELD.fullmatch(field)
    }
    assert len(fields) > 25
    lenient = {
        label
        for label, (model, field) in fields.items()
        if not all(is_refused(model, field, name) or is_refused(model, field, [name]) for name in INVISIBLE)
    }
    assert lenient == REFERENCES


@pytest.mark.parametrize("name", REAL)
def test_real_scripts_and_emoji_are_kept_as_typed(name):
    assert TypeAdapter(Name).validate_python(name) == sanitize(name) == name
    assert remove_from_markup(f'<p title="{name}">{name}</p>').count(name) == 2


@pytest.mark.parametrize("control", "\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
def test_no_direction_control_is_stored_or_shown_in_a_latin_name(control):
    name = f"{control}photo{control}gnp.exe"
    assert TypeAdapter(Name).validate_python(name) == sanitize(name) == "photognp.exe"
    page = '<option title="{0}" value="{1}">{0}</option><textarea name="a">{1}</textarea><p>a value={0}</p>'
    assert remove_from_markup(page.format(name, name)) == page.format("photognp.exe", name)


def test_uploads_and_manifests_follow_the_rule(embedded):
    author = embedded.member()
    mod = author.create_mod(DISGUISED)
    assert mod["title"] == "photognp.exe"
    for purpose in ("resource", "image", "folder"):
        refusal = author.open_slot(mod, "\u3164", 10, purpose)
        assert (refusal.status_code, "cannot be seen" in refusal.json()["detail"]) == (400, True)
    upload = author.upload(mod, "a.zip", make_zip({"meta.yml": "version: \u3164\n".encode()}))
    refusal = author.edit(mod, files={"add": [{"upload": upload}]})
    assert (refusal.status_code, "cannot be seen" in refusal.json()["detail"]) == (422, True)


def change_stored(portal, service, statement, *values):
    with closing(sqlite3.connect(portal.data / service / f"{service}.sqlite3", timeout=30)) as database, database:
        assert database.execute(statement, values).rowcount == 1


def test_a_stored_title_is_shown_undisguised_and_can_be_edited(embedded):
    author = embedded.member()
    mod = author.publish_mod()
    change_stored(embedded, "mods", "UPDATE mods SET title = ? WHERE slug = ?", DISGUISED, mod["slug"])
    assert succeeded(author.edit(mod, summary="New")).json()["title"] == DISGUISED

    feed = f"/feeds/mods.atom?author={author.username}"
    for path in (f"/mods/{mod['slug']}", f"/users/{author.username}", feed, f"/v2/project/{mod['slug']}"):
        text = succeeded(embedded.anonymous().get(path)).text
        assert "photognp.exe" in text, path
        assert not DIRECTION_CONTROL.search(text), path
    assert succeeded(author.edit(mod, title=DISGUISED)).json()["title"] == "photognp.exe"


def test_a_stored_file_name_is_downloaded_undisguised(embedded):
    owner = embedded.member()
    folder = succeeded(owner.post("/api/v1/folders", json={"name": "Photos"})).json()
    upload = owner.upload("none", "a.txt", b"text", "folder")
    file = succeeded(owner.post(f"/api/v1/folders/{folder['id']}/files", json={"upload": upload})).json()
    rename_version = "UPDATE items SET name = ? WHERE parent_id = ?"
    change_stored(embedded, "folders", rename_version, DISGUISED, file["id"].replace("-", ""))
    disposition = succeeded(owner.get(file["url"].replace("a.txt", DISGUISED))).headers["Content-Disposition"]
    assert disposition == "attachment; filename=\"photognp.exe\"; filename*=UTF-8''photognp.exe"


def test_a_games_stored_tag_loses_its_controls_when_the_list_is_saved(embedded):
    admin = embedded.admin()
    game = admin.create_game(tags=["ab"])["slug"]
    rename = "UPDATE labels SET name = ?, facet = replace(facet, ':ab', ':' || ?) WHERE game = ? AND name = 'ab'"
    change_stored(embedded, "mods", rename, "a\u202eb", "a\u202eb", game)
    mod = admin.create_mod(game=game, tags=["a\u202eb"])
    assert succeeded(admin.patch(f"/api/v1/games/{game}", json={"tags": ["a\u202eb"]})).json()["tags"] == ["ab"]
    assert admin.mod(mod)["tags"] == ["ab"]
