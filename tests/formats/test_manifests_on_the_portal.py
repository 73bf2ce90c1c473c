"""Rules of the manifests that hold only if the portal does its part."""

from tests.harness.game_mods import make_game_mod
from tests.harness.samples import make_zip
from tests.harness.user import succeeded


def test_a_nameless_luanti_mod_is_named_after_its_zip_whether_it_is_uploaded_to_the_game_or_moved_there(embedded):
    admin = embedded.admin()
    game = admin.create_game("luanti")["slug"]
    files = {"old_lamp-master.zip": make_zip({"init.lua": "", "depends.txt": "default"})}
    uploaded = admin.publish_mod(files, game=game)
    moved = succeeded(admin.edit(admin.publish_mod(files), game=game)).json()
    assert uploaded["native_id"] == moved["native_id"] == "old_lamp"


def test_a_dependency_with_a_range_finds_a_factorio_mod_whose_name_has_a_space(embedded):
    admin = embedded.admin()
    game = admin.create_game("factorio")["slug"]
    mods = make_game_mod("factorio", "Wide Belts", "1.8.2"), make_game_mod("factorio", depends=["Wide Belts >= 1.8"])
    library, lamp = (admin.publish_mod({mod.filename: mod.data}, game=game) for mod in mods)
    closure = succeeded(admin.get(f"/api/v1/mods/{lamp['id']}/closure")).json()
    assert ([item["slug"] for item in closure["items"]], closure["gaps"]) == ([lamp["slug"], library["slug"]], [])
