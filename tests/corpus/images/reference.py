"""Decodes sample images with programs other than the portal's, mostly ImageMagick, to get the expected pixels."""

import io
import shutil
import struct
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import imagecodecs
from PIL import Image, ImageCms

_PLAIN_RGBA = (27, 28, 29)
"""The values of the DXGI_FORMAT_R8G8B8A8 formats."""


class ReferenceDecoder:
    def __init__(self, scratch: Path) -> None:
        program = shutil.which("magick") or shutil.which("convert-im6")
        if program is None or not shutil.which("heif-convert"):
            sys.exit("The check of images needs two programs (on Debian: apt install imagemagick libheif-examples).")
        self._program = program
        self._srgb, self._cmyk = scratch / "srgb.icc", scratch / "press.icc"
        self._srgb.write_bytes(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
        # CMYK without a profile has no single correct colour, so both sides must assume the same profile. libvips only
        # supplies that profile. It runs in a subprocess, because a process that has used libvips can hang on fork.
        script = "import pyvips, sys; sys.stdout.buffer.write(pyvips.Operation.call('profile_load', 'cmyk'))"
        self._cmyk.write_bytes(subprocess.check_output([sys.executable, "-c", script]))

    def decode(self, path: Path) -> Image.Image:
        """Return the first frame, rotated upright, as sRGB with alpha."""
        with path.open("rb") as file:
            head = file.read(88)
        if head[:4] == b"DDS " and head[84:] in (b"DX10", b"ATI2", b"BC5U"):  # ImageMagick 6 cannot read these.
            return _decode_dds(path)
        if head[4:8] == b"ftyp":  # ImageMagick 6 drops the alpha of HEIC and AVIF, and misreads their colours.
            with TemporaryDirectory() as folder:
                unpack = _unpack_avif if head[8:11] == b"avi" else _unpack_heic
                return self._decode_with_magick(unpack(path, Path(folder)))
        return self._decode_with_magick(path, "-auto-orient")

    def _decode_with_magick(self, path: Path, *orient_options: str) -> Image.Image:
        source = f"{path}[0]"
        space, _, profiles = self._run(source, "-format", "%[colorspace] %[profiles]", "info:").decode().partition(" ")
        steps: list[str | Path] = []
        if "icc" in profiles:
            steps = ["-profile", self._srgb]
        elif space == "CMYK":
            # With this profile ImageMagick 6 turns black into (0, 0, 23), so it only decodes, and Pillow converts.
            cmyk = Image.open(
                io.BytesIO(self._run(source, *orient_options, "-depth", "8", "-compress", "none", "tiff:-"))
            )
            converted = ImageCms.profileToProfile(cmyk, str(self._cmyk), str(self._srgb), outputMode="RGBA")
            assert converted
            converted.putalpha(255)
            return converted
        if _has_unused_alpha(path):
            steps += ["-alpha", "opaque"]
        steps += orient_options
        # Without a profile, the pixels are treated as sRGB, whatever gamma a PNG declares.
        png = self._run(source, *steps, "-set", "colorspace", "sRGB", "-strip", "-quality", "10", "png32:-")
        return Image.open(io.BytesIO(png)).convert("RGBA")

    def _run(self, *arguments: str | Path) -> bytes:
        return subprocess.run([self._program, *arguments], check=True, capture_output=True, timeout=120).stdout


def _unpack_heic(path: Path, folder: Path) -> Path:
    """Extract the primary image, which is not always the first."""
    subprocess.run(["heif-convert", path, folder / "image.png"], check=True, capture_output=True, timeout=120)
    listing = subprocess.run(["heif-info", path], check=True, capture_output=True, text=True, timeout=120).stdout
    images = [line for line in listing.splitlines() if line.startswith("image:")]
    number = next(number for number, line in enumerate(images, start=1) if "primary" in line)
    return folder / ("image.png" if len(images) == 1 else f"image-{number}.png")


def _unpack_avif(path: Path, folder: Path) -> Path:
    """Debian 12's libheif cannot read sequences, so this uses libavif as the portal does, but a different build."""
    content = path.read_bytes()
    pixels: Any = imagecodecs.avif_decode(content)
    box = content.find(b"colrprof") - 4
    profile = content[box + 12 : box + int.from_bytes(content[box : box + 4])] if box > 0 else None
    Image.fromarray(pixels[0] if pixels.ndim == 4 else pixels).save(folder / "image.tif", icc_profile=profile)
    return folder / "image.tif"


def _has_unused_alpha(path: Path) -> bool:
    """Whether the header says that the fourth channel is not alpha. ImageMagick treats it as alpha anyway."""
    content = path.read_bytes()
    if content[:2] == b"BM":  # With 32 bits and BI_RGB, the high byte is unused.
        return content[28:34] == b"\x20\0\0\0\0\0"
    extension = int.from_bytes(content[-26:-22], "little") if content.endswith(b"TRUEVISION-XFILE.\0") else 0
    return extension > 0 and content[extension + 494] == 0


def _decode_dds(path: Path) -> Image.Image:
    content = path.read_bytes()
    if content[84:88] == b"DX10" and content[128] in _PLAIN_RGBA:  # Raw pixels follow the header.
        height, width = struct.unpack_from("<II", content, 12)
        return Image.frombytes("RGBA", (width, height), content[148:])
    pixels: Any = imagecodecs.dds_decode(content)
    bands = [Image.fromarray(pixels[..., band].copy()) for band in range(pixels.shape[-1])]
    if len(bands) == 2:  # A normal map has no blue channel.
        bands.append(Image.new("L", bands[0].size))
    return Image.merge("RGBA"[: len(bands)], bands).convert("RGBA")
