import email
import email.policy

import pytest
from aiosmtpd.controller import Controller
from argon2 import PasswordHasher

from modyard_accounts import passwords
from modyard_cli.stack.ports import free_port


@pytest.fixture(autouse=True)
def _cheap_password_hashes(monkeypatch):
    """The service in the test's own process hashes as cheaply as the tests' portals do."""
    monkeypatch.setattr(passwords, "_ARGON2", PasswordHasher(time_cost=1, memory_cost=256, parallelism=1))


class Mailbox(list):
    async def handle_DATA(self, server, session, envelope):
        self.append((envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.default)))
        return "250 OK"


@pytest.fixture
def mailbox():
    box = Mailbox()
    server = Controller(box, hostname="127.0.0.1", port=free_port(), server_hostname="localhost")
    server.start()
    box.server = f"127.0.0.1:{server.port}"
    yield box
    server.stop()
