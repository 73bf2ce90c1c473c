"""Tests the image settings and the size limit of the caches."""

import os
import time

import pytest

from modyard_cli.stack.ports import free_port
from modyard_media.caches.eviction import trim_directory
from tests.harness import eventually, make_image
from tests.media.pictures import GREEN, RED, fetch_image, is_near, public_cache_names


@pytest.mark.slow
def test_the_operator_chooses_the_sizes_and_the_default_background(start_portal, tmp_path):
    background = tmp_path / "studio.bmp"
    background.write_bytes(make_image(800, 400, color=RED, format="BMP"))
    portal = start_portal("embedded", MODYARD_IMAGE_SIZES="100x100 320x180", MODYARD_DEFAULT_BACKGROUND=background)
    mod, visitor = portal.member().publish_mod(files={}, images={"shot.png": make_image()}), portal.anonymous()
    folder = f"/mod-image/{mod['slug']}"
    assert fetch_image(visitor, f"{folder}/shot-100-100.png").size == (100, 100)
    assert visitor.get(f"{folder}/shot-640-360.png").status_code == 404
    assert is_near(fetch_image(visitor, f"{folder}/background.png").getpixel((0, 0)), RED)
    assert "background.png" in public_cache_names(portal, mod)

    portal.stop()
    background.write_bytes(make_image(800, 400, color=GREEN, format="BMP"))
    portal.start()
    eventually(lambda: "background.png" not in public_cache_names(portal, mod))
    assert is_near(fetch_image(portal.anonymous(), f"{folder}/background.png").getpixel((0, 0)), GREEN)


@pytest.mark.parametrize(("content", "cause"), [(None, "cannot read"), (b"words", "not an image")])
def test_a_bad_default_background_stops_the_start_with_one_line(embedded, tmp_path, monkeypatch, content, cause):
    if content:
        (tmp_path / "studio.png").write_bytes(content)
    monkeypatch.setitem(embedded.env, "MODYARD_DEFAULT_BACKGROUND", str(tmp_path / "studio.png"))
    result = embedded.command("run", "--data", tmp_path / "data", "--port", free_port(), check=False)
    assert result.returncode != 0
    assert "MODYARD_DEFAULT_BACKGROUND is wrong" in result.stderr
    assert cause in result.stderr
    assert "Traceback" not in result.stderr


def test_a_full_cache_evicts_the_least_recently_read_file_under_both_its_names(tmp_path):
    for hours, name in enumerate(("new.png", "middle.png", "old.png"), start=1):
        (tmp_path / name).write_bytes(bytes(100))
        os.utime(tmp_path / name, (time.time() - hours * 3600, 0))
        os.link(tmp_path / name, tmp_path / f"stamp@{name}")
    trim_directory(tmp_path, 250)
    assert {path.name for path in tmp_path.iterdir()} == {"new.png", "stamp@new.png", "middle.png", "stamp@middle.png"}
