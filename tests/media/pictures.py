"""Pictures whose right outcome can be told from a few pixels."""

import io

from PIL import Image

from tests.harness.user import succeeded

RED, GREEN, BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)


def encoded(picture, format="PNG", **options):
    buffer = io.BytesIO()
    picture.save(buffer, format, **options)
    return buffer.getvalue()


def red_beside_blue(width=64, height=32):
    picture = Image.new("RGB", (width, height), RED)
    picture.paste(BLUE, (width // 2, 0, width, height))
    return picture


def fetched(user, url):
    return Image.open(io.BytesIO(succeeded(user.get(url)).content))


def near(pixel, colour, tolerance=12):
    return all(abs(got - wanted) <= tolerance for got, wanted in zip(pixel, colour, strict=True))


def attach(author, mod, filename, content, purpose="image", **changes):
    """The response to a diff that adds the picture."""
    return author.edit(mod, files={"add": [{"upload": author.upload(mod, filename, content, purpose)}], **changes})


def link(author, mod, size="320x180"):
    return author.mod(mod)["images"][0]["urls"][size]


def with_card(*names, stamp):
    """What the cache holds of a mod whose cover is `shot`, once these have been asked for."""
    names = (*names, "shot-320-180.webp", "shot-640-360.webp")
    return sorted([*names, *(f"{stamp}@{name}" for name in names)])


def cached(portal, mod):
    return sorted(path.name for path in (portal.data / "media/public/mod-image" / mod["slug"]).glob("*"))
