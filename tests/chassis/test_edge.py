"""What every service does around its routes."""

import json

import httpx
import pytest

from modyard_contracts.services import SERVICES
from tests.harness import eventually


def test_every_service_has_its_probes_and_only_readiness_is_public(portal):
    for name in SERVICES:
        with httpx.Client(base_url=portal.service_url(name), trust_env=False) as inside:
            assert inside.get("/healthz").status_code == 200
            assert all(inside.get("/readyz").json().values())
            assert f'route="/healthz",service="{name}"' in inside.get("/metrics").text
    outside = portal.anonymous()
    assert outside.get("/readyz").status_code == 200
    for path in ("/healthz", "/metrics", "/%6detrics", "//metrics", "/mods/metrics", "/internal/blobs/x"):
        assert outside.get(portal.url + path).status_code == 404, path


def test_calls_between_services_need_the_secret_and_do_not_pass_the_gateway(portal):
    secret = {"x-modyard-secret": (portal.data / "secret").read_text()}
    with httpx.Client(base_url=portal.service_url("mods"), trust_env=False) as inside:
        assert inside.post("/internal/snapshot", json={}, headers=secret).status_code == 200
        assert inside.post("/internal/snapshot", json={}, headers={"x-modyard-secret": "guess"}).status_code == 404
        assert inside.post("/internal/snapshot", json={}).status_code == 404
    assert portal.anonymous().post("/internal/snapshot", json={}, headers=secret).status_code in (404, 405)


def test_a_request_s_correlation_id_shows_in_the_log_of_the_service_that_hears_its_event(portal):
    mod = portal.member().publish_mod()
    headers = {"x-correlation-id": f"trace-{mod['slug']}"}
    portal.member().put(f"/api/v1/mods/{mod['id']}/vote", json={"value": "up"}, headers=headers)

    def heard():
        lines = [json.loads(line) for line in portal.log("mods").splitlines() if headers["x-correlation-id"] in line]
        return [line for line in lines if (line["service"], line["event"]) == ("mods", "event handled")]

    assert eventually(heard)[0]["type"] == "modyard.vote.totals-changed"


@pytest.mark.parametrize(
    ("body", "status", "code"),
    [
        (b"{not json", 422, "invalid_input"),
        (b"[]", 422, "invalid_input"),
        (b'{"title": "a\\u0000b"}', 422, "invalid_input"),
        (b'{"title": "\\ud800"}', 422, "invalid_input"),
        (b'{"title": "x", "titel": "y"}', 422, "invalid_input"),
        (b"[" * 100_000, 400, "json_too_deep"),
        (b" " * (3 << 20), 413, "body_too_large"),
    ],
    ids=["broken", "no object", "NUL", "surrogate", "misspelt", "deep", "huge"],
)
def test_a_bad_body_gets_a_problem_document(portal, body, status, code):
    response = portal.admin().post("/api/v1/mods", content=body, headers={"content-type": "application/json"})
    assert (response.status_code, response.json()["code"]) == (status, code)
    assert response.headers["content-type"] == "application/problem+json"


def test_a_body_without_a_length_is_limited_too(embedded):
    chunks = (b" " * (1 << 20) for _ in range(3))
    response = embedded.admin().post("/api/v1/mods", content=chunks, headers={"content-type": "application/json"})
    assert response.status_code == 413


def test_nul_in_an_address_matches_nothing(portal):
    assert portal.anonymous().get("/api/v1/mods/a%00b").status_code in (400, 404), "nginx refuses it itself"
    assert portal.anonymous().get("/api/v1/mods?tag=%00").json()["total"] == 0


def test_a_browser_cannot_be_made_to_write_from_another_site(portal):
    author = portal.member()
    for headers, status in [
        ({"Origin": "https://elsewhere.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site", "Origin": portal.url}, 403),
        ({"Origin": portal.url}, 201),
        ({"Sec-Fetch-Site": "same-origin"}, 201),
    ]:
        assert author.post("/api/v1/mods", json={"title": "Forged?"}, headers=headers).status_code == status, headers


def test_one_openapi_document_covers_every_service_and_asyncapi_every_event(portal):
    paths = portal.anonymous().get("/api/v1/openapi.json").json()["paths"]
    assert {"/api/v1/users", "/api/v1/uploads", "/api/v1/mods/{mod}", "/api/v1/mods/{mod}/vote"} <= paths.keys()
    assert not [path for path in paths if path.startswith("/internal")]
    operations = [operation["operationId"] for methods in paths.values() for operation in methods.values()]
    assert len(operations) == len(set(operations))
    events = portal.anonymous().get("/api/v1/asyncapi.json").json()
    assert events["channels"]["ModPublished"]["address"] == "modyard.mod.published"
    assert "revision" in events["components"]["schemas"]["ModState"]["properties"]
