"""client.yml, which the player writes, and the tokens that mody keeps beside it."""

import difflib
import json
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import httpx
import platformdirs

from modyard_client.disk import as_json, write_whole
from modyard_client.elements.meta import load_yaml
from modyard_client.elements.requirements import NAME
from modyard_client.errors import Exit, Failure
from modyard_client.zips.paths import steps_of

_KEYS = ("portal", "libraries", "folders", "cache", "max_unpacked_gib")
_MAX_UNPACKED_GIB = 40


@dataclass(frozen=True)
class Configuration:
    file: Path
    cache: Path
    portal: str | None = None
    libraries: tuple[Path, ...] = ()
    folders: dict[str, str] = field(default_factory=dict)
    """By element type, inside the game's folder."""
    max_unpacked_gib: int = _MAX_UNPACKED_GIB

    def token(self, portal: str, *, from_environment: bool) -> str | None:
        token = (from_environment and os.environ.get("MODY_TOKEN", "").strip()) or self._tokens().get(portal)
        return token and checked_token(token)

    def keep_token(self, portal: str, token: str) -> None:
        write_whole(self.tokens_file, as_json({**self._tokens(), portal: token}), 0o600)

    def root_of(self, kind: str) -> str:
        return self.folders.get(kind, f"elements/{kind}")

    def folder_of(self, element: str) -> str:
        kind, *path = element.split(".")
        if not (NAME.fullmatch(element) and kind and path and all(path)):
            raise Failure(Exit.BAD_BUNDLE, f"“{element}” is not an element id, like mod.some_name.")
        return "/".join(steps_of("/".join([self.root_of(kind), *path])))

    @property
    def tokens_file(self) -> Path:
        return self.file.with_name("tokens.json")

    def _tokens(self) -> dict[str, str]:
        try:
            return dict(json.loads(self.tokens_file.read_bytes()))
        except FileNotFoundError:
            return {}
        except (ValueError, TypeError):
            raise Failure(Exit.USAGE, f"{self.tokens_file} is damaged. Delete it and run `mody login`.") from None


def checked_token(token: str) -> str:
    if not re.fullmatch(r"[!-~]+", token):
        raise Failure(Exit.CREDENTIALS, "That is not a token: it is empty or has spaces or accents. Copy it again.")
    return token


def portal_address(typed: str) -> str:
    """One spelling for each portal, since its token is kept under it."""
    typed = typed.strip()
    try:
        url = httpx.URL(typed if "://" in typed else f"https://{typed}")
        if url.scheme in ("http", "https") and url.host and not (url.userinfo or url.query or "%" in url.host):
            return str(url.copy_with(fragment=None)).rstrip("/")
    except (httpx.InvalidURL, UnicodeError):
        pass
    raise Failure(Exit.USAGE, f"“{typed}” is not a portal's address. Write it like https://mods.example.org.")


def read_configuration() -> Configuration:
    named = os.environ.get("MODY_CONFIG")
    file = Path(named).expanduser() if named else platformdirs.user_config_path("mody", False) / "client.yml"
    file = (file / "client.yml" if file.is_dir() else file).absolute()
    try:
        return _understood(file, load_yaml(file.read_bytes()) if file.exists() else {})
    except (ValueError, Failure) as error:
        raise Failure(Exit.USAGE, f"{file}: {error}") from None


def _understood(file: Path, document: dict[str, Any]) -> Configuration:
    given = {str(key).strip().lower(): value for key, value in document.items()}
    for key in sorted(given.keys() - set(_KEYS)):
        meant = difflib.get_close_matches(key, _KEYS) or _KEYS
        raise ValueError(f"there is no setting “{key}”. Did you mean {' or '.join(meant)}?")
    libraries, folders = given.get("libraries") or [], given.get("folders") or {}
    if not isinstance(folders, dict):
        raise ValueError("`folders` takes one indented line for each type, like `mod: GameData`.")
    limit = str(given.get("max_unpacked_gib") or _MAX_UNPACKED_GIB).strip()
    if not limit.isdecimal():
        raise ValueError(f"`max_unpacked_gib` must be a whole number, not “{limit}”.")

    def place(key: str, value: Any) -> Path:
        return file.parent / Path(os.path.expandvars(_text(key, value))).expanduser()

    return Configuration(
        file=file,
        cache=place("cache", given["cache"]) if given.get("cache") else platformdirs.user_cache_path("mody", False),
        portal=portal_address(_text("portal", given["portal"])) if given.get("portal") else None,
        libraries=tuple(place("libraries", one) for one in (libraries if isinstance(libraries, list) else [libraries])),
        folders={str(kind).strip(): _inside_game(_text("folders", path)) for kind, path in folders.items()},
        max_unpacked_gib=int(limit),
    )


def _text(key: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"`{key}` has an entry that is empty, or is not one line of text.")
    if re.search(r"[\x00-\x1f]", value.strip()):
        raise ValueError(f"`{key}` has a control character in {value!r}. Put a Windows path in single quotes.")
    return value.strip()


def _inside_game(path: str) -> str:
    try:
        return "/".join(steps_of(path)) or "."
    except Failure as failure:
        raise ValueError(f"in `folders`, {failure} Give a path inside the game's folder.") from None
