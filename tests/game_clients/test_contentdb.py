import io
import zipfile

import pytest

from modyard_gateway.game_clients.contentdb.hypertext import to_hypertext
from tests.harness import eventually, make_image
from tests.harness.game_mods import make_game_mod
from tests.harness.user import succeeded

ENGINE = "protocol_version=41&engine_version=5.6.1"


@pytest.fixture
def game(embedded):
    return embedded.admin().create_game("luanti")["slug"]


@pytest.fixture
def get(embedded, game):
    player = embedded.anonymous()
    return lambda path: player.get(f"/games/{game}/contentdb{path}", follow_redirects=True)


def test_the_game_lists_packages_follows_dependencies_and_downloads(embedded, author, release, game, get):
    release(author.create_mod("Wires", game=game), make_game_mod("luanti", "wires"))
    lamp = author.create_mod("Lamp", game=game, description="**Bright** <3, see [the docs](https://example.org/d).")
    lamp = release(lamp, make_game_mod("luanti", "lamp", depends=["default", "wires", "absent"], optional=["dye"]))
    succeeded(author.edit(lamp, files={"add": [{"upload": author.upload(lamp, "a.png", make_image(), "image")}]}))
    author.create_mod("A draft", game=game)
    lamp_id, wires_id = f"{author.username}/lamp", f"{author.username}/wires"

    packages = {each["name"]: each for each in get(f"/api/packages/?type=mod&type=game&type=txp&{ENGINE}").json()}
    assert packages.keys() == {"lamp", "wires"}
    assert (packages["lamp"]["author"], packages["lamp"]["type"]) == (author.username, "mod")
    assert packages["lamp"]["thumbnail"].endswith(".png")
    assert embedded.anonymous().get(packages["lamp"]["thumbnail"]).headers["content-type"] == "image/png"
    assert get("/api/packages/?type=txp").json() == []

    assert get(f"/api/packages/{lamp_id}/dependencies/?only_hard=1&{ENGINE}").json() == {
        lamp_id: [
            {"name": "default", "is_optional": False, "packages": []},
            {"name": "wires", "is_optional": False, "packages": [wires_id]},
            {"name": "absent", "is_optional": False, "packages": []},
        ]
    }
    assert get(f"/api/packages/{lamp_id}/dependencies/").json()[lamp_id][-1]["is_optional"]

    details = get(f"/api/packages/{lamp_id}/for-client/?{ENGINE}&formspec_version=7").json()
    assert details["name"] == "lamp"
    assert (
        details["long_description"]["body"] == r"<b>Bright</b> \<3, see <action name=link_0><u>the docs</u></action>."
    )
    assert details["long_description"]["links"] == {"link_0": "https://example.org/d"}
    assert [each["url"][-4:] for each in details["screenshots"]] == [".png"]
    succeeded(embedded.member().post(f"/api/v1/mods/{lamp['id']}/reviews", json={"stars": 4, "text": "Lights up"}))
    assert "(4 of 5 stars)\n\nLights up" in get(f"/api/packages/{lamp_id}/for-client/reviews/").json()["body"]
    assert get(f"/packages/{lamp_id}/").url.path == f"/mods/{lamp['slug']}"

    download = get(f"/packages/{lamp_id}/releases/{packages['lamp']['release']}/download/?reason=new")
    assert "lamp/mod.conf" in zipfile.ZipFile(io.BytesIO(download.content)).namelist()
    eventually(lambda: author.mod(lamp)["downloads"] == 1)

    succeeded(author.edit(lamp, published=False))
    assert [each["name"] for each in get("/api/packages/").json()] == ["wires"]
    assert get(f"/packages/{lamp_id}/releases/1/download/").status_code == 404


def test_the_release_number_grows_with_each_update_that_the_engine_can_run(author, release, game, get):
    mod = author.create_mod("Lamp", game=game)

    def number(engine="5.6.1"):
        return get(f"/api/updates/?engine_version={engine}").json()[f"{author.username}/lamp"]

    numbers = []
    for version, text in (("dev", "a"), ("dev", "b"), ("1.0", "c"), ("1.1", "d")):
        release(mod, make_game_mod("luanti", "lamp", version, extra={"lamp-master/notes.txt": text}))
        numbers.append(number())
    assert numbers == sorted(set(numbers))

    release(mod, make_game_mod("luanti", "lamp", "2.0-beta"))
    conf = {"lamp-master/mod.conf": "name = lamp\nmin_minetest_version = 5.9\n"}
    release(mod, make_game_mod("luanti", "lamp", "1.2", extra=conf))
    assert number() == numbers[-1] < number("5.10.0-dev")


@pytest.mark.parametrize("method", [zipfile.ZIP_LZMA, zipfile.ZIP_BZIP2])
def test_the_game_is_never_given_a_compression_method_that_it_cannot_read(author, release, game, get, method):
    lamp, packed = make_game_mod("luanti", "lamp"), io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, content in lamp.files.items():
            archive.writestr(name, content)
    release(author.create_mod("Lamp", game=game), lamp, data=packed.getvalue())

    served = zipfile.ZipFile(io.BytesIO(get(f"/packages/{author.username}/lamp/releases/1/download/").content))
    assert {entry.compress_type for entry in served.infolist()} <= {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}
    assert served.read("lamp/init.lua").decode() == lamp.files["lamp-master/init.lua"]


def test_a_fork_is_listed_but_does_not_replace_the_established_dependency(embedded, author, release, game, get):
    release(author.create_mod("Wires", game=game), make_game_mod("luanti", "wires"))
    newcomer = embedded.member()
    newcomer.publish_mod({"wires.zip": make_game_mod("luanti", "wires").data}, game=game)
    release(author.create_mod("Lamp", game=game), make_game_mod("luanti", "lamp", depends=["wires"]))

    assert f"{newcomer.username}/wires" in get("/api/updates/").json()
    [[_default, dependency]] = get(f"/api/packages/{author.username}/lamp/dependencies/?only_hard=1").json().values()
    assert dependency["packages"] == [f"{author.username}/wires"]


@pytest.mark.parametrize(
    "path", ["default/contentdb/api/packages/", "nothing/contentdb/api/updates/", "default/ckan.tar.gz"]
)
def test_only_a_game_with_the_right_profile_has_these_addresses(embedded, path):
    assert embedded.anonymous().get(f"/games/{path}").status_code == 404


def test_text_cannot_become_markup_in_the_game():
    html = '<p>&lt;action name=x&gt; \\&lt;b&gt;</p><ul><li><a href="mailto:a@b.c">a</a></li></ul><pre>x\n  y</pre>'
    result = to_hypertext(html, "https://example.org/mods/a")
    assert result["body"] == "\\<action name=x\\> \\\\\\<b\\>\n\n• a\n\nx\n  y"
    assert result["links"] == {}
