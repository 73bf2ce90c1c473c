"""Generated files to upload. Except with `new_zip`, the same arguments give the same bytes."""

import io
import random
import secrets
import zipfile

from PIL import Image, ImageChops


def make_zip(entries=None, *, size=0, seed=0):
    """Make a zip of `entries` ({name: bytes or text}). `size` adds that many bytes of incompressible data."""
    if entries is None:
        entries = {"readme.txt": f"Sample mod {seed}\n"}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in entries.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        if size:
            archive.writestr(zipfile.ZipInfo("assets.bin"), random.Random(seed).randbytes(size))
    return buffer.getvalue()


def new_zip():
    """Make a zip that no other test has. Review holds and look-ups by hash apply to the whole portal."""
    return make_zip({"readme.txt": secrets.token_hex(8)})


def make_image(width=640, height=360, *, color="steelblue", format="PNG", mode="RGB", **save_options):
    """Make an image of a single colour."""
    return _encode(Image.new(mode, (width, height), color), format, **save_options)


def make_screenshot(width=1920, height=1080, *, seed=0):
    """Make a JPEG with detail at every scale, so that it costs about as much as a photograph to decode and compress."""
    rng = random.Random(seed)

    def noise(columns):
        size = (columns, max(1, columns * height // width))
        cells = Image.frombytes("RGB", size, rng.randbytes(size[0] * size[1] * 3))
        return cells.resize((width, height), Image.Resampling.BICUBIC)

    sky = Image.linear_gradient("L").resize((width, height)).convert("RGB")
    picture = ImageChops.screen(noise(5), ImageChops.multiply(ImageChops.invert(sky), noise(3)))
    for columns, weight in ((24, 0.3), (120, 0.15), (640, 0.1)):
        picture = Image.blend(picture, noise(columns), weight)
    return _encode(picture, "JPEG", quality=88)


def _encode(picture, format, **options):
    buffer = io.BytesIO()
    picture.save(buffer, format, **options)
    return buffer.getvalue()
