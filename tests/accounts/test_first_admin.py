import asyncio
import stat

import pytest

from tests.accounts.support import opened_accounts
from tests.harness import EmbeddedPortal, User, eventually
from tests.harness.portal import opened

PASSWORD = " two wörds "


def post_setup(user, key):
    return user.post("/api/v1/setup", json={"key": key, "username": user.username, "password": user.password})


def add_user(portal, name, *options, stdin=f"{PASSWORD}\r\n"):
    return portal.command("user", "add", name, "--data", portal.data, *options, stdin=stdin, check=False)


async def test_the_setup_link_creates_one_admin_and_the_last_admin_cannot_step_down(tmp_path, database_url):
    file = tmp_path / "accounts" / "setup-link"
    async with opened_accounts(tmp_path, database_url, public_url="http://mods.example"):
        address, _, key = file.read_text().strip().partition("?key=")
        assert (address, stat.S_IMODE(file.stat().st_mode)) == ("http://mods.example/setup", 0o600)

    async with opened_accounts(tmp_path, database_url) as accounts:
        assert key in file.read_text()
        clients = {name: accounts.client() for name in ("member", "rival0", "rival1", "rival2", "rival3")}

        async def set_up(name, key):
            return await clients[name].call("POST", "setup", key=key, username=name, password=PASSWORD)

        async def step_down(name):
            return await clients[name].call("PATCH", f"users/{name}", role="member")

        assert (await set_up("rival0", "é" + key[1:])).json()["code"] == "wrong_setup_key"
        await clients["member"].sign_up("member")
        assert (await set_up("member", key)).json()["code"] == "username_taken"
        responses = await asyncio.gather(*(set_up(f"rival{n}", key) for n in range(4)))
        statuses = [response.status_code for response in responses]
        assert sorted(statuses) == [201, 409, 409, 409]
        admin = f"rival{statuses.index(201)}"
        assert (await clients[admin].call_ok("GET", "account"))["role"] == "admin"
        assert not file.exists()

        assert (await step_down(admin)).json()["code"] == "last_admin"
        await clients[admin].call_ok("PATCH", "users/member", role="admin")
        responses = await asyncio.gather(step_down(admin), step_down("member"))
        assert sorted(response.status_code for response in responses) == [200, 409]


@pytest.mark.slow
def test_a_portal_writes_its_setup_link_and_the_link_still_works_after_a_restart(start_portal):
    portal = start_portal("embedded")
    address, _, key = (portal.data / "accounts" / "setup-link").read_text().strip().partition("?key=")
    assert address == f"{portal.url}/setup"
    portal.stop()
    portal.start()
    assert post_setup(User(portal.url, "root", PASSWORD), key).json()["role"] == "admin"


@pytest.mark.distributed_core
def test_a_separate_accounts_service_logs_the_link_and_adding_an_admin_by_command_disables_it(distributed):
    key = distributed.log("accounts").partition("/setup?key=")[2].partition('"')[0]
    assert key
    distributed.admin()
    eventually(lambda: not (distributed.data / "accounts" / "setup-link").exists())
    assert post_setup(User(distributed.url, "latecomer", PASSWORD), key).json()["code"] == "already_set_up"


@pytest.mark.slow
def test_an_admin_can_be_added_before_the_portal_has_ever_run(tmp_path, database_url):
    portal = EmbeddedPortal(tmp_path / "new", MODYARD_DATABASE_URL=database_url or "")
    assert add_user(portal, "Root", "--role", "admin", "--password-stdin").stdout == "Added Root as admin.\n"
    with opened(portal):
        admin = User(portal.url, "root", PASSWORD)
        admin.sign_in()
        assert admin.get("/api/v1/account").json()["role"] == "admin"
        assert "setup?key" not in portal.log()


def test_adding_a_user_to_a_stopped_stack_does_not_fall_back_to_sqlite(tmp_path):
    (tmp_path / "postgresql").mkdir()
    assert "Start it first" in add_user(EmbeddedPortal(tmp_path), "ada", "--password-stdin").stderr
    assert not (tmp_path / "accounts").exists()


@pytest.mark.parametrize(
    ("options", "stdin", "advice"),
    [
        (["--password-stdin"], "short\n", "at least 8 characters"),
        (["--password-stdin"], "password\n", "most common"),
        ([], PASSWORD, "add --password-stdin"),
    ],
    ids=["short password", "common password", "no terminal"],
)
def test_a_user_who_cannot_be_added_gets_one_line_of_advice(tmp_path, options, stdin, advice):
    result = add_user(EmbeddedPortal(tmp_path), "ada", *options, stdin=stdin)
    [line] = result.stderr.splitlines()
    assert result.returncode == 1
    assert advice in line
