"""The route table: which service answers which public address. nginx and the embedded server both follow it."""

import re
from dataclasses import dataclass

from modyard_chassis.web.app import PRIVATE_PATHS


@dataclass(frozen=True)
class Route:
    pattern: str
    """Matched at the start of the path. It must mean the same to Python and to nginx."""
    service: str
    streamed: bool = False
    """Bodies pass through as they come, with no limit but the service's own."""
    page_for_404: bool = False
    """People follow these links, so they get the portal's own page in place of the service's 404."""


NOT_FOUND_PAGE = "/not-found"
"""No page has this address, so the gateway answers it as it does every unknown one."""

PRIVATE = f"(?:{'|'.join(PRIVATE_PATHS)})(?:/|$)"

# The first that matches wins. What none matches is the gateway's.
ROUTES = (
    Route("/mod-resource/", "node", page_for_404=True),
    Route("/api/v1/bundles$", "node"),
    Route("/mod-image/", "media"),
    Route("/mod-file-management/", "uploads", streamed=True),
    Route("/api/v1/uploads(?:/|$)", "uploads", streamed=True),
    Route("/api/v1/(?:upload-types|quotas?|ftps)(?:/|$)", "uploads"),
    Route("/api/v1/(?:users|tokens|sessions|sign-in|account|setup|password-resets|groups)(?:/|$)", "accounts"),
    Route("/api/v1/(?:mods/[^/]+/downloads(?:[.]csv)?|statistics/downloads)$", "downloads"),
    Route("/api/v1/lookups/users$", "accounts"),
    Route("/api/v1/lookups/", "mods"),
    Route("/api/v1/statistics$", "mods"),
    Route("/api/v1/nodes(?:/|$)", "downloads"),
    Route("/api/v1/mods/[^/]+/(?:vote|discussion)$", "votes"),
    Route("/api/v1/(?:mods/[^/]+/(?:comments|reviews)|reported-posts)(?:/|$)", "votes"),
    Route("/api/v1/(?:mods|definitions|tags|game-versions|markdown|submissions|reports|archive|log)(?:/|$)", "mods"),
    Route("/api/v1/(?:wallet|library|quotes|purchases|top-ups|grants|vouchers)(?:/|$)", "store"),
    Route("/api/v1/(?:folders|files)(?:/|$)", "folders"),
    Route("/folder-file/", "folders", streamed=True, page_for_404=True),
    Route("/v2(?:/|$)", "gateway", streamed=True),  # so that too large a body is refused in Modrinth's words
)

_private = re.compile(PRIVATE)
_compiled = [(re.compile(route.pattern), route) for route in ROUTES]
_PAGES = Route("/", "gateway")


def is_private(path: str) -> bool:
    return _private.match(path) is not None


def find_route(path: str) -> Route:
    return next((route for pattern, route in _compiled if pattern.match(path)), _PAGES)
