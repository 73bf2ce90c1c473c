"""The API and the events stay compatible with the released ones: they may only gain things."""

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
DELETE = object()
TEXT = {"type": "string"}
MODS = "openapi.json|paths|/api/v1/mods"
MODEL = "openapi.json|components|schemas"
EVENT = "asyncapi.json|components|schemas|ModState"


@pytest.fixture(scope="module")
def current():
    return current_documents()


@pytest.fixture(scope="module")
def recorded(current, tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    assert record_documents(folder, current) == []
    return folder


def with_change(documents, path, value):
    """Returns a copy with `value` at `path`, whose steps are separated by "|". A last step of "+" appends to a list."""
    node = documents = dict(documents)
    *steps, last = (int(step) if step.isdecimal() and len(step) == 1 else step for step in path.split("|"))
    for step in steps:
        node[step] = copy.copy(node[step])
        node = node[step]
    if last == "+":
        node.append(value)
    elif value is DELETE:
        del node[last]
    else:
        node[last] = value
    return documents


def test_the_api_and_the_events_are_compatible_with_the_released_ones(current):
    problems = find_breaking_changes(RELEASED, current)
    advice = "Keep the old form, and add the new one beside it. `make promise` records only additions."
    assert not problems, "\n".join([*problems, advice])


def test_the_document_is_valid_and_has_every_route_of_the_api():
    openapi = document()
    OpenAPIV31SpecValidator(openapi).validate()
    operation_ids = {
        operation["operationId"] for methods in openapi["paths"].values() for operation in methods.values()
    }
    for service in all_services():
        for route in iter_route_contexts([route for router in service.routers for route in router.routes]):
            if route.path.startswith(("/api/", "/v2/")) and route.path != "/api/v1/docs":  # That one is a page.
                assert find_route(re.sub("{.*?}", "x", route.path)).service == service.name, route.path
                # tus's method override is only another way to reach three operations that are in the document.
                assert {route.name, f"modrinth_{route.name}"} & {*operation_ids, "override_upload_method"}, route.path


BREAKING_CHANGES = [
    (f"{MODS}|post", DELETE, "POST /api/v1/mods: the route is gone"),
    (f"{MODS}|post|operationId", "make_mod", "no longer called create_mod"),
    (f"{MODS}|post|responses|201", DELETE, "201: the response is gone"),
    (f"{MODS}|post|responses|201|content", {}, "application/json is gone"),
    (f"{MODS}|post|security", [{"token": ["admin"]}, {"session": []}], "no longer open to publish token"),
    (f"{MODS}|get|security", [{"token": []}, {"session": []}], "no longer open to anyone"),
    (f"{MODS}|get|requestBody", {"required": True}, "a body is now required"),
    (f"{MODS}|get|parameters|0", DELETE, "query.page: the field is gone"),
    (f"{MODS}|get|parameters|0|required", True, "query.page: the field is now required"),
    (f"{MODS}|get|parameters|+", {"in": "query", "name": "x", "required": True, "schema": TEXT}, "x: the field is now"),
    (f"{MODS}|get|parameters|0|schema|maximum", 10, "maximum was"),
    (f"{MODS}|get|parameters|0|schema|minimum", 2, "minimum was"),
    (f"{MODS}|get|parameters|0|schema|default", 2, "the default was 1"),
    (f"{MODEL}|NewMod|properties|summary", DELETE, "body.summary: the field is gone"),
    (f"{MODEL}|NewMod|required", ["summary"], "body.summary: the field is now required"),
    (f"{MODEL}|NewTag|properties|name|maxLength", 5, "body.name: maxLength was"),
    (f"{MODEL}|NewTag|properties|name|pattern", "^a", "body.name: pattern was not set"),
    (f"{MODEL}|NewTag|properties|name|enum", ["a"], "body.name: only"),
    (f"{MODEL}|NewTag|properties|name|type", "integer", "body.name: the type was string and is integer"),
    (f"{MODEL}|NewTag|properties|group", TEXT, "body.group: the type was null or string and is string"),
    (f"{MODEL}|Scope|enum|0", DELETE, "body.scopes[]: ['read'] can no longer be chosen"),
    (f"{MODEL}|ModView|properties|title", DELETE, "201.title: the field is gone"),
    (f"{MODEL}|ModView|required", [], "201.title: the field may now be missing"),
    (f"{MODEL}|ModView|properties|title", {"anyOf": [TEXT, {"type": "null"}]}, "201.title: the type was string"),
    (f"{MODEL}|ModView|properties|revision|type", "number", "201.revision: the type was integer"),
    (f"{MODEL}|ModView|properties|id", TEXT, "201.id: the format was uuid"),
    (f"{MODEL}|ModView|properties|tags|items", {"type": "integer"}, "201.tags[]: the type was"),
    (f"{MODEL}|ProblemDocument|properties|code", DELETE, "default.code: the field is gone"),
    ("asyncapi.json|channels|ModPublished", DELETE, "modyard.mod.published: the event is gone"),
    ("asyncapi.json|channels|ModPublished|address", "modyard.mod.out", "modyard.mod.published: the event is gone"),
    (f"{EVENT}|properties|slug", DELETE, "slug: the field is gone"),
    (f"{EVENT}|properties|revision", TEXT, "revision: the type was integer and is string"),
    (f"{EVENT}|required", [], "slug: the field may now be missing"),
    (f"{EVENT}|required|+", "new", "new: the field is now required"),
]


@pytest.mark.parametrize(
    ("path", "value", "expected"), BREAKING_CHANGES, ids=[expected for *_, expected in BREAKING_CHANGES]
)
def test_a_breaking_change_is_reported_and_not_recorded(current, recorded, path, value, expected):
    before = [file.read_bytes() for file in sorted(recorded.iterdir())]
    assert expected in "\n".join(record_documents(recorded, with_change(current, path, value)))
    assert [file.read_bytes() for file in sorted(recorded.iterdir())] == before


def test_additions_are_recorded_and_cannot_be_removed_afterwards(current, tmp_path):
    extended = current
    for path, value in [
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
        extended = with_change(extended, path, value)
    assert record_documents(tmp_path, current) == []
    assert record_documents(tmp_path, extended) == []
    assert "PUT /api/v1/mods: the route is gone" in find_breaking_changes(tmp_path, current)
