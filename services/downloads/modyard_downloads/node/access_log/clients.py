"""Who fetched a file: which programs are not players, and a name for a client that does not give its address away."""

import hmac
import re
from functools import lru_cache

from modyard_chassis.web.networks import client_network

_CRAWLER = re.compile(
    r"(?<!cu)bot(?:[/;)-]|$)|\bbot\b|crawler|spider|slurp|scrapy|\+https?://[^ ]*(?:bot|crawl)"
    r"|facebookexternalhit|meta-external|ia_archiver|googleother|google-inspectiontool|bingpreview|skypeuripreview"
    r"|whatsapp/|telegrambot|embedly|iframely|virustotal|pingdom|uptime-kuma",
    re.IGNORECASE,
)
"""Cubot makes phones. Download tools and HTTP libraries are how players and their launchers fetch mods."""
_MAX_AGENT = 500


def is_crawler(agent: str) -> bool:
    return _names_crawler(agent[:_MAX_AGENT])


@lru_cache(maxsize=4096)
def _names_crawler(agent: str) -> bool:
    return _CRAWLER.search(agent) is not None


@lru_cache(maxsize=4096)
def hash_client(key: bytes, address: str) -> str:
    """The address alone decides: anyone can change their User-Agent, and so make a mod look popular."""
    return hmac.digest(key, client_network(address), "sha256")[:12].hex()
