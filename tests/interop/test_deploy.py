"""deploy/ without Docker or systemd: their own checkers, and compose's commands as processes on loopback."""

import contextlib
import os
import re
import secrets
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
import yaml

from modyard_cli.stack.ports import free_port
from modyard_cli.stack.process import ChildProcess
from modyard_contracts.services import SERVICES
from tests.harness import eventually
from tests.harness.https import assert_leads_to_https, publish_and_download, self_signed, visitor
from tests.harness.samples import make_image

DEPLOY = Path(__file__).parents[2] / "deploy"
BASE = {name: value for name, value in os.environ.items() if not name.startswith("MODYARD_")}
SECRETS = {name: secrets.token_hex(32) for name in re.findall(r"(?m)^(\w+)=$", (DEPLOY / "env.example").read_text())}


def compose_config(folder, settings):
    shutil.copytree(DEPLOY, folder / "deploy", dirs_exist_ok=True, ignore=shutil.ignore_patterns(".env", "tls"))
    (folder / "deploy/.env").write_text("".join(f"{name}={value}\n" for name, value in settings.items()))
    command = ["docker-compose", "--profile", "monitoring", "config"]
    return subprocess.run(command, cwd=folder / "deploy", env=BASE, capture_output=True, text=True)


class Container(ChildProcess):
    """What compose would run in one, with an address of loopback for its own."""

    def __init__(self, name, folder, command, env):
        super().__init__(name, folder / f"{name}.log")
        self._command, self._env = command, env

    def launch(self):
        self._spawn(self._command, env=self._env)

    def is_ready(self):
        return self.running


def answers(client, url):
    with contextlib.suppress(httpx.TransportError):
        return client.get(url).status_code == 200


def test_compose_refuses_to_start_without_each_secret(tmp_path):
    assert compose_config(tmp_path, SECRETS).returncode == 0
    for name in SECRETS:
        refused = compose_config(tmp_path, SECRETS | {name: ""})
        assert refused.returncode != 0
        assert "set it in .env" in refused.stderr


def test_systemd_finds_nothing_wrong_with_the_units(tmp_path):
    shutil.copytree(DEPLOY / "systemd", tmp_path, dirs_exist_ok=True)
    units = [path for path in tmp_path.iterdir() if path.suffix in (".service", ".target", ".timer")]
    for unit in units:  # it looks for the program
        unit.write_text(unit.read_text().replace("/opt/modyard", sys.prefix))
    result = subprocess.run(["systemd-analyze", "verify", *units], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.timeout(600)
def test_the_commands_of_the_compose_file_make_a_portal_that_scales(postgres, rabbitmq, tmp_path):
    certificate, key = self_signed(tmp_path / "tls")
    inner, plain, port = free_port(), free_port(), free_port()
    url = f"https://127.0.0.1:{port}"
    given = {"MODYARD_PUBLIC_URL": url, "MODYARD_REVIEW": "off", "OUTER_PROXIES": "127.0.0.1"}
    services = yaml.safe_load(compose_config(tmp_path, SECRETS | given).stdout)["services"]
    addresses = {name: f"127.0.1.{number}" for number, name in enumerate(SERVICES, 1)}
    (hosts := tmp_path / "hosts").write_text("".join(f"{address} {name}\n" for name, address in addresses.items()))
    servers = {"MODYARD_DATABASE_URL": postgres.fresh_url(), "MODYARD_BROKER_URL": rabbitmq.fresh_url()}
    here = BASE | {
        "PATH": f"{DEPLOY / 'docker'}:{sys.prefix}/bin:{BASE['PATH']}:/usr/sbin",
        "LD_PRELOAD": "libnss_wrapper.so",  # stands in for Docker's DNS
        "NSS_WRAPPER_HOSTS": str(hosts),
    }

    with contextlib.ExitStack() as stack:

        def up(name, address, *more, **env):
            service = services[name]
            volume = tmp_path / re.search(r"(\w+):/var/lib/modyard", " ".join(service["volumes"]))[1]
            volume.mkdir(exist_ok=True)
            own = {key: servers.get(key, value) for key, value in service["environment"].items()}
            own |= {"MODYARD_DATA": str(volume), "MODYARD_PEERS": own["MODYARD_PEERS"].replace("8000", str(inner))}
            command = service["command"].replace("0.0.0.0", address).replace("8000", str(inner)).split()
            container = Container(f"{name}-{address}", tmp_path, [*command, *more], here | own | env)
            container.stop_signal = signal.Signals[service.get("stop_signal", "SIGTERM")]
            stack.callback(container.stop)
            container.launch()
            return container

        def up_node(address, *more):
            return up("added-node", address, "--host", address, *more)

        def wait_for(container, words):
            container.wait_until(lambda: words in container.log.read_text())

        running = {name: up(name, address) for name, address in addresses.items()}
        places = {"NGINX_DIRECTORY": tmp_path / "nginx", "TLS_DIRECTORY": tmp_path / "tls", "ACME_DIRECTORY": tmp_path}
        places |= {"NGINX_HOST": "127.0.0.1", "NGINX_HTTP_PORT": plain, "NGINX_HTTPS_PORT": port}
        if os.geteuid() == 0:  # which it never is in the image: its workers would become nobody
            (tmp_path / "bin").mkdir()
            (shim := tmp_path / "bin/nginx").write_text(
                '#!/bin/sh\nsed -i "1i user root;" "$NGINX_DIRECTORY/nginx.conf"\nexec /usr/sbin/nginx "$@"\n'
            )
            shim.chmod(0o755)
            places["PATH"] = f"{shim.parent}:{here['PATH']}"
        up("nginx", "127.0.0.1", **{name: str(value) for name, value in places.items()})
        author = visitor(url, certificate)
        eventually(lambda: answers(author, "/readyz"), timeout=240)
        assert_leads_to_https(f"http://127.0.0.1:{plain}", url, tmp_path)
        publish_and_download(url, certificate)

        # Media moves to another address, which nginx and the other services must find by its name.
        wait_for(up("media", "127.0.2.1"), "listening")
        hosts.write_text(hosts.read_text().replace(f"{addresses['media']} ", "127.0.2.1 "))
        running["media"].stop()
        eventually(lambda: answers(author, "/readyz"), timeout=60)
        author.sign_up()
        author.sign_in()
        mod = author.publish_mod(images={"cover.png": make_image()})
        eventually(lambda: answers(author, mod["cover"]["urls"]["160x90"]), timeout=60)

        # Each remote node gets a name of its own, and a replacement takes over that of the one before it.
        wait_for(first := up_node("127.0.3.1"), "in the rotation")
        wait_for(second := up_node("127.0.3.2"), "in the rotation")
        assert '"replica-2"' in second.log.read_text()
        publish_and_download(url, certificate)
        first.stop()
        second.stop()
        own_url = f"https://127.0.3.3:{port}"
        certificate, key = self_signed(tmp_path / "tls", "IP:127.0.0.1,IP:127.0.3.3")
        tls = ["--certificate", certificate, "--key", key, "--tls-port", str(port), "--acme-directory", tmp_path]
        wait_for(third := up_node("127.0.3.3", "--url", own_url, *tls), "in the rotation")
        assert '"replica-1"' in third.log.read_text()

        # By the renewed certificate, players get the file from that node's own host name.
        player = visitor(url, certificate)
        eventually(lambda: player.get(mod["files"][0]["url"]).headers.get("location", "").startswith(own_url))
        publish_and_download(url, certificate)
        assert player.get(f"http://127.0.3.3:{inner}/.well-known/acme-challenge/token").text == "proof"
