"""Slugs and dates are understood as people type them, on every route."""

import re

import pytest
from fastapi.routing import iter_route_contexts

from modyard_cli.catalog import all_services
from tests.harness import eventually, make_image, make_zip
from tests.harness.user import succeeded

_NAMES_A_SLUG = re.compile(r"(/mods|/project|/mod-resource|/mod-image|/games)/\{\w+\}")


def list_get_paths():
    routes = iter_route_contexts([r for service in all_services() for router in service.routers for r in router.routes])
    return sorted({route.path for route in routes if "GET" in route.methods and _NAMES_A_SLUG.search(route.path)})


@pytest.mark.slow
def test_a_slug_in_another_case_names_the_same_mod_or_game_on_every_route(portal):
    author, reader = portal.admin(), portal.member()
    game = author.create_game("luanti")["slug"]
    files = {"lamp.zip": make_zip({"lamp/mod.conf": "name = lamp", "lamp/init.lua": ""})}
    mod = author.publish_mod(files, {"shot.png": make_image(32, 18)}, version="1.0", game=game)
    api = f"/api/v1/mods/{mod['slug'].upper()}"
    succeeded(author.patch(api, json={"summary": "Light", "game": game.upper()}))
    succeeded(reader.put(f"{api}/vote", json={"value": "up"}))
    succeeded(reader.post(f"{api}/reviews", json={"stars": 4, "text": "Good"}))
    succeeded(author.open_slot(mod["slug"].upper(), "a.zip", 1))
    comment = succeeded(reader.post(f"{api}/comments", json={"text": "Hello"})).json()
    eventually(lambda: succeeded(author.get(mod["files"][0]["url"])))
    values = {"name": "lamp", "author": author.username, "post_id": comment["id"], "file_id": mod["files"][0]["id"]}

    def get_status(path, change_case):
        filename = "shot-320-180.png" if "mod-image" in path else "lamp.zip"
        path = _NAMES_A_SLUG.sub(lambda m: f"{m[1]}/{change_case(game if m[1] == '/games' else mod['slug'])}", path)
        url = re.sub(r"\{(\w+)[^}]*\}", lambda m: (values | {"filename": filename}).get(m[1], "1"), path)
        return author.get(url).status_code

    statuses = {path: (get_status(path, str.lower), get_status(path, str.upper)) for path in list_get_paths()}
    assert {path: pair for path, pair in statuses.items() if pair[0] != pair[1]} == {}
    assert sum(pair == (200, 200) for pair in statuses.values()) >= 30
    for path in ("/api/v1/mods", "/api/v1/admin/mods"):
        assert author.get(path, params={"game": game.upper()}).json()["total"] == 1
    assert succeeded(reader.get(f"/api/v1/bundles?element={mod['slug'].upper()}@1.0", follow_redirects=True)).content


@pytest.mark.parametrize("typed", ["20240501", "2024/5/1", "2024-05-01"])
def test_a_typed_day_is_understood_in_every_filter(embedded, typed):
    admin = embedded.admin()
    mod = admin.create_mod()
    period = {"from": typed, "to": typed}
    days = succeeded(admin.get(f"/api/v1/mods/{mod['id']}/downloads", params=period)).json()["days"]
    assert [each["day"] for each in days] == ["2024-05-01"]
    assert succeeded(admin.get("/api/v1/log", params=period)).json()["total"] == 0
    assert succeeded(admin.get("/api/v1/users", params={"joined_before": typed})).json()["total"] == 0
    later = typed.replace("2024", "2034")
    token = succeeded(admin.post("/api/v1/tokens", json={"name": typed, "expires_at": later, **credentials(admin)}))
    assert token.json()["expires_at"] == "2034-05-01T00:00:00Z"
    succeeded(admin.delete(f"/api/v1/tokens/{token.json()['id']}"))


def credentials(user):
    return {"username": user.username, "password": user.password}


@pytest.mark.parametrize("typed", ["86400", "01.05.2024", "20241301"])
def test_a_day_that_cannot_be_understood_is_refused_with_an_example(embedded, typed):
    assert "2024-05-01" in embedded.admin().get("/api/v1/log", params={"from": typed}).json()["errors"][0]["detail"]
