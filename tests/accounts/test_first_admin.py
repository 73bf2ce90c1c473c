import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.harness import EmbeddedPortal, User, eventually
from tests.harness.portal import opened

PASSWORD = " two wörds "


def set_up(user, key):
    return user.post("/api/v1/setup", json={"key": key, "username": user.username, "password": user.password})


def add_user(portal, name, *options, stdin=f"{PASSWORD}\r\n"):
    return portal.command("user", "add", name, "--data", portal.data, *options, stdin=stdin, check=False)


def test_the_setup_link_makes_one_admin_and_from_then_on_there_is_always_one(start_portal, database_url):
    portal = start_portal("embedded", MODYARD_DATABASE_URL=database_url or "")
    file = portal.data / "accounts" / "setup-link"
    address, _, key = file.read_text().strip().partition("?key=")
    assert (address, stat.S_IMODE(file.stat().st_mode)) == (f"{portal.url}/setup", 0o600)
    portal.stop()
    portal.start()
    assert key in file.read_text()

    rivals = [User(portal.url, f"rival{n}", PASSWORD) for n in range(4)]
    assert set_up(rivals[0], "é" + key[1:]).json()["code"] == "wrong_setup_key"
    member = portal.member()
    assert set_up(member, key).json()["code"] == "username_taken"
    with ThreadPoolExecutor() as pool:
        statuses = list(pool.map(lambda rival: set_up(rival, key).status_code, rivals))
    assert sorted(statuses) == [201, 409, 409, 409]
    admin = rivals[statuses.index(201)]
    assert admin.get("/api/v1/account").json()["role"] == "admin"
    assert not file.exists()

    def step_down(user):
        return user.patch(f"/api/v1/users/{user.username}", json={"role": "member"})

    assert step_down(admin).json()["code"] == "last_admin"
    admin.patch(f"/api/v1/users/{member.username}", json={"role": "admin"})
    with ThreadPoolExecutor() as pool:
        assert sorted(answer.status_code for answer in pool.map(step_down, [admin, member])) == [200, 409]


def test_served_alone_accounts_logs_the_link_and_an_admin_from_the_command_line_ends_it(distributed):
    key = distributed.log("accounts").partition("/setup?key=")[2].partition('"')[0]
    assert key
    distributed.admin()
    eventually(lambda: not (distributed.data / "accounts" / "setup-link").exists())
    assert set_up(User(distributed.url, "latecomer", PASSWORD), key).json()["code"] == "already_set_up"


def test_an_admin_can_be_added_before_the_portal_has_ever_run(tmp_path, database_url):
    portal = EmbeddedPortal(tmp_path / "new", MODYARD_DATABASE_URL=database_url or "")
    assert add_user(portal, "Root", "--role", "admin", "--password-stdin").stdout == "Added Root as admin.\n"
    with opened(portal):
        admin = User(portal.url, "root", PASSWORD)
        admin.sign_in()
        assert admin.get("/api/v1/account").json()["role"] == "admin"
        assert "setup?key" not in portal.log()


def test_a_user_is_not_put_into_sqlite_in_the_folder_of_a_stack_that_is_stopped(tmp_path):
    (tmp_path / "postgresql").mkdir()
    assert "Start it first" in add_user(EmbeddedPortal(tmp_path), "ada", "--password-stdin").stderr
    assert not (tmp_path / "accounts").exists()


@pytest.mark.parametrize(
    ("options", "stdin", "advice"),
    [(["--password-stdin"], "short\n", "at least 8 characters"), ([], PASSWORD, "add --password-stdin")],
    ids=["short password", "no terminal"],
)
def test_a_user_who_cannot_be_added_gets_one_line_of_advice(tmp_path, options, stdin, advice):
    result = add_user(EmbeddedPortal(tmp_path), "ada", *options, stdin=stdin)
    [line] = result.stderr.splitlines()
    assert result.returncode == 1
    assert advice in line
