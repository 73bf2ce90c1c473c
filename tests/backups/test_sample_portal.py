"""The developers' tool that writes the sample backup of the current format."""

import json
import runpy
import zipfile

import pytest

from modyard_chassis.database.data_format import FORMAT
from tests.backups import sample_portal


@pytest.mark.slow
def test_the_former_module_name_still_writes_a_sample(tmp_path, monkeypatch):
    released = json.loads((sample_portal.SAMPLES / f"format-{FORMAT}.json").read_text())
    monkeypatch.setattr(sample_portal, "SAMPLES", tmp_path)
    runpy.run_module("tests.backups.town", run_name="__main__")

    assert json.loads((tmp_path / f"format-{FORMAT}.json").read_text()).keys() >= released.keys()
    with zipfile.ZipFile(tmp_path / f"format-{FORMAT}.zip") as backup:
        assert json.loads(backup.read("manifest.json"))["format"] == FORMAT
