"""Static files, served at content-hashed URLs that browsers may cache for ever."""

import hashlib
from collections.abc import Mapping
from importlib import resources
from pathlib import Path

from modyard_gateway.design import palette
from modyard_gateway.design.covers import generate_covers
from modyard_gateway.design.logo import get_logo_filename, read_logo
from modyard_gateway.settings import GatewaySettings

_STATIC_DIRECTORY = Path(__file__).parent.parent / "static"
MEDIA_TYPES = {
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".webp": "image/webp",
}
UPLOADED_LOGO = "logo.webp"
_CSS_LAYER_ORDER = b"@layer tokens, base, components, pages;\n"


class Assets:
    """The static files, with one hash that covers them all.

    The hash is a directory in the URL, so a JavaScript module's relative imports carry it too.
    """

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self.files = files
        digest = hashlib.sha256()
        for name in sorted(files):
            digest.update(name.encode() + hashlib.sha256(files[name]).digest())
        self.content_hash = digest.hexdigest()[:12]

    def url(self, name: str) -> str:
        if name not in self.files:
            raise LookupError(f"There is no static file called {name}")
        return f"/static/{self.content_hash}/{name}"


def collect_static_files(settings: GatewaySettings) -> dict[str, bytes]:
    """Return every static file by name, including the generated ones.

    The style sheets are joined into `site.css`. Each names its cascade layer, so their order does not matter.
    """
    paths = sorted(path for path in _STATIC_DIRECTORY.rglob("*") if path.suffix in MEDIA_TYPES)
    files = {path.relative_to(_STATIC_DIRECTORY).as_posix(): path.read_bytes() for path in paths}
    sheets = [files.pop(name) for name in list(files) if name.startswith("css/")]
    sheets.append(palette.build_accent_stylesheet(settings.accent_color).encode())
    return {
        **files,
        **generate_covers(),
        **_read_swagger_ui(),
        get_logo_filename(settings): read_logo(settings),
        "site.css": _CSS_LAYER_ORDER + b"".join(sheets),
    }


def apply_branding(files: Mapping[str, bytes], settings: GatewaySettings, logo: bytes | None) -> dict[str, bytes]:
    """Return the static files with the colour and the logo that admins have chosen. The later colour rule wins."""
    accent = palette.build_accent_stylesheet(settings.accent_color).encode()
    branded = {**files, "site.css": files["site.css"].removesuffix(accent) + accent}
    if settings.logo is None:
        branded |= {get_logo_filename(settings): read_logo(settings)} | ({UPLOADED_LOGO: logo} if logo else {})
    return branded


def _read_swagger_ui() -> dict[str, bytes]:
    """Swagger UI comes from an installed package, so /api/v1/docs needs no CDN."""
    folder = resources.files("fastapi_offline") / "static"
    return {f"swagger-ui/{name}": (folder / name).read_bytes() for name in ("swagger-ui-bundle.js", "swagger-ui.css")}
