"""Second factors come back from a backup, and the operator can remove them at the command line."""

import pytest

from tests.accounts.authenticators import add_app_on_portal, app_code
from tests.harness import EmbeddedPortal
from tests.harness.portal import opened
from tests.harness.user import succeeded


@pytest.mark.slow
def test_an_authenticator_app_works_after_a_restore_until_the_operator_resets_it(start_portal, tmp_path):
    source, target = start_portal("embedded"), EmbeddedPortal(tmp_path / "restored")
    user = source.member()
    secret, _ = add_app_on_portal(source, user)
    source.command("backup", tmp_path / "backup.zip")
    target.command("restore", tmp_path / "backup.zip")
    with opened(target):
        visitor, credentials = target.anonymous(), {"username": user.username, "password": user.password}
        assert visitor.post("/api/v1/sessions", json=credentials).status_code == 403
        succeeded(
            visitor.post("/api/v1/sessions", json={**credentials, "second_factor": {"code": app_code(secret, 1)}})
        )

        target.command("user", "reset-second-factor", user.username)
        assert visitor.get("/api/v1/account").status_code == 401
        succeeded(visitor.post("/api/v1/sessions", json=credentials))
        again = target.command("user", "reset-second-factor", user.username, check=False)
        assert (again.returncode, "has no second factor" in again.stderr) == (1, True)
