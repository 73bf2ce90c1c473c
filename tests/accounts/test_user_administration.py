import asyncio
import secrets

import pytest

from modyard_accounts.admin import actions
from modyard_accounts.own_account import changes
from modyard_accounts.service import service
from modyard_accounts.tables import User
from modyard_accounts.users import registration
from modyard_accounts.users.queries import lock_unchanged_user
from modyard_chassis.problems import Conflict, NotSignedIn
from modyard_contracts.accounts import Identity, Role
from tests.harness import eventually
from tests.harness.in_process import opened_service


def test_suspension_ends_sessions_tokens_and_links_and_tells_only_the_owner_why(portal):
    user, admin, browser = portal.member(), portal.admin(), portal.anonymous()
    path, credentials = f"/api/v1/users/{user.username}", {"username": user.username, "password": user.password}
    browser.post("/api/v1/sessions", json=credentials).raise_for_status()
    key = admin.post(f"{path}/reset-link").json()["url"].partition("=")[2]
    admin.put(f"{path}/suspension", json={"reason": "Spam"}).raise_for_status()

    eventually(lambda: user.post("/api/v1/mods", json={"title": "More"}).status_code == 401)
    for route, more in (("sessions", {}), ("tokens", {"name": "ci"})):
        refused = browser.post(f"/api/v1/{route}", json=credentials | more).json()
        assert refused["code"] == "account_suspended"
        assert "Spam" in refused["detail"]
    assert (
        browser.post("/api/v1/sessions", json=credentials | {"password": "a guess"}).json()["code"]
        == "wrong_credentials"
    )
    assert admin.post(f"{path}/reset-link").status_code == 409

    admin.delete(f"{path}/suspension").raise_for_status()
    assert user.get("/api/v1/account").status_code == browser.get("/api/v1/account").status_code == 401
    assert browser.post("/api/v1/password-resets/check", json={"key": key}).status_code == 403
    assert browser.post("/api/v1/sessions", json=credentials).status_code == 201


def test_only_admins_see_or_suspend_users_and_not_themselves(portal):
    member, admin = portal.member(), portal.admin()
    path = f"/api/v1/users/{admin.username}"
    for method, target in (
        ("GET", "/api/v1/users"),
        ("GET", f"{path}/record"),
        ("PUT", f"{path}/suspension"),
        ("DELETE", f"{path}/suspension"),
        ("POST", f"{path}/reset-link"),
        ("GET", "/admin/users"),
        ("GET", "/admin/tags"),
        ("GET", "/admin/game-versions"),
    ):
        assert member.request(method, target, json={"reason": "Spite"} if method == "PUT" else None).status_code == 403
    assert admin.put(f"{path}/suspension", json={"reason": "Tired"}).json()["code"] == "own_account"


def test_users_are_found_by_part_of_a_name_and_paged(portal):
    stem, admin = f"s{secrets.token_hex(4)}", portal.admin()
    names = [portal.member(stem + end).username for end in ("", "_a", "xa")]
    admin.put(f"/api/v1/users/{names[2]}/suspension", json={"reason": "Spam"})

    def search(**query):
        return [user["username"] for user in admin.get("/api/v1/users", params=query).json()["items"]]

    assert search(q=stem.upper()) == [names[0], names[2], names[1]]
    assert search(q=stem, per_page=2, page=2) == search(q=f"{stem}_") == [names[1]]
    assert search(q=stem, standing="suspended") == [names[2]]
    assert search(q=stem, role="admin") == []


async def test_two_admins_cannot_remove_each_other_and_the_last_cannot_leave(tmp_path, database_url):
    async with opened_service(service, tmp_path, database_url) as runtime:

        async def run(rule, *arguments):
            async with runtime.db.write() as transaction:
                return await rule(transaction, *arguments)

        admins = [await run(registration.register, name, "hash", Role.ADMIN) for name in ("one", "two")]
        one, two = (Identity(id=a.id, username=a.username, role=a.role, scopes=()) for a in admins)
        suspensions = run(actions.suspend, "two", "No", one), run(actions.suspend, "one", "No", two)
        outcomes = dict(
            zip(map(type, results := await asyncio.gather(*suspensions, return_exceptions=True)), results, strict=True)
        )
        assert outcomes.keys() == {User, Conflict}
        last = next(admin for admin in admins if admin.id != outcomes[User].id)
        with pytest.raises(Conflict, match="only admin"):
            await run(changes.close_account, last)
        with pytest.raises(Conflict, match="only admin"):
            await run(actions.change_role, last.username, Role.MEMBER)


async def test_closing_erases_personal_data_and_invalidates_a_sign_in_that_is_in_progress(tmp_path):
    async with opened_service(service, tmp_path) as runtime:
        async with runtime.db.write() as transaction:
            authenticated = await registration.register(transaction, "leaver", "hash", Role.MEMBER)
        async with runtime.db.write() as transaction:
            await changes.change_email(transaction, authenticated, "leaver@example.test")
            await changes.close_account(transaction, authenticated)
        async with runtime.db.write() as transaction:
            stored = await transaction.get(User, authenticated.id)
            assert (stored.email, stored.folded_email, stored.password_hash) == (None, None, None)
            with pytest.raises(NotSignedIn):
                await lock_unchanged_user(transaction, authenticated)
