"""Tests pixel art, animations and icons, through a whole portal."""

import io
import os

import pytest
from PIL import Image, ImageSequence

from tests.harness import eventually, make_screenshot
from tests.harness.user import succeeded
from tests.media.pictures import (
    BLUE,
    GREEN,
    RED,
    attach,
    encode_image,
    fetch_image,
    is_near,
    make_animation,
    make_pixel_art,
    public_cache_names,
)


@pytest.fixture(scope="module")
def author(embedded):
    return embedded.member()


def add_image(author, content):
    return succeeded(attach(author, author.create_mod(), "shot.gif", content)).json()["images"][0]


def webp(url):
    return url.replace(".png", ".webp")


def list_colours(picture):
    return {colour for _, colour in picture.convert("RGB").getcolors(1 << 24)}


def list_frames(picture):
    return [
        (frame.convert("RGB").getpixel((0, 0)), frame.info["duration"]) for frame in ImageSequence.Iterator(picture)
    ]


@pytest.mark.parametrize("size", [(16, 9), (7, 13), (64, 64)], ids=str)
def test_pixel_art_is_enlarged_without_new_colours(author, size):
    image = add_image(author, encode_image(make_pixel_art(*size)))
    for url in (image["urls"]["160x90"], webp(image["urls"]["640x360"]), webp(image["whole_url"])):
        assert list_colours(fetch_image(author, url)) == {RED, GREEN, BLUE}


@pytest.mark.parametrize(("mode", "format"), [("RGB", "PNG"), ("L", "PNG"), ("P", "GIF")])
def test_a_small_photograph_stays_smooth_even_with_few_colours(author, mode, format):
    shades = Image.radial_gradient("L").resize((64, 36))
    photograph = Image.merge("RGB", (shades, shades.rotate(180), Image.linear_gradient("L").resize((64, 36))))
    image = add_image(author, encode_image(photograph.convert(mode), format))
    enlarged = fetch_image(author, image["urls"]["640x360"])
    assert len({enlarged.getpixel((x, 90)) for x in range(640)}) > 64


@pytest.mark.parametrize("format", ["GIF", "PNG", "WEBP"])
def test_an_animation_moves_only_as_a_whole_webp_and_loses_its_metadata(author, format):
    exif = Image.Exif()
    exif[0x010E] = "my secret"
    options = {"duration": [100, 250, 40], "loop": 0, "comment": "my secret", "exif": exif, "lossless": True}
    content = make_animation(format, **options)
    assert b"my secret" in content
    image = add_image(author, content)
    moving = succeeded(author.get(webp(image["whole_url"]))).content
    assert b"my secret" not in moving
    assert list_frames(Image.open(io.BytesIO(moving))) == [(GREEN, 100), (RED, 250), (BLUE, 40)]
    assert Image.open(io.BytesIO(moving)).info["loop"] == 0
    for url in (
        image["whole_url"],
        webp(image["whole_url"]).replace("-whole", "-still"),
        webp(image["urls"]["160x90"]),
    ):
        still = fetch_image(author, url)
        assert (still.n_frames, list_colours(still)) == (1, {GREEN})


@pytest.mark.parametrize("format", ["PNG", "WEBP"])
def test_an_animation_is_turned_upright_and_shrunk_to_a_screen(author, format):
    exif = Image.Exif()
    exif[0x0112] = 6
    image = add_image(author, make_animation(format, size=(2880, 20), exif=exif))
    moving = fetch_image(author, webp(image["whole_url"]))
    assert (moving.size, moving.n_frames) == ((10, 1440), 3)
    assert all(map(is_near, (colour for colour, _ in list_frames(moving)), (GREEN, RED, BLUE)))


def test_a_large_animation_is_stored_in_the_one_blob_that_counts_for_the_quota(embedded):
    author = embedded.member()
    first, *others = (Image.open(io.BytesIO(make_screenshot(640, 360, seed=seed))) for seed in range(3))
    used = []
    for options in ({}, {"save_all": True, "append_images": others}):
        before = succeeded(author.get("/api/v1/quota")).json()["stored"]
        mod = author.create_mod()
        upload = author.upload(mod, "shot.png", encode_image(first, **options), "image")
        master = succeeded(author.get(f"/mod-file-management/temporary-file/{mod['id']}/{upload}/image/")).content
        image = succeeded(author.edit(mod, files={"add": [{"upload": upload}]})).json()["images"][0]
        expected = before + len(master)
        eventually(lambda expected=expected: author.get("/api/v1/quota").json()["stored"] == expected)
        used.append(len(master))
    assert used[1] - used[0] >= len(succeeded(author.get(webp(image["whole_url"]))).content) > 0


