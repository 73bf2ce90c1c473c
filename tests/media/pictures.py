"""Test images that can be checked from a few pixels, and functions to upload and fetch them."""

import io

from PIL import Image

from tests.harness.user import succeeded

RED, GREEN, BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)


def encode_image(picture, format="PNG", **options):
    buffer = io.BytesIO()
    picture.save(buffer, format, **options)
    return buffer.getvalue()


def red_beside_blue(width=64, height=32):
    picture = Image.new("RGB", (width, height), RED)
    picture.paste(BLUE, (width // 2, 0, width, height))
    return picture


def make_animation(format, colours=(GREEN, RED, BLUE), size=(48, 27), **options):
    first, *others = (Image.new("RGB", size, colour) for colour in colours)
    return encode_image(first, format, **{"save_all": True, "append_images": others, "duration": 120, **options})


def make_pixel_art(width=16, height=9):
    """No pixel has the colour of its neighbour."""
    picture = Image.new("RGB", (width, height))
    picture.putdata([(RED, GREEN, BLUE)[(x + y) % 3] for y in range(height) for x in range(width)])
    return picture


def fetch_image(user, url):
    return Image.open(io.BytesIO(succeeded(user.get(url)).content))


def is_near(pixel, colour, tolerance=12):
    return all(abs(actual - expected) <= tolerance for actual, expected in zip(pixel, colour, strict=True))


def attach(author, mod, filename, content, purpose="image", **changes):
    """Add the image to the mod, and return the response to that edit."""
    return author.edit(mod, files={"add": [{"upload": author.upload(mod, filename, content, purpose)}], **changes})


def first_image_url(author, mod, size="320x180"):
    return author.mod(mod)["images"][0]["urls"][size]


def expected_cache_names(*names, stamp):
    """The files in the public cache once `names` were requested. The cover, `shot`, is rendered in advance."""
    names = (*names, "shot-320-180.webp", "shot-640-360.webp")
    return sorted([*names, *(f"{stamp}@{name}" for name in names)])


def public_cache_names(portal, mod):
    return sorted(path.name for path in (portal.data / "media/public/mod-image" / mod["slug"]).glob("*"))
