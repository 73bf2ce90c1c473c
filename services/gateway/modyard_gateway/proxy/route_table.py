"""The route table: which service answers which public path. Both nginx and the embedded proxy follow it."""

import re
from dataclasses import dataclass

from modyard_chassis.web.app import PRIVATE_PATHS


@dataclass(frozen=True)
class Route:
    pattern: str
    """A regular expression for the start of the path. It must mean the same to Python and to nginx."""
    service: str
    streamed: bool = False
    """Whether bodies pass through unbuffered, with no size limit except the service's own."""
    page_for_404: bool = False
    """Whether the service's 404 is replaced by the portal's HTML page, for links that people open in a browser."""


NOT_FOUND_PAGE = "/not-found"
"""No page has this path, so the gateway answers it with its usual 404 page."""

PRIVATE_PATTERN = f"(?:{'|'.join(PRIVATE_PATHS)})(?:/|$)"

# The first match wins. A path that matches nothing goes to the gateway.
ROUTES = (
    Route("/mod-resource/", "node", page_for_404=True),
    Route("/api/v1/bundles$", "node"),
    Route("/mod-image/", "media"),
    Route("/api/v1/account/avatar$", "media", streamed=True),
    Route("/avatars/", "accounts"),
    Route("/mod-file-management/", "uploads", streamed=True),
    Route("/api/v1/uploads(?:/|$)", "uploads", streamed=True),
    Route("/api/v1/(?:upload-types|quotas?|ftps)(?:/|$)", "uploads"),
    Route("/api/v1/users/[^/]+/(?:votes|posts|post-reports)$", "votes"),
    Route("/api/v1/users/[^/]+/file-reports$", "folders"),
    Route("/api/v1/(?:users/[^/]+/reports|admin/mods)$", "mods"),
    Route("/api/v1/(?:users/[^/]+/review-level|review-counts)$", "mods"),
    Route("/api/v1/(?:users|tokens|sessions|sign-in|account|setup|password-resets|groups)(?:/|$)", "accounts"),
    Route("/api/v1/(?:mods/[^/]+/downloads(?:[.]csv)?|statistics/(?:downloads|top-mods))$", "downloads"),
    Route("/api/v1/(?:settings/(?:sign-up|security)$|(?:sign-up|email-verifications)(?:/|$))", "accounts"),
    Route("/api/v1/settings/review$", "mods"),
    Route("/api/v1/(?:settings/(?:branding|home-page|footer)$|(?:portal|pages)(?:/|$))", "mods"),
    Route("/api/v1/settings/sharing$", "folders"),
    Route("/api/v1/(?:cleanups|sign-up-networks)(?:/|$)", "accounts"),
    Route("/api/v1/lookups/users$", "accounts"),
    Route("/api/v1/lookups/", "mods"),
    Route("/api/v1/games(?:/|$)", "mods"),
    Route("/api/v1/(?:statistics|suggestions)$", "mods"),
    Route("/api/v1/nodes(?:/|$)", "downloads"),
    Route("/api/v1/mods/[^/]+/(?:vote|discussion)$", "votes"),
    Route("/api/v1/(?:mods/[^/]+/(?:comments|reviews)|reported-posts)(?:/|$)", "votes"),
    Route("/api/v1/(?:mods|definitions|tags|game-versions|markdown|submissions|reports|archive|log)(?:/|$)", "mods"),
    Route("/api/v1/(?:wallet|library|quotes|purchases|top-ups|grants|vouchers)(?:/|$)", "store"),
    Route("/api/v1/(?:folders|files|shared-files)(?:/|$)", "folders"),
    Route("/api/v1/blocks(?:/|$)", "accounts"),
    Route("/folder-file/", "folders", streamed=True, page_for_404=True),
    # Streamed, so that the gateway itself rejects an oversized body, in Modrinth's error format.
    Route("/v2(?:/|$)", "gateway", streamed=True),
)

_PRIVATE_REGEX = re.compile(PRIVATE_PATTERN)
_COMPILED_ROUTES = [(re.compile(route.pattern), route) for route in ROUTES]
_DEFAULT_ROUTE = Route("/", "gateway")


def is_private(path: str) -> bool:
    return _PRIVATE_REGEX.match(path) is not None


def find_route(path: str) -> Route:
    return next((route for pattern, route in _COMPILED_ROUTES if pattern.match(path)), _DEFAULT_ROUTE)
