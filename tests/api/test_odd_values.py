"""No value that the OpenAPI document has a place for makes the portal fail."""

import pytest

from tests.harness.factories import SETTINGS, Factory
from tests.harness.operations import ResponseStats, operations


@pytest.mark.slow
def test_nul_half_a_surrogate_huge_numbers_and_far_dates_get_no_5xx_anywhere(start_portal, database_url):
    portal = start_portal("embedded", **SETTINGS, **({"MODYARD_DATABASE_URL": database_url} if database_url else {}))
    factory, stats, visitor = Factory(portal, portal.admin()), ResponseStats(), portal.anonymous()
    misdescribed = []
    for operation in operations(visitor.get("/api/v1/openapi.json").json()):
        if not database_url:
            answer = operation.send(factory, operation.valid_values(factory), ResponseStats(), visitor)
            is_shut = answer.status_code == 401
            if is_shut != bool(operation.spec.get("security")):
                misdescribed.append((operation.name, answer.status_code))
        operation.send(factory, operation.valid_values(factory), stats)
        for odd in operation.odd_variants():
            operation.send(factory, odd(factory), stats)
    assert not stats.server_errors, "\n".join(f"{name}: {fault}" for name, fault in stats.server_errors.items())
    assert not misdescribed, "the document is wrong about whether these need a credential"
    assert len(stats.unreached) < len(stats.statuses_by_operation) / 5, (
        f"teach tests/harness/factories.py to reach {stats.unreached}"
    )
