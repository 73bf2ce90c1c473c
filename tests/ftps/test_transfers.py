import socket
import subprocess

import pytest

from modyard_uploads.registry.editor import edit_registry
from tests.ftps.app import FtpsApp, FtpsClient, ftps_settings, refused
from tests.harness.poll import eventually
from tests.harness.samples import make_image, make_zip
from tests.harness.user import TUS, succeeded
from tests.uploads.seven_zips import make_7z

MIB = 1 << 20


def curl(settings, credentials, file, folder, *options):
    address = f"ftp://127.0.0.1:{settings['ftps_port']}/{folder}/"
    secure = ["--ssl-reqd", "--cacert", settings["ftps_certificate"], "--noproxy", "*"]
    subprocess.run(["curl", "-sS", *secure, "-u", credentials, *options, "-T", file, address], check=True, timeout=60)


async def test_an_interrupted_transfer_stays_unfinished_until_it_is_resumed(tmp_path):
    app, content = FtpsApp(tmp_path), make_zip(size=3 * MIB)
    (file := tmp_path / "cut.zip").write_bytes(content)

    def scenario():
        ftp = app.client()
        ftp.cwd("rails")
        # Every byte arrives, but without close_notify the server cannot know that the file is complete.
        with ftp.begin_upload("cut.zip", content) as connection:
            connection.shutdown(socket.SHUT_WR)
            with refused("426 The transfer stopped"):
                ftp.getresp()
        cut = app.uploads()["cut.zip"]
        assert (cut["state"], cut["offset"]) == ("receiving", len(content) - 1)
        headers = {**TUS, "Upload-Offset": str(cut["offset"]), "Content-Type": "application/offset+octet-stream"}
        assert app.call("PATCH", f"/api/v1/uploads/{cut['id']}", headers=headers).status_code == 409
        curl(app.settings, "ada:good", file, "rails", "-C", "-")

        with refused("426 This zip is incomplete"):
            ftp.put("stopped.zip", content[:MIB])
        with refused("554"):
            ftp.put("stopped.zip", content[2 * MIB :], rest=2 * MIB)
        ftp.put("stopped.zip", content[1000:], rest=1000)
        with refused("550 This file is already complete"):
            ftp.put("stopped.zip", b"more", "APPE")

        silent = app.client()
        with silent.begin_upload("rails/silent.zip", content[: 2 * MIB]):
            ftp.put("silent.zip", content[ftp.size("silent.zip") :], "APPE")
        for name in ("cut.zip", "stopped.zip", "silent.zip"):
            assert app.uploads()[name]["state"] == "checking"
            assert app.stored_bytes(name) == content

        ftp.put("cut.zip.filepart", make_zip(seed=1))
        ftp.rename("cut.zip.filepart", "cut.zip")
        assert app.stored_bytes("cut.zip") == make_zip(seed=1)
        ftp.delete("silent.zip")
        assert {name: int(facts["size"]) for name, facts in ftp.mlsd()} == {
            "cut.zip": len(make_zip(seed=1)),
            "stopped.zip": len(content),
        }
        assert app.call("GET", "/api/v1/quota").json()["uploading"] == len(content) + len(make_zip(seed=1))

    await app.run(scenario)


async def test_limits_hold_while_bytes_arrive_and_across_transfers(tmp_path, database_url):
    app, content = FtpsApp(tmp_path), make_zip(size=3 * MIB)

    async def limit_images():
        async with edit_registry(app.runtime, None) as registry:
            await registry.add_constraint(2, "image/png", MIB)

    def scenario():
        one, two = app.client(), app.client()
        app.run_on_loop(limit_images())
        with refused("552 This file is over the limit of 1 MiB for image/png"):
            one.put("rails/large.tmp", make_image() + bytes(2 * MIB))
        with refused("550 A mod takes zips and images"):
            one.put("rails/notes.txt", b"words")
        assert {upload["state"] for upload in app.uploads().values()} == {"refused"}

        with one.begin_upload("rails/one.zip", content) as first:
            eventually(lambda: app.uploads()["one.zip"]["size"] >= 3 * MIB)
            with refused("552 This file does not fit in your 5 MiB"):
                two.put("rails/two.zip", content)
            first.unwrap()
        one.voidresp()
        assert app.call("GET", "/api/v1/quota").json()["uploading"] <= 5 * MIB
        with refused("452 You have 2 uploads"):
            one.put("rails/three.zip", make_zip())
        one.delete("rails/one.zip")
        two.put("rails/two.zip", content[two.size("rails/two.zip") :], "APPE")
        assert app.stored_bytes("two.zip") == content

    await app.run(scenario, database_url, storage_quota=5 * MIB, upload_max_slots=2)


