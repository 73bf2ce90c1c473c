"""A wrong setting stops the start with one line that names the setting and reveals no secret."""

import os
import re
from pathlib import Path
from types import NoneType
from typing import Literal, get_args, get_origin
from urllib.parse import urlsplit

import pytest
from pydantic import SecretStr

from modyard_chassis.settings.base import SettingError, Settings, load
from modyard_cli.catalog import all_services
from modyard_cli.preflight import check_setting_names, setting_names
from modyard_cli.stack.ports import free_port
from modyard_contracts.services import SERVICES
from tests.harness import eventually
from tests.harness.fork_server import ForkedService

PASSWORD = "hunter2"
FIELDS = {name: service.settings for service in all_services() for name in service.settings.model_fields}
ODD_VALUES = ("-1", "nan", "inf", "9" * 30, "9" * 5000, " ", "a\nb", "~nobody-at-all/x", "\udcff")
ODD_ADDRESSES = (
    *(f"{scheme}://me:{PASSWORD}@host:port/x" for scheme in ("postgresql", "amqp", "http", "smtp", "s3", "mods=http")),
    *(f"{scheme}://me:{PASSWORD}/{PASSWORD}@[host" for scheme in ("postgresql", "amqp", "https", "smtp")),
    *(f"{scheme}://me:{PASSWORD}@host:{PASSWORD}" for scheme in ("postgresql", "amqp", "https", "smtp")),
)
BASE_ENV = {name: value for name, value in os.environ.items() if not name.startswith("MODYARD_")}
PEERS = ",".join(f"{name}=http://127.0.0.1:{free_port()}" for name in SERVICES)


def leaf_types(annotation):
    inside = () if get_origin(annotation) is Literal else get_args(annotation)
    return {leaf for each in inside for leaf in leaf_types(each)} if inside else {annotation}


def error_line(*arguments, **settings):
    env = BASE_ENV | {f"MODYARD_{name}": str(value) for name, value in settings.items()}
    result = ForkedService.run([*map(str, arguments), "--port", str(free_port())], env)
    assert result.returncode == 1, result.stderr
    [line] = result.stderr.splitlines()
    assert PASSWORD not in line + result.stdout
    return line


@pytest.mark.slow
def test_every_setting_accepts_an_odd_value_or_names_itself_in_the_error(monkeypatch):
    for field, settings_class in FIELDS.items():
        name = f"MODYARD_{field.upper()}"
        types = {
            leaf for leaf in leaf_types(settings_class.model_fields[field].annotation) if isinstance(leaf, type)
        } - {NoneType}
        takes_text = types & {str, SecretStr, Path} and not re.search("_url$|peers|proxies|issuer", field)
        holds_address = re.search("_url$|peers|secret|issuer|endpoint", field)
        for value in ODD_VALUES + (ODD_ADDRESSES if holds_address else ()):
            with monkeypatch.context() as patch:
                patch.setenv(name, value)
                try:
                    load(settings_class)
                except SettingError as error:
                    [line] = str(error).splitlines()
                    assert name in line
                    assert PASSWORD not in line
                else:
                    assert takes_text or value == " ", f"{name} took {value[:40]!r}"


def test_every_setting_is_known_by_name_and_is_in_the_manual():
    assert setting_names() == {field.upper() for field in FIELDS}
    documented = set()
    for page in (Path(__file__).parents[2] / "docs").rglob("*.md"):
        text = page.read_text()
        # A table may give the prefix of its names once, in its header.
        for start in {"", *re.findall(r"`MODYARD_([A-Z_]*)…`", text)}:
            documented |= {start + name for name in re.findall(r"`(?:MODYARD_)?([A-Z][A-Z0-9_]+)[`=]", text)}
    assert setting_names() - documented == set()


