"""Static files, served at content-hashed URLs that browsers may cache for ever."""

import hashlib
from collections.abc import Mapping
from importlib import resources
from pathlib import Path, PurePosixPath

from fastapi import Request, Response

from modyard_chassis.web.dependencies import get_runtime
from modyard_gateway.design import palette
from modyard_gateway.design.covers import generate_covers
from modyard_gateway.design.logo import get_logo_filename, read_logo
from modyard_gateway.settings import GatewaySettings
from modyard_gateway.web.problems import page_not_found
from modyard_gateway.web.router import PageRouter

_STATIC_DIRECTORY = Path(__file__).parent.parent / "static"
_MEDIA_TYPES = {
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".webp": "image/webp",
}
_CSS_LAYER_ORDER = b"@layer tokens, base, components, pages;\n"

router = PageRouter()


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
    paths = sorted(path for path in _STATIC_DIRECTORY.rglob("*") if path.suffix in _MEDIA_TYPES)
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


def _read_swagger_ui() -> dict[str, bytes]:
    """Swagger UI comes from an installed package, so /api/v1/docs needs no CDN."""
    folder = resources.files("fastapi_offline") / "static"
    return {f"swagger-ui/{name}": (folder / name).read_bytes() for name in ("swagger-ui-bundle.js", "swagger-ui.css")}


@router.page("/static/{stamp}/{name:path}")
async def static_file(request: Request, stamp: str, name: str) -> Response:
    assets = get_runtime(request).get(Assets)
    if name not in assets.files:
        raise page_not_found()
    # During an upgrade, a page may ask for another version's hash. It gets this version's file, which must not be
    # cached under that URL.
    cache_control = "public, max-age=31536000, immutable" if stamp == assets.content_hash else "no-store"
    media_type = _MEDIA_TYPES[PurePosixPath(name).suffix]
    return Response(assets.files[name], headers={"Cache-Control": cache_control}, media_type=media_type)
