"""The API and the events change only by addition."""

import copy
import re
from pathlib import Path

import pytest
from fastapi.routing import iter_route_contexts
from openapi_spec_validator import OpenAPIV31SpecValidator

from modyard_cli.catalog import all_services
from modyard_cli.devtools.api_compat.released import current_documents, find_breaking_changes, record_documents
from modyard_cli.openapi import document
from modyard_gateway.proxy.route_table import find_route

RELEASED = Path(__file__).parents[2] / "contracts" / "released"
GONE = object()
TEXT = {"type": "string"}
MODS = "openapi.json|paths|/api/v1/mods"
MODEL = "openapi.json|components|schemas"
EVENT = "asyncapi.json|components|schemas|ModState"


@pytest.fixture(scope="module")
def today():
    return current_documents()


@pytest.fixture(scope="module")
def recorded(today, tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    assert record_documents(folder, today) == []
    return folder


def changed(documents, way, value):
    """A copy with one change. A step "+" appends to a list."""
    node = documents = dict(documents)
    *steps, last = (int(step) if step.isdecimal() and len(step) == 1 else step for step in way.split("|"))
    for step in steps:
        node[step] = copy.copy(node[step])
        node = node[step]
    if last == "+":
        node.append(value)
    elif value is GONE:
        del node[last]
    else:
        node[last] = value
    return documents


def test_nothing_that_was_released_has_changed_but_by_addition(today):
    found = find_breaking_changes(RELEASED, today)
    advice = "Keep the old form, and add the new one beside it. `make promise` records additions, and no break."
    assert not found, "\n".join([*found, advice])


def test_the_document_is_valid_and_has_every_route_of_the_api():
    whole = document()
    OpenAPIV31SpecValidator(whole).validate()
    described = {operation["operationId"] for methods in whole["paths"].values() for operation in methods.values()}
    for service in all_services():
        for route in iter_route_contexts([route for router in service.routers for route in router.routes]):
            if route.path.startswith(("/api/", "/v2/")):
                assert find_route(re.sub("{.*?}", "x", route.path)).service == service.name, route.path
                # tus's method override is another way to three operations that are described.
                assert {route.name, f"modrinth_{route.name}"} & {*described, "override_upload_method"}, route.path


BREAKS = [
    (f"{MODS}|post", GONE, "POST /api/v1/mods: the route is gone"),
    (f"{MODS}|post|operationId", "make_mod", "no longer called create_mod"),
    (f"{MODS}|post|responses|201", GONE, "201: the response is gone"),
    (f"{MODS}|post|responses|201|content", {}, "application/json is gone"),
    (f"{MODS}|post|security", [{"token": ["admin"]}, {"session": []}], "no longer open to publish token"),
    (f"{MODS}|get|security", [{"token": []}, {"session": []}], "no longer open to anyone"),
    (f"{MODS}|get|requestBody", {"required": True}, "a body is now required"),
    (f"{MODS}|get|parameters|0", GONE, "query.page: the field is gone"),
    (f"{MODS}|get|parameters|0|required", True, "query.page: the field is now required"),
    (f"{MODS}|get|parameters|+", {"in": "query", "name": "x", "required": True, "schema": TEXT}, "x: the field is now"),
    (f"{MODS}|get|parameters|0|schema|maximum", 10, "maximum was"),
    (f"{MODS}|get|parameters|0|schema|minimum", 2, "minimum was"),
    (f"{MODS}|get|parameters|0|schema|default", 2, "the default was 1"),
    (f"{MODEL}|NewMod|properties|summary", GONE, "body.summary: the field is gone"),
    (f"{MODEL}|NewMod|required|+", "summary", "body.summary: the field is now required"),
    (f"{MODEL}|NewMod|properties|title|maxLength", 5, "body.title: maxLength was"),
    (f"{MODEL}|NewMod|properties|title|pattern", "^a", "body.title: pattern was not set"),
    (f"{MODEL}|NewMod|properties|title|enum", ["a"], "body.title: only"),
    (f"{MODEL}|NewMod|properties|title|type", "integer", "body.title: the type was string and is integer"),
    (f"{MODEL}|NewTag|properties|group", TEXT, "body.group: the type was null or string and is string"),
    (f"{MODEL}|Scope|enum|0", GONE, "body.scopes[]: ['read'] can no longer be chosen"),
    (f"{MODEL}|ModView|properties|title", GONE, "201.title: the field is gone"),
    (f"{MODEL}|ModView|required", [], "201.title: the field may now be missing"),
    (f"{MODEL}|ModView|properties|title", {"anyOf": [TEXT, {"type": "null"}]}, "201.title: the type was string"),
    (f"{MODEL}|ModView|properties|revision|type", "number", "201.revision: the type was integer"),
    (f"{MODEL}|ModView|properties|id", TEXT, "201.id: the format was uuid"),
    (f"{MODEL}|ModView|properties|tags|items", {"type": "integer"}, "201.tags[]: the type was"),
    (f"{MODEL}|ProblemDocument|properties|code", GONE, "default.code: the field is gone"),
    ("asyncapi.json|channels|ModPublished", GONE, "modyard.mod.published: the event is gone"),
    ("asyncapi.json|channels|ModPublished|address", "modyard.mod.out", "modyard.mod.published: the event is gone"),
    (f"{EVENT}|properties|slug", GONE, "slug: the field is gone"),
    (f"{EVENT}|properties|revision", TEXT, "revision: the type was integer and is string"),
    (f"{EVENT}|required", [], "slug: the field may now be missing"),
    (f"{EVENT}|required|+", "new", "new: the field is now required"),
]


@pytest.mark.parametrize(("way", "value", "told"), BREAKS, ids=[told for *_, told in BREAKS])
def test_a_break_is_named_and_is_not_recorded(today, recorded, way, value, told):
    before = [file.read_bytes() for file in sorted(recorded.iterdir())]
    assert told in "\n".join(record_documents(recorded, changed(today, way, value)))
    assert [file.read_bytes() for file in sorted(recorded.iterdir())] == before


def test_additions_pass_and_once_recorded_are_promised_too(today, tmp_path):
    grown = today
    for way, value in [
        (f"{MODS}|put", {"operationId": "put_mods", "responses": {}}),
        (f"{MODS}|post|responses|202", {}),
        (f"{MODS}|get|parameters|+", {"in": "query", "name": "x", "schema": TEXT}),
        (f"{MODS}|get|parameters|0|schema|maximum", 10**9),
        (f"{MODEL}|NewMod|properties|motto", TEXT),
        (f"{MODEL}|NewMod|required", []),
        (f"{MODEL}|Scope|enum|+", "dance"),
        (f"{MODEL}|ModView|properties|motto", TEXT),
        (f"{MODEL}|ModView|required|+", "motto"),
        (f"{EVENT}|properties|motto", TEXT),
    ]:
        grown = changed(grown, way, value)
    assert record_documents(tmp_path, today) == []
    assert record_documents(tmp_path, grown) == []
    assert "PUT /api/v1/mods: the route is gone" in find_breaking_changes(tmp_path, today)
