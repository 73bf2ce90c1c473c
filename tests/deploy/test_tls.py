"""HTTPS, through a real nginx."""

import contextlib
import re
from pathlib import Path

import pytest

from modyard_chassis.settings.base import SettingError
from modyard_chassis.settings.tls import Tls
from modyard_cli.stack.nginx import Nginx
from modyard_cli.stack.ports import free_port
from tests.harness.https import assert_leads_to_https, publish_and_download, self_signed, visitor


@contextlib.contextmanager
def running_nginx(folder, port, configuration):
    nginx = Nginx(folder / "nginx", folder / "nginx.log", port, lambda: configuration)
    try:
        nginx.start()
        yield
    finally:
        nginx.stop()


@pytest.mark.slow
def test_the_nginx_site_file_serves_an_embedded_portal_over_https(start_portal, tmp_path):
    certificate, _ = self_signed(tmp_path)
    plain, port = free_port(), free_port()
    url = f"https://127.0.0.1:{port}"
    portal = start_portal("embedded", MODYARD_PUBLIC_URL=url)
    site = re.sub(r".*\[::\].*", "", (Path(__file__).parents[2] / "deploy/nginx/modyard.conf").read_text())
    for original, replacement in {
        "127.0.0.1:8000": f"127.0.0.1:{portal.port}",
        "listen 80": f"listen 127.0.0.1:{plain}",
        "listen 443": f"listen 127.0.0.1:{port}",
        "mods.example.org": f"127.0.0.1:{port}",
        "/etc/modyard/tls": tmp_path,
        "/var/www/acme": tmp_path,
    }.items():
        site = site.replace(original, str(replacement))
    temporary = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    with running_nginx(tmp_path, port, f"pid nginx.pid; events {{}} http {{ access_log off; {temporary}\n{site} }}"):
        assert_leads_to_https(f"http://127.0.0.1:{plain}", url, tmp_path)
        publish_and_download(url, certificate)


@pytest.mark.distributed_core
def test_nginx_config_with_a_certificate_serves_https(distributed, tmp_path, monkeypatch):
    certificate, key = self_signed(tmp_path)
    plain, port = free_port(), free_port()
    url = f"https://127.0.0.1:{port}"
    command = ["nginx-config", "--directory", tmp_path / "nginx", "--port", port, "--redirect-port", plain]
    command += ["--certificate", certificate, "--key", key, "--acme-directory", tmp_path]
    assert distributed.command(*command, check=False).stderr.startswith("MODYARD_PUBLIC_URL is wrong")
    monkeypatch.setitem(distributed.env, "MODYARD_PUBLIC_URL", url)
    with running_nginx(tmp_path, port, distributed.command(*command).stdout):
        assert_leads_to_https(f"http://127.0.0.1:{plain}", url, tmp_path)
        assert visitor(url, certificate).get("/readyz").status_code == 200
        assert visitor(f"http://127.0.0.1:{port}", certificate).get("/mods").headers["location"] == f"{url}/mods"


def test_the_error_for_an_unusable_tls_file_names_its_option(tmp_path):
    (certificate, key), (_, other_key) = self_signed(tmp_path), self_signed(tmp_path / "other")
    for files, message in {
        (certificate, None, None): "--key is missing",
        (None, None, tmp_path): "--certificate is missing",
        (tmp_path / "absent", key, None): "--certificate is wrong: cannot read",
        (key, key, None): "--certificate is wrong: .* no PEM certificate",
        (certificate, other_key, None): "--key is wrong",
        (certificate, key, tmp_path / "$host"): "--acme-directory is wrong",
    }.items():
        with pytest.raises(SettingError, match=message):
            Tls.from_options(*files)
