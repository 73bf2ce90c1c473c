"""Tests how uploads are converted. They are uploaded as backgrounds, because those are served at their own size."""

import io
import struct
import zlib

import pillow_heif
import pytest
from PIL import Image, ImageCms

from tests.harness import make_screenshot
from tests.harness.user import succeeded
from tests.media.pictures import BLUE, GREEN, RED, attach, encode_image, fetch_image, is_near, red_beside_blue

pillow_heif.register_heif_opener()


@pytest.fixture(scope="module")
def author(embedded):
    return embedded.member()


@pytest.fixture
def recoded(author):
    def recode(content):
        mod = author.create_mod()
        succeeded(attach(author, mod, "wrong-extension.jpg", content, "background"))
        picture = fetch_image(author, f"/mod-image/{mod['slug']}/background.png")
        assert picture.format == "PNG"
        return picture

    return recode


@pytest.mark.parametrize("format", ["PNG", "JPEG", "WEBP", "GIF", "AVIF", "HEIF", "BMP", "TGA", "DDS", "TIFF"])
def test_the_type_is_read_from_the_bytes(recoded, format):
    picture = recoded(encode_image(red_beside_blue(), format))
    assert picture.size == (64, 32)
    assert is_near(picture.getpixel((8, 16)), RED)
    assert is_near(picture.getpixel((56, 16)), BLUE)


@pytest.mark.parametrize("format", ["JPEG", "AVIF"])
def test_a_photograph_is_turned_upright_and_loses_its_metadata(recoded, format):
    exif = Image.Exif()
    exif[0x0112] = 6
    exif[0x8825] = {1: "N", 2: (48.0, 51.0, 29.0)}
    picture = recoded(encode_image(red_beside_blue(), format, exif=exif))
    assert picture.size == (32, 64)
    assert is_near(picture.getpixel((16, 8)), RED)
    assert set(picture.info) <= {"dpi"}


@pytest.mark.parametrize("format", ["PNG", "TGA"])
def test_alpha_is_kept(recoded, format):
    picture = recoded(encode_image(Image.new("RGBA", (8, 8), (*GREEN, 100)), format))
    assert picture.getpixel((4, 4)) == (*GREEN, 100)


def test_an_embedded_profile_is_applied(recoded):
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    red_and_blue_swapped = srgb.replace(b"rXYZ", b"?XYZ").replace(b"bXYZ", b"rXYZ").replace(b"?XYZ", b"bXYZ")
    picture = recoded(encode_image(red_beside_blue(), icc_profile=red_and_blue_swapped))
    assert is_near(picture.getpixel((8, 16)), BLUE)
    assert "icc_profile" not in picture.info


def test_a_broken_profile_is_ignored(recoded):
    assert is_near(recoded(encode_image(red_beside_blue(), "JPEG", icc_profile=b"junk" * 99)).getpixel((8, 16)), RED)


def test_cmyk_and_sixteen_bits_become_plain_rgb(recoded):
    red, green, blue = recoded(encode_image(Image.new("CMYK", (8, 8), (0, 255, 255, 0)), "JPEG")).getpixel((4, 4))
    assert red > 200 and green < 60 and blue < 60
    assert is_near(recoded(encode_image(Image.new("CMYK", (8, 8), (255,) * 4), "JPEG")).getpixel((4, 4)), (0, 0, 0))
    assert is_near(recoded(encode_image(Image.new("I;16", (8, 8), 0x8000))).getpixel((4, 4)), (128, 128, 128), 1)


@pytest.mark.parametrize("format", ["GIF", "PNG", "WEBP"])
def test_an_animation_gives_its_first_frame(recoded, format):
    first, second = (Image.new("RGB", (16, 16), colour) for colour in (GREEN, RED))
    picture = recoded(encode_image(first, format, save_all=True, append_images=[second]))
    assert picture.size == (16, 16)
    assert is_near(picture.getpixel((8, 8)), GREEN)


def animation(format):
    first, second = (Image.open(io.BytesIO(make_screenshot(160, 90, seed=seed))) for seed in (1, 2))
    return encode_image(first, format, save_all=True, append_images=[second])


def tiled_tiff():
    """Four tiles of 16×16 grey pixels. The directory comes first, so truncation leaves it intact."""
    tags = [(256, 1, 32), (257, 1, 32), (258, 1, 8), (259, 1, 1), (262, 1, 1), (322, 1, 16), (323, 1, 16)]
    tags += [(324, 4, 122), (325, 4, 138)]
    directory = b"".join(struct.pack("<HHII", tag, 4, count, value) for tag, count, value in tags)
    offsets = struct.pack("<8I", *(154 + 256 * tile for tile in range(4)), *[256] * 4)
    tiles = b"".join(bytes([shade]) * 256 for shade in (50, 100, 150, 200))
    return b"II*\0" + struct.pack("<IH", 8, len(tags)) + directory + bytes(4) + offsets + tiles


def test_a_tiled_tiff_is_put_together(recoded):
    picture = recoded(tiled_tiff())
    assert [picture.getpixel((x, y))[0] for y in (0, 31) for x in (0, 31)] == [50, 100, 150, 200]


@pytest.mark.parametrize("format", ["GIF", "PNG", "WEBP", "AVIF"])
@pytest.mark.parametrize("share", [0.3, 0.8], ids=["in the first frame", "in a later frame"])
@pytest.mark.slow
def test_a_truncated_animation_is_refused(author, format, share):
    whole = animation(format)
    response = attach(author, author.create_mod(), "moving.gif", whole[: int(len(whole) * share)])
    assert response.status_code == 422
    assert "cut off" in response.text


def png_with_declared_size(width, height):
    png = encode_image(red_beside_blue())
    header = b"IHDR" + struct.pack(">II", width, height) + png[24:29]
    return png[:12] + header + struct.pack(">I", zlib.crc32(header)) + png[33:]


REFUSED = {
    "SVG": b'<?xml version="1.0"?>\n<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>',
    "PDF": b"%PDF-1.7\n",
    "not an image": b"Dear diary, today I made a mod.",
    "JPEG image is cut off": make_screenshot(320, 180)[:5000],
    "PNG image is cut off": encode_image(Image.linear_gradient("L"))[:200],
    "BMP image is cut off": encode_image(red_beside_blue(), "BMP")[:3000],
    "HEIC image is cut off": encode_image(red_beside_blue(), "HEIF")[:-10],
    "TIFF image is cut off": tiled_tiff()[:-300],
    "limit is 100,000,000": png_with_declared_size(20_000, 20_000),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_an_unusable_file_is_refused_with_the_cause(author, cause):
    response = attach(author, author.create_mod(), "shot.png", REFUSED[cause])
    assert response.status_code == 422
    assert cause in response.text
