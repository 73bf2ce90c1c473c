import socket
from random import Random
from uuid import uuid4

import pytest

from modyard_chassis.settings.base import SettingError
from tests.ftps.app import FtpsApp, FtpsClient, ftps_settings, refused
from tests.harness.poll import eventually
from tests.harness.samples import make_zip


async def test_a_session_needs_tls_and_a_token_and_reaches_nothing_but_its_mods(tmp_path):
    app = FtpsApp(tmp_path)

    def scenario():
        with FtpsClient(app.settings) as plain:
            with refused("550 SSL/TLS required"):
                plain.login("ada", "good", secure=False)
            plain.login("ada", "good")
            with refused("550 SSL/TLS required"):
                plain.nlst()
        for username, token in (("anonymous", ""), ("ada", "her password"), ("bob", "good"), ("ada", "reading")):
            with refused("530"):
                app.client(username, token)

        stalled = FtpsClient(app.settings)
        stalled.auth()
        stalled.sendcmd("USER ada")
        stalled.putcmd("PASS stalling")
        assert app.stalled.wait(30)
        ftp = app.client()
        assert ftp.nlst("../..") == ["rails"]
        app.resume.set()
        with refused("451 The portal cannot reach its accounts service"):
            stalled.getresp()

        assert ftp.nlst("rails") == []
        ftp.put("rails/a.zip", make_zip())
        for command, reply in {
            "RETR rails/a.zip": "550 Nothing can be downloaded",
            f"PORT 127,0,0,1,{ftp.sock.getsockname()[1] >> 8},{ftp.sock.getsockname()[1] & 255}": "502",
            "PROT C": "534",
            f"CWD {tmp_path}": "550",
            f"SIZE ../..{app.settings['ftps_key']}": "550",
            "MKD new": "550",
            "STAT /": "502",
            "STOR rails/b.zip": "425",
        }.items():
            with refused(reply):
                ftp.sendcmd(command)
        for path, reply in {"a.zip": "550", "other/a.zip": "550", f"rails/{'a' * 256}": "553"}.items():
            with refused(reply):
                ftp.put(path, make_zip())
        del app.tokens["good"]
        with refused("530"):
            ftp.put("rails/b.zip", make_zip())

        for _ in range(6):
            with refused("530"):
                app.client(token="wrong")
        with refused("421 Too many failed sign-ins"):
            app.client()

    await app.run(scenario, ftps_max_connections_per_address=50)


async def test_a_bound_token_reaches_only_the_folder_of_its_mod(tmp_path):
    app = FtpsApp(tmp_path)
    app.tokens["rails"] = app.ada.model_copy(update={"bound_mod_id": app.mod})
    app.tokens["elsewhere"] = app.ada.model_copy(update={"bound_mod_id": uuid4()})

    def scenario():
        with app.client(token="rails") as ftp:
            ftp.put("rails/a.zip", make_zip())
        with app.client(token="elsewhere") as ftp:
            assert ftp.nlst() == []
            for command in ("CWD rails", "SIZE rails/a.zip", "DELE rails/a.zip"):
                with refused("550"):
                    ftp.sendcmd(command)
            with refused("55"):
                ftp.put("rails/b.zip", make_zip())
        assert list(app.uploads()) == ["a.zip"]

    await app.run(scenario)


async def test_a_young_account_has_its_smaller_quota_here_too(tmp_path, monkeypatch):
    monkeypatch.setattr("modyard_uploads.quotas.usage.YOUNG_QUOTA", 1000)
    app, content = FtpsApp(tmp_path), make_zip({"noise": Random(0).randbytes(2000)})
    app.tokens["young"] = app.ada.model_copy(update={"is_young": True})

    def scenario():
        with app.client(token="young") as ftp, refused("552"):
            ftp.put("rails/a.zip", content)
        with app.client() as ftp:
            ftp.put("rails/b.zip", content)

    await app.run(scenario)


async def test_connections_are_limited_and_idle_ones_closed_and_a_renewed_certificate_is_used(tmp_path):
    app = FtpsApp(tmp_path)

    def scenario():
        ftps_settings(tmp_path / "tls")
        idle = FtpsClient(app.settings)
        idle.auth()
        with refused("421 Your address has 1 connection"):
            FtpsClient(app.settings)
        with refused("421 This connection was idle"):
            idle.getresp()

        def accepts_connection():
            with socket.create_connection((idle.host, idle.port)) as another:
                return another.recv(3) == b"220"

        eventually(accepts_connection)

    await app.run(scenario, ftps_max_connections_per_address=1, ftps_idle_seconds=1)


async def test_the_error_for_a_wrong_setting_names_it(tmp_path):
    app, other = FtpsApp(tmp_path), ftps_settings(tmp_path / "other")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for name, value in (
            ("ftps_port", 70_000),
            ("ftps_port", taken.getsockname()[1]),
            ("ftps_address", None),
            ("ftps_address", "ftp://127.0.0.1"),
            ("ftps_passive_ports", "9-1"),
            ("ftps_passive_ports", "1024-65535"),
            ("ftps_certificate", tmp_path / "missing"),
            ("ftps_certificate", other["ftps_key"]),
            ("ftps_key", other["ftps_key"]),
        ):
            with pytest.raises(SettingError, match=f"^MODYARD_{name.upper()} is wrong"):
                await app.run(app.client, **{name: value})
