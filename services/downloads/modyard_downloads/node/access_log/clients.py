"""Recognises crawlers, and identifies a client without revealing its address."""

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
"""Cubot is a brand of phone. Download tools and HTTP libraries are left out, since players and launchers use them."""
_MAX_USER_AGENT_LENGTH = 500


def is_crawler(user_agent: str) -> bool:
    return _matches_crawler(user_agent[:_MAX_USER_AGENT_LENGTH])


@lru_cache(maxsize=4096)
def _matches_crawler(user_agent: str) -> bool:
    return _CRAWLER.search(user_agent) is not None


@lru_cache(maxsize=4096)
def hash_client(key: bytes, address: str) -> str:
    """The User-Agent is not part of the hash, because anyone could vary it to make a mod look popular."""
    return hmac.digest(key, client_network(address), "sha256")[:12].hex()
