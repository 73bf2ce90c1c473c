import pytest

from tests.harness.game_mods import make_game_mod


@pytest.mark.parametrize(("version", "status"), [("1.2.0", 200), ("1.2.0-beta", 200), ("1.2.1", 422), ("dev", 422)])
def test_a_factorio_zip_cannot_be_added_under_a_version_that_the_game_would_refuse(embedded, version, status):
    admin, lamp = embedded.admin(), make_game_mod("factorio", "lamp", "1.2.0")
    mod = admin.create_mod(game=admin.create_game("factorio")["slug"])
    saved = admin.edit(
        mod, files={"add": [{"upload": admin.upload(mod, lamp.filename, lamp.data), "version": version}]}
    )
    assert saved.status_code == status
    assert status == 200 or saved.json()["code"] == "version_mismatch"


@pytest.mark.parametrize(("depends", "status"), [([], 200), (["wires"], 409)])
def test_a_jar_for_another_loader_can_join_a_public_release_unless_it_needs_another_mod(embedded, depends, status):
    admin = embedded.admin()
    fabric = make_game_mod("minecraft")
    mod = admin.publish_mod({"lamp-fabric.jar": fabric.data}, game=admin.create_game("minecraft")["slug"])
    neoforge = make_game_mod("minecraft", loader="neoforge", depends=depends)
    saved = admin.edit(mod, files={"add": [{"upload": admin.upload(mod, "lamp-neoforge.jar", neoforge.data)}]})
    assert saved.status_code == status
    assert admin.mod(mod)["releases"][0]["loaders"] == (["fabric", "neoforge"] if status == 200 else ["fabric"])
