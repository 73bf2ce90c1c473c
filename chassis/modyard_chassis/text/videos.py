"""Recognises the addresses of videos on the few sites whose players a page may show."""

import re
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Video:
    site: str
    page_url: str
    player_url: str
    """It starts playing at once, so a page loads it only after a click."""


class _Site(NamedTuple):
    name: str
    address: str
    page_url: str
    player_origin: str
    player_path: str
    start: str


_YOUTUBE = r"(?:www\.|m\.)?youtube(?:-nocookie)?\.com/"
_SITES = (
    _Site(
        "YouTube",
        rf"(?:youtu\.be/|{_YOUTUBE}(?:watch\?(?:[^#]*&)?v=|embed/(?!videoseries)|shorts/|live/|v/))([\w-]{{11}})",
        "https://www.youtube.com/watch?v={}",
        "https://www.youtube-nocookie.com",
        "/embed/{}?autoplay=1",
        "&start={}",
    ),
    _Site(
        "Vimeo",
        # An unlisted video has a key after its number, without which it does not play.
        r"(?:(?:www\.)?vimeo\.com/|player\.vimeo\.com/video/)(\d{1,12})(?!/\w|.*[?&]h=)",
        "https://vimeo.com/{}",
        "https://player.vimeo.com",
        "/video/{}?autoplay=1&dnt=1",
        "#t={}s",
    ),
    _Site(
        "Bilibili",
        r"(?:(?:www\.|m\.)?bilibili\.com/video/|player\.bilibili\.com/player\.html\?(?:[^#]*&)?bvid=)(BV\w{10})",
        "https://www.bilibili.com/video/{}",
        "https://player.bilibili.com",
        "/player.html?bvid={}&autoplay=1",
        "&t={}",
    ),
)
PLAYER_ORIGINS = tuple(site.player_origin for site in _SITES)
SITE_NAMES = f"{', '.join(site.name for site in _SITES[:-1])} or {_SITES[-1].name}"
_MAX_ADDRESS = 2000
_START = re.compile(r"[?&#](?:t|start)=(?:(\d{1,2})h)?(?:(\d{1,3})m)?(?:(\d{1,5})s?)?(?:&|$)", re.ASCII)


def find_video(address: str) -> Video | None:
    """Only the video's id and start time are taken from `address`, so it cannot choose what else a player does."""
    if len(address) > _MAX_ADDRESS:
        return None
    for site in _SITES:
        if match := re.match(rf"(?:https?:)?//{site.address}(?:[/?&#]|$)", address, re.ASCII | re.IGNORECASE):
            page_url, player_url = site.page_url.format(match[1]), site.player_path.format(match[1])
            if seconds := _read_start(address):
                page_url += f"{'&' if '?' in page_url else '#'}t={seconds}s"
                player_url += site.start.format(seconds)
            return Video(site.name, page_url, site.player_origin + player_url)
    return None


def _read_start(address: str) -> int:
    match = _START.search(address)
    hours, minutes, seconds = (int(part or 0) for part in match.groups()) if match else (0, 0, 0)
    return hours * 3600 + minutes * 60 + seconds
