"""The files in deploy/ keep up with the services, the settings and the commands."""

import re
from pathlib import Path

import typer.main
import yaml

from modyard_chassis.settings.base import Settings, load
from modyard_cli.main import app
from modyard_cli.preflight import setting_names
from modyard_contracts.services import SERVICES

DEPLOY = Path(__file__).parents[2] / "deploy"
FILES = [
    *(DEPLOY / name for name in ("Dockerfile", "compose.yaml", "env.example", "../docs/reference/deploying.md")),
    *(path for folder in ("docker", "systemd") for path in (DEPLOY / folder).rglob("*") if path.is_file()),
]


def test_compose_runs_every_service_where_its_peers_look_for_it():
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    for name in SERVICES:
        peers = load(Settings, peers=services[name]["environment"]["MODYARD_PEERS"]).peers
        assert peers == {peer: (f"http://{peer}:8000",) for peer in SERVICES}
        assert services[name]["command"] == f"modyard serve {name} --host 0.0.0.0 --port 8000"
    assert set(services["nginx"]["depends_on"]) == set(SERVICES)


def test_the_units_run_every_service_where_its_peers_look_for_it():
    unit_names = re.findall(r"modyard-service@(\w+)", (DEPLOY / "systemd/modyard.target").read_text())
    assert sorted(unit_names) == sorted(SERVICES)
    variables = dict(re.findall(r"(?m)^(\w+)=(.*)", (DEPLOY / "systemd/distributed.env").read_text()))
    peers = load(Settings, peers=variables["MODYARD_PEERS"]).peers
    assert peers == {name: (f"http://127.0.0.1:{variables[f'PORT_{name}']}",) for name in SERVICES}
    assert len(set(peers.values())) == len(SERVICES)


def test_the_files_use_only_settings_commands_and_options_that_exist():
    text = "\n".join(re.sub(r"\\\n", "", path.read_text()) for path in FILES)
    assert set(re.findall(r"MODYARD_([A-Z0-9_]+)", text)) <= setting_names()
    calls = re.findall(r"(?m)(?:^|bin/|exec |command: )modyard (node run|[a-z][a-z-]+)(.*)", text)
    assert {"run", "serve", "node run", "nginx-config", "backup"} <= {name for name, _ in calls}
    for name, rest in calls:
        command = typer.main.get_command(app)
        for word in name.split():
            command = command.commands[word]
        options = {option for parameter in command.params for option in parameter.opts}
        assert set(re.findall(r"--[a-z-]+", re.sub(r"\$\(.*?\)", "", rest))) <= options


def test_no_secret_has_a_default():
    uses = re.findall(r"\$\{(\w*(?:SECRET|PASSWORD))(..)", (DEPLOY / "compose.yaml").read_text())
    assert {operator for _, operator in uses} == {":?"}
    assert {f"{name}=" for name, _ in uses} <= set((DEPLOY / "env.example").read_text().splitlines())
