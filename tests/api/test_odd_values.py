"""No value that the OpenAPI document has a place for makes the portal fail."""

from tests.harness.factories import SETTINGS, Props
from tests.harness.operations import Tally, operations


def test_nul_half_a_surrogate_huge_numbers_and_far_dates_get_no_5xx_anywhere(start_portal, database_url):
    portal = start_portal("embedded", **SETTINGS, **({"MODYARD_DATABASE_URL": database_url} if database_url else {}))
    props, tally, visitor = Props(portal, portal.admin()), Tally(), portal.anonymous()
    misdescribed = []
    for operation in operations(visitor.get("/api/v1/openapi.json").json()):
        if not database_url:
            answer = operation.send(props, operation.good(props), Tally(), visitor)
            is_shut = answer.status_code == 401
            if is_shut != bool(operation.spec.get("security")):
                misdescribed.append((operation.name, answer.status_code))
        operation.send(props, operation.good(props), tally)
        for odd in operation.oddities():
            operation.send(props, odd(props), tally)
    assert not tally.faults, "\n".join(f"{name}: {fault}" for name, fault in tally.faults.items())
    assert not misdescribed, "the document is wrong about whether these need a credential"
    assert len(tally.unreached) < len(tally.answers) / 5, f"teach tests/harness/factories.py to reach {tally.unreached}"
