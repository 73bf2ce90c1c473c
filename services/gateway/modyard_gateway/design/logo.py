"""The logo beside the portal's name, which is also the favicon."""

from modyard_chassis.settings.base import SettingError
from modyard_gateway.design.palette import make_shade
from modyard_gateway.settings import GatewaySettings

_SUFFIXES = (".svg", ".png", ".jpg", ".jpeg", ".webp")
_MAX_BYTES = 1 << 20
_CRATE_FACES = (
    ("m16 1 14 7.5L16 16 2 8.5z", 0.55),
    ("M2 8.5 16 16v15L2 23.5z", 0.31),
    ("M30 8.5 16 16v15l14-7.5z", 0.14),
    ("m7.5 5.55 14 7.5v6l3-1.6v-6l-14-7.5z", 0.92),
)


def get_logo_filename(settings: GatewaySettings) -> str:
    """Return the logo's name among the static files."""
    return f"logo{settings.logo.suffix.lower()}" if settings.logo else "logo.svg"


def read_logo(settings: GatewaySettings) -> bytes:
    """Return the operator's logo file or, if none is set, an SVG of a crate in the accent colour."""
    if settings.logo is None:
        faces = "".join(
            f'<path d="{path_data}" fill="{make_shade(settings.accent_color, luminance)}"/>'
            for path_data, luminance in _CRATE_FACES
        )
        return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32">{faces}</svg>'.encode()
    try:
        with settings.logo.expanduser().open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise SettingError(f"MODYARD_LOGO is wrong: cannot read {settings.logo}: {error.strerror}") from None
    if settings.logo.suffix.lower() not in _SUFFIXES or not 0 < len(content) <= _MAX_BYTES:
        raise SettingError("MODYARD_LOGO is wrong: give an SVG, PNG, JPEG or WebP file of at most 1 MiB")
    return content
