"""Renders a public mod's cover before anyone asks. It is a job of its own, so that no withdrawal waits for a render."""

from contextlib import suppress
from dataclasses import dataclass, field
from uuid import UUID

from modyard_chassis.runtime import Runtime
from modyard_media.caches.public_cache import PublicCache
from modyard_media.caches.rendition_cache import Studio
from modyard_media.renditions import Offer


@dataclass
class Cards:
    waiting: set[UUID] = field(default_factory=set)
    """Mods whose cover may be new. One that is forgotten in a restart is rendered for its first visitor."""


async def render_cards(runtime: Runtime) -> None:
    """One at a time, which leaves the other renderers to visitors."""
    waiting = runtime.get(Cards).waiting
    while waiting:
        with suppress(FileNotFoundError):  # the cover was removed a moment ago
            await _render_card(runtime, waiting.pop())


async def _render_card(runtime: Runtime, mod_id: UUID) -> None:
    cache, offer = runtime.get(PublicCache), runtime.get(Offer)
    mod = await cache.mods.get(mod_id)
    if mod is None or not mod.public:
        return
    for filename in offer.card_files(mod):
        if rendition := offer.rendition(mod, filename):
            file = await runtime.get(Studio).file_of(rendition)
            await cache.admit(mod.slug, filename, rendition, file)
