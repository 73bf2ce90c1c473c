"""What a file should look like, by decoders that the portal does not use: ImageMagick, and bcdec for DDS blocks."""

import io
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import imagecodecs
from PIL import Image, ImageCms

_PLAIN_RGBA = (27, 28, 29)
"""The numbers of DXGI_FORMAT_R8G8B8A8."""


class Reference:
    def __init__(self, scratch: Path) -> None:
        program = shutil.which("magick") or shutil.which("convert-im6")
        if program is None:
            sys.exit("The check of images needs ImageMagick (on Debian: sudo apt install imagemagick).")
        self._program = program
        self._srgb, self._press = scratch / "srgb.icc", scratch / "press.icc"
        self._srgb.write_bytes(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
        # CMYK without a profile has no one right colour, so both sides must assume the same press. libvips only hands
        # over the profile, and in a process of its own, since one that has used it can hang when it forks.
        script = "import pyvips, sys; sys.stdout.buffer.write(pyvips.Operation.call('profile_load', 'cmyk'))"
        self._press.write_bytes(subprocess.check_output([sys.executable, "-c", script]))

    def decode(self, path: Path) -> Image.Image:
        """The first frame, upright, as sRGB with alpha."""
        with path.open("rb") as file:
            head = file.read(88)
        if head[:4] == b"DDS " and head[84:] in (b"DX10", b"ATI2", b"BC5U"):  # newer than ImageMagick 6
            return _from_blocks(path)
        source = f"{path}[0]"
        space, _, profiles = self._run(source, "-format", "%[colorspace] %[profiles]", "info:").decode().partition(" ")
        steps: list[str | Path] = []
        if "icc" in profiles:
            steps = ["-profile", self._srgb]
        elif space == "CMYK":
            steps = ["-profile", self._press, "-profile", self._srgb]
        if _disowns_its_alpha(path):
            steps += ["-alpha", "off"]
        if head[4:8] != b"ftyp":  # libheif has turned these already
            steps.append("-auto-orient")
        # Without a profile, samples count as sRGB whatever gamma a PNG names.
        png = self._run(source, *steps, "-set", "colorspace", "sRGB", "-strip", "-quality", "10", "png32:-")
        return Image.open(io.BytesIO(png)).convert("RGBA")

    def _run(self, *arguments: str | Path) -> bytes:
        return subprocess.run([self._program, *arguments], check=True, capture_output=True, timeout=120).stdout


def _disowns_its_alpha(path: Path) -> bool:
    """A TGA 2 file can say that its fourth channel is not alpha (attributes type 0), which ImageMagick overlooks."""
    content = path.read_bytes()
    extension = int.from_bytes(content[-26:-22], "little") if content.endswith(b"TRUEVISION-XFILE.\0") else 0
    return extension > 0 and content[extension + 494] == 0


def _from_blocks(path: Path) -> Image.Image:
    content = path.read_bytes()
    if content[84:88] == b"DX10" and content[128] in _PLAIN_RGBA:  # nothing to decode: the pixels follow the header
        height, width = struct.unpack_from("<II", content, 12)
        return Image.frombytes("RGBA", (width, height), content[148:])
    pixels = imagecodecs.dds_decode(content)
    bands = [Image.fromarray(pixels[..., band].copy()) for band in range(pixels.shape[-1])]
    if len(bands) == 2:  # a normal map has no blue
        bands.append(Image.new("L", bands[0].size))
    return Image.merge("RGBA"[: len(bands)], bands).convert("RGBA")
