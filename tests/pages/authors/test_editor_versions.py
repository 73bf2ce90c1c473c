import pytest

from tests.harness.samples import make_zip
from tests.harness.user import succeeded


@pytest.mark.slow
def test_giving_a_saved_file_a_version_makes_it_the_default_and_keeps_its_time(editor):
    author = editor.author
    mod = author.publish_mod(version="v1")
    files = {"add": [{"upload": author.upload(mod, "next.zip", make_zip(seed=1))}]}
    mod = succeeded(author.edit(mod, files=files)).json()
    editor.open(mod, "releases")
    editor.card("No version").click()
    editor.field("Version", editor.group("next.zip")).fill("v2")
    saved = editor.save()
    assert (mod["default_version"], saved["default_version"]) == ("v1", "v2")
    assert saved["releases"][0]["released_at"] == mod["releases"][0]["released_at"]