@pytest.mark.slow
def test_the_mods_game_decides_which_files_ftps_takes_under_any_temporary_name(start_portal, tmp_path):
    settings = ftps_settings(tmp_path)
    portal = start_portal("embedded", **{f"MODYARD_{name.upper()}": str(value) for name, value in settings.items()})
    game = {"slug": "craft", "name": "Craft", "profile": "minecraft", "extensions": ["pak", "7z"]}
    succeeded(portal.admin().post("/api/v1/games", json=game))
    author = portal.member()
    mod = author.create_mod(game="craft")
    with FtpsClient(settings, author.username, author.token) as ftp:
        ftp.cwd(mod["slug"])
        for temporary, name, content in (
            (".upload-1", "lamp.jar", make_zip()),
            (".upload-2", "pack.mrpack", make_zip(seed=1)),
            ("maps.pak.filepart", "maps.pak", b"PACK data"),
            ("last.jar", "last.zip", make_zip(seed=2)),
        ):
            ftp.put(temporary, content)
            ftp.rename(temporary, name)
        with refused("550 A mod takes files and images"):
            ftp.put("lamp.zip", make_zip())
        with refused("426 This 7z archive is incomplete"):
            ftp.put("half.7z", make_7z({"a": b"x"})[:-9])

    ids = {each["filename"]: each["id"] for each in author.get("/api/v1/uploads").json()["items"]}
    assert ".jar, .mrpack" in author.edit(mod, files={"add": [{"upload": ids["last.zip"]}]}).json()["detail"]
    succeeded(
        author.edit(mod, files={"add": [{"upload": ids[name]} for name in ("lamp.jar", "pack.mrpack", "maps.pak")]})
    )
    assert sorted(file["extension"] for file in author.mod(mod)["files"]) == ["jar", "mrpack", "pak"]


@pytest.mark.slow
def test_files_sent_over_ftps_are_checked_and_can_be_saved_to_the_mod(start_portal, tmp_path):
    settings = ftps_settings(tmp_path)
    portal = start_portal("embedded", **{f"MODYARD_{name.upper()}": str(value) for name, value in settings.items()})
    author = portal.member()
    mod = author.create_mod()
    portal.member().create_mod()
    editor = succeeded(author.get(f"/mod-management/edit-mod/{mod['id']}")).text
    assert f"port <code>{settings['ftps_port']}</code>" in editor

    (file := tmp_path / "Schienen ü.zip").write_bytes(make_zip())
    curl(settings, f"{author.username}:{author.token}", file, mod["slug"])
    with refused("530"):
        FtpsClient(settings, author.username, author.password)
    with FtpsClient(settings, author.username, author.token) as ftp:
        assert ftp.nlst() == [mod["slug"]]
        ftp.cwd(mod["slug"])
        ftp.put(".upload-1234", make_image())
        ftp.rename(".upload-1234", "cover.png")
        ftp.put("half.jpg", make_image(format="JPEG")[:2000])
        ftp.put("escape.zip", make_zip({"../outside": "x"}))

    def waiting():
        return author.get("/api/v1/uploads", params={"mod": mod["id"]}).json()["items"]

    expected = {file.name: "ready", "cover.png": "ready", "half.jpg": "refused", "escape.zip": "refused"}
    eventually(lambda: {each["filename"]: each["state"] for each in waiting()} == expected)
    assert {each["origin"] for each in waiting()} == {"ftps"}
    succeeded(author.edit(mod, files={"add": [{"upload": each["id"]} for each in waiting()[:2]]}))
    saved = author.mod(mod)
    assert (len(saved["files"]), len(saved["images"])) == (1, 1)
