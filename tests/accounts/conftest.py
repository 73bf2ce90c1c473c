import pytest
from argon2 import PasswordHasher

from modyard_accounts import passwords


@pytest.fixture(autouse=True)
def _cheap_password_hashes(monkeypatch):
    """The service in the test's own process hashes as cheaply as the tests' portals do."""
    monkeypatch.setattr(passwords, "_ARGON2", PasswordHasher(time_cost=1, memory_cost=256, parallelism=1))