def test_a_misspelt_setting_is_refused_but_variables_of_platforms_and_scripts_are_not(capsys):
    for name in setting_names():
        with pytest.raises(SettingError, match=f"MODYARD_{name}X is not a setting. Did you mean MODYARD_{name}\\?"):
            check_setting_names({f"MODYARD_{name}X": "1"})
    check_setting_names(
        {
            "MODYARD_PORT": "tcp://10.0.0.1:80",
            "MODYARD_STORE_PORT": "tcp://10.0.0.1:80",
            "MODYARD_STORE_PORT_80_TCP_ADDR": "10.0.0.1",
            "MODYARD_BROKER_SERVICE_HOST": "10.0.0.1",
            "MODYARD_DATABASE_SERVICE_PORT_SQL": "5432",
            "MODYARD_PORTAL_1_NAME": "/wiki/modyard_portal_1",
            "MODYARD_VOTES_DATABASE_URL": "postgresql:///votes",
            "modyard_review": "off",
            "MODYARD_MY_TOKEN": PASSWORD,
        }
    )
    assert capsys.readouterr().err == "MODYARD_MY_TOKEN is not a setting, and is ignored.\n"


@pytest.mark.parametrize("command", ["run", "serve mods", "stack", "node run"])
def test_each_way_to_start_stops_at_a_wrong_name_value_or_folder(command, tmp_path):
    valid = {"SECRET": PASSWORD * 5, "PEERS": PEERS, "BROKER_URL": f"amqp://me:{PASSWORD}@127.0.0.1:{free_port()}"}
    (file := tmp_path / "file").touch()

    def start(data=tmp_path, **settings):
        return error_line(
            *command.split(), *([] if "serve" in command else ["--data", data]), DATA=data, **valid | settings
        )

    assert start(SECRETS=PASSWORD) == "MODYARD_SECRETS is not a setting. Did you mean MODYARD_SECRET?"
    assert start(SECRET=PASSWORD).startswith("MODYARD_SECRET is wrong")
    assert start(file / "data") == f"MODYARD_DATA (--data) is wrong: {file} is not a folder"


def test_the_error_for_an_unusable_file_names_its_setting(tmp_path):
    (file := tmp_path / "file").touch()
    for name in ("ARCHIVE_DIR", "LOGO", "DEFAULT_BACKGROUND"):
        line = error_line("run", "--data", tmp_path / "data", LOG_LEVEL="error", **{name: file / "x.png"})
        assert line.startswith(f"MODYARD_{name} is wrong")


def test_a_server_that_refuses_the_connection_settings_stops_the_start(postgres, rabbitmq, tmp_path):
    def start(**settings):
        return error_line("serve", "votes", DATA=tmp_path, PEERS=PEERS, **{"BROKER_URL": rabbitmq.url("/")} | settings)

    for name, server, place in (("DATABASE_URL", postgres, "postgres"), ("BROKER_URL", rabbitmq, "/")):
        url = server.url(place)
        wrong_password = start(**{name: url.replace(f":{urlsplit(url).password}@", f":{PASSWORD}@")})
        assert re.fullmatch(f"MODYARD_{name} is wrong: .* refuses the user or the password", wrong_password)
        assert re.match(f"MODYARD_{name} is wrong: .* has no such", start(**{name: server.url("absent")}))
    for mode in ("require", "sometimes"):
        assert "MODYARD_DATABASE_URL is wrong" in start(DATABASE_URL=f"{postgres.url('postgres')}?sslmode={mode}")


def test_a_server_that_is_not_up_is_waited_for(tmp_path):
    unreachable = f"me:{PASSWORD}@127.0.0.1:{free_port()}/x"
    env = {
        "DATA": str(tmp_path),
        "PEERS": PEERS,
        "DATABASE_URL": f"postgresql://{unreachable}",
        "BROKER_URL": f"amqp://{unreachable}",
    }
    env = BASE_ENV | {f"MODYARD_{name}": value for name, value in env.items()}
    votes = ForkedService("votes", tmp_path / "log", ["serve", "votes"], free_port(), env)
    votes.log.touch()
    votes.launch()
    try:
        eventually(lambda: re.search("(?s)broker.*waiting.*database.*waiting", votes.log.read_text()))
        assert votes.running
    finally:
        votes.stop()
    assert not re.search(f"{PASSWORD}|Traceback", votes.log.read_text())
    assert votes.exit_code == 0


def test_unusual_but_valid_urls_are_accepted():
    for url in ("postgresql:///modyard?host=/run/postgresql", "postgres://me:p%40ss@[::1]:5433/x?sslmode=require"):
        assert load(Settings, database_url=url).database_url == url
    assert load(Settings, public_url="https://[2001:db8::1]:8443/").public_url == "https://[2001:db8::1]:8443"
