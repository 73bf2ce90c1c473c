"""Finds the address of a file in a source repository, from the address of the repository or of a folder in it."""

import re
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import urljoin


class _Forge(NamedTuple):
    address: str
    page: str
    raw: str


_REST = r"(?:/(?P<path>.*))?"
_OWNER_AND_NAME = r"(?P<name>[^/]+/[^/]+?)(?:\.git)?"
_GITLAB_HOSTS = r"gitlab\.[^/]+|framagit\.org|salsa\.debian\.org|invent\.kde\.org|gitgud\.io|[^/]+(?=/.+/-/)"
_GITEA_HOSTS = r"codeberg\.org|(?:gitea|forgejo)\.[^/]+|git\.minetest\.land|[^/]+(?=/[^/]+/[^/]+/src/(?:branch|tag)/)"
_FORGES = (
    _Forge(
        rf"(?:www\.)?github\.com/{_OWNER_AND_NAME}(?:/(?P<view>tree|blob)/(?P<ref>[^/]+){_REST}|/.*)?",
        "https://github.com/{name}/blob/{ref}/",
        "https://raw.githubusercontent.com/{name}/{ref}/",
    ),
    _Forge(
        rf"(?P<host>{_GITEA_HOSTS})/{_OWNER_AND_NAME}(?:/src/(?P<ref>(?:branch|tag|commit)/[^/]+){_REST}|/.*)?",
        "https://{host}/{name}/src/{ref}/",
        "https://{host}/{name}/raw/{ref}/",
    ),
    _Forge(
        rf"(?P<host>{_GITLAB_HOSTS})/(?P<name>[^/]+/.+?)(?:\.git)?"
        rf"(?:(?:/-)?/(?P<view>tree|blob)/(?P<ref>[^/]+){_REST}|/-/.*)?",
        "https://{host}/{name}/-/blob/{ref}/",
        "https://{host}/{name}/-/raw/{ref}/",
    ),
    _Forge(
        rf"(?:git\.)?sr\.ht/{_OWNER_AND_NAME}(?:/tree/(?P<ref>[^/]+)(?:/item)?{_REST}|/.*)?",
        "https://git.sr.ht/{name}/tree/{ref}/item/",
        "https://git.sr.ht/{name}/blob/{ref}/",
    ),
    _Forge(
        rf"bitbucket\.org/{_OWNER_AND_NAME}(?:/src/(?P<ref>[^/]+){_REST}|/.*)?",
        "https://bitbucket.org/{name}/src/{ref}/",
        "https://bitbucket.org/{name}/raw/{ref}/",
    ),
)


@dataclass(frozen=True)
class Repository:
    page_root: str
    raw_root: str
    folder: str

    def locate(self, path: str, *, raw: bool) -> str:
        """A path that starts with `/` starts at the repository's root, as it does on GitHub."""
        root = self.raw_root if raw else self.page_root
        return urljoin(root, f"./{path.lstrip('/') if path.startswith('/') else self.folder + path}")


def find_repository(source_url: str) -> Repository | None:
    address = re.split(r"[?#]", source_url.partition("://")[2])[0].rstrip("/")
    for forge in _FORGES:
        if match := re.fullmatch(forge.address, address, re.IGNORECASE):
            parts = match.groupdict("")
            parts["ref"] = parts["ref"] or ("branch/HEAD" if "branch" in forge.address else "HEAD")
            is_file = parts.get("view") == "blob" or parts["path"].lower().endswith(".md")
            folder = parts["path"].rpartition("/")[0] if is_file else parts["path"]
            return Repository(forge.page.format(**parts), forge.raw.format(**parts), folder and f"{folder}/")
    return None
