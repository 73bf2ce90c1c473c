"""The portal's name, look and links, which admins store in mods. Every page needs them, so they are cached."""

import asyncio
from contextlib import suppress
from time import monotonic
from typing import Any

from modyard_chassis.peers import Reply
from modyard_chassis.problems import Unavailable
from modyard_chassis.runtime import Runtime
from modyard_gateway.design.portal_name import recall_portal_name, remember_portal_name
from modyard_gateway.settings import GatewaySettings
from modyard_gateway.web.assets import Assets, apply_branding, collect_static_files
from modyard_gateway.web.templates import Templates

_TTL = 2


class PortalCache:
    """Provides `Assets` and `Templates`, and replaces both when the name, the colour or the logo changes.

    The logo thus becomes a static file, which is still served while mods is down.
    """

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._settings = settings = runtime.get(GatewaySettings)
        self._static_files = collect_static_files(settings)
        self.values: dict[str, Any] = {
            "name": recall_portal_name(settings),
            "accent_color": settings.accent_color,
            "logo_url": None,
            "logo_locked": settings.logo is not None,
            "home_title": "",
            "home_html": "",
            "has_featured_mods": False,
            "footer_links": [],
            "pages": [],
            "offers_setup": False,
        }
        """The last answer of `GET /api/v1/portal`, overridden by the gateway's own environment."""
        fixed = {"portal_name": "name", "accent_color": "accent_color"}
        self._fixed = {key: self.values[key] for name, key in fixed.items() if name in settings.model_fields_set}
        self._fixed |= {"logo_url": None, "logo_locked": True} if settings.logo else {}
        self._logo: bytes | None = None
        self._lock = asyncio.Lock()
        self._expires_at = 0.0
        self._provide()

    @property
    def is_due(self) -> bool:
        """One request refreshes while the others use the old values, unless there are none yet."""
        return monotonic() >= self._expires_at and not (self._expires_at and self._lock.locked())

    async def refresh(self, *, fresh: bool = False) -> None:
        """While mods is down, the last values stand."""
        async with self._lock:
            if fresh or monotonic() >= self._expires_at:
                with suppress(Unavailable):
                    await self._fetch(timeout=5 if fresh else 1)
                self._expires_at = monotonic() + _TTL

    async def _fetch(self, timeout: float) -> None:
        old, new = self.values, (await self._get("/api/v1/portal", timeout)).json() | self._fixed
        if new["logo_url"] != old["logo_url"]:
            self._logo = (await self._get(new["logo_url"], timeout)).body if new["logo_url"] else None
        self.values = new
        if any(new[key] != old[key] for key in ("name", "accent_color", "logo_url")):
            self._provide()
            await asyncio.to_thread(remember_portal_name, self._settings, new["name"])

    async def _get(self, target: str, timeout: float) -> Reply:
        reply = await self._runtime.peers.request("mods", "GET", target, timeout=timeout)
        if reply.status != 200:
            raise Unavailable("mods service")
        return reply

    def _provide(self) -> None:
        branding = {"portal_name": self.values["name"], "accent_color": self.values["accent_color"]}
        settings = self._settings.model_copy(update=branding)
        assets = Assets(apply_branding(self._static_files, settings, self._logo))
        self._runtime.provide(assets)
        self._runtime.provide(Templates(settings, assets))
