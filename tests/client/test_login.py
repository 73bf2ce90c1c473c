"""`mody login` for an account that has a second factor."""

import pytest

from modyard_client.commands import login
from tests.accounts.authenticators import add_app_on_portal, app_code
from tests.client.player import Player


@pytest.fixture
def user(embedded):
    return embedded.member()


def test_a_script_gives_the_code_as_an_option(embedded, user, tmp_path):
    secret, _ = add_app_on_portal(embedded, user)
    player, command = Player(tmp_path, embedded.url), ("login", user.username, "--password-stdin")
    assert "Add --code" in player.run(*command, typed=user.password, exits=6).output
    assert "This code is wrong" in player.run(*command, "--code", "nope", typed=user.password, exits=6).output
    assert player.json(*command, "--code", app_code(secret, 1), typed=user.password)["username"] == user.username
    assert "--token-stdin" in player.run("login", "--browser", exits=2).output


def test_a_terminal_asks_for_the_code_or_for_a_token_from_the_browser(embedded, user, tmp_path, monkeypatch):
    _, recovery = add_app_on_portal(embedded, user)
    player, hidden_answers = Player(tmp_path, embedded.url), iter([user.password, user.password, user.token])
    monkeypatch.setattr(login, "is_interactive", lambda: True)
    monkeypatch.setattr(login.getpass, "getpass", lambda *_: next(hidden_answers))
    output = player.run("login", user.username, typed=f"mistyped\n{recovery[0]}\n").output
    assert "This code is wrong" in output
    assert "with scopes: read." in output
    assert f"{embedded.url}/account/tokens" in player.run("login", user.username, typed="\n").output
    assert user.token in (tmp_path / "tokens.json").read_text()
