"""A mod's page is the most visited one, so what it costs the other services is counted."""

from collections import Counter

import pytest

from tests.harness.samples import make_image
from tests.monitoring.metrics import scrape_service

VISITS = 10


def count_api_requests(portal):
    counts = Counter()
    for sample in scrape_service(portal, "mods"):
        if sample.name == "modyard_http_requests_total" and sample.labels["route"].startswith("/api/"):
            counts[sample.labels["service"], sample.labels["route"]] += int(sample.value)
    return counts


@pytest.mark.parametrize("tab", ["", "?game_version=1.20", "/releases", "/changelog", "/gallery"])
def test_a_signed_out_visit_makes_one_call(embedded, tab):
    mod, visitor = embedded.member().publish_mod(images={"a.png": make_image()}, version="1"), embedded.anonymous()
    before = count_api_requests(embedded)
    for _ in range(VISITS):
        assert visitor.get(f"/mods/{mod['slug']}{tab}").status_code == 200
    calls = count_api_requests(embedded) - before
    assert calls.pop(("mods", "/api/v1/mods/{mod}")) == VISITS
    # The portal's name and its games are cached, and are fetched again every few seconds.
    assert all(count < VISITS for count in calls.values()), calls