def with_many_pixels():
    """The frames are tiny, but each is drawn on a canvas of 2,000 × 2,000."""
    gif = make_animation("GIF", (GREEN, RED) * 13, size=(2, 2))
    return gif[:6] + (2000).to_bytes(2, "little") * 2 + gif[10:]


def with_a_damaged_frame():
    png = make_animation("PNG")
    start = png.rindex(b"fdAT") + 8
    return png[:start] + b"\xff" * 8 + png[start + 8 :]


TOO_MUCH = {
    "1,002 frames": lambda: make_animation("GIF", (GREEN, RED) * 501, size=(2, 2)),
    "104,000,000 pixels": with_many_pixels,
    "damaged": with_a_damaged_frame,
}


@pytest.mark.parametrize("cause", TOO_MUCH)
def test_an_animation_that_cannot_be_kept_becomes_a_still_and_its_author_is_told(author, cause):
    mod = author.create_mod()
    upload = author.upload(mod, "long.gif", TOO_MUCH[cause](), "image")
    eventually(lambda: author.get(f"/api/v1/uploads/{upload}").json()["state"] == "ready")
    assert cause in author.get(f"/api/v1/uploads/{upload}").json()["warning"]
    image = succeeded(author.edit(mod, files={"add": [{"upload": upload}]})).json()["images"][0]
    assert fetch_image(author, webp(image["whole_url"])).n_frames == 1


def test_what_an_older_renderer_cached_is_dropped(embedded, author):
    mod = author.publish_mod(files={}, images={"art.png": encode_image(make_pixel_art())})
    image, visitor = mod["images"][0], embedded.anonymous()
    blurred = encode_image(make_pixel_art().resize((160, 90), Image.Resampling.LANCZOS))
    old = embedded.data / f"media/work/{image['sha256']}-160x90.png"
    old.write_bytes(blurred)
    os.utime(old, (0, int(image["sha256"][:7], 16)))
    folder = embedded.data / "media/public/mod-image" / mod["slug"]
    eventually(lambda: len(public_cache_names(embedded, mod)) == 4)
    for name in ("art-160-90.png", f"{image['sha256'][:12]}@art-160-90.png"):
        os.link(old, folder / name)
    succeeded(author.edit(mod, summary="A change sweeps the mod's folder, as a start of the service does."))
    eventually(lambda: len(public_cache_names(embedded, mod)) == 4)
    assert list_colours(fetch_image(visitor, image["urls"]["160x90"])) == {RED, GREEN, BLUE}


def test_an_icon_is_padded_to_squares_and_is_withdrawn_like_an_animation(portal):
    author, visitor = portal.member(), portal.anonymous()
    mod = author.publish_mod(files={}, images={"icon.gif": make_animation("GIF")})
    assert visitor.get(f"/mod-image/{mod['slug']}/icon-64.png").status_code == 404
    art = make_pixel_art(16, 8).convert("RGBA")
    art.putpixel((0, 0), (*RED, 100))
    icon = succeeded(author.edit(mod, icon=author.upload(mod, "logo.png", encode_image(art), "image"))).json()["icon"]
    for side in (64, 128, 256, 64):  # The last one comes from the public cache.
        square = fetch_image(visitor, icon["urls"][f"{side}x{side}"])
        assert square.size == (side, side)
        assert square.getpixel((side // 2, side // 4 - 1))[3] == 0
        assert square.crop((0, side // 4, side, side * 3 // 4)).tobytes() == art.resize((side, side // 2), 0).tobytes()
    moving = webp(mod["images"][0]["whole_url"])
    assert [fetch_image(visitor, moving).n_frames for _ in range(2)] == [3, 3]

    tall = Image.new("RGB", (300, 1200), BLUE)
    icon = succeeded(author.edit(mod, icon=author.upload(mod, "tall.png", encode_image(tall), "image"))).json()["icon"]
    square = fetch_image(visitor, icon["urls"]["64x64"])
    assert (square.getbbox(), square.getpixel((32, 0))) == ((24, 0, 40, 64), (*BLUE, 255))

    succeeded(author.edit(mod, published=False))
    eventually(lambda: public_cache_names(portal, mod) == [])
    for url in (icon["urls"]["64x64"], moving):
        assert visitor.get(url).status_code == 404
        assert "private" in succeeded(author.get(url)).headers["cache-control"]
