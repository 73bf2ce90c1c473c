"""Reads client.yml, which the player writes, and stores tokens in a file beside it."""

import difflib
import json
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import httpx
import platformdirs

from modyard_client.disk import encode_json, write_atomically
from modyard_client.errors import CommandError, ExitCode
from modyard_formats.archives.paths import normalize_path
from modyard_formats.errors import ArchiveError, ManifestError
from modyard_formats.manifests.yaml_reader import load_mapping
from modyard_formats.requirements import NAME

_KEYS = ("portal", "libraries", "folders", "cache", "max_unpacked_gib")
_MAX_UNPACKED_GIB = 40


@dataclass(frozen=True)
class Configuration:
    file: Path
    cache: Path
    portal: str | None = None
    libraries: tuple[Path, ...] = ()
    folders: dict[str, str] = field(default_factory=dict)
    """The folder for each element type, relative to the game folder."""
    max_unpacked_gib: int = _MAX_UNPACKED_GIB

    def get_token(self, portal: str, *, from_environment: bool) -> str | None:
        token = (from_environment and os.environ.get("MODY_TOKEN", "").strip()) or self._read_tokens().get(portal)
        return token and validate_token(token)

    def save_token(self, portal: str, token: str) -> None:
        write_atomically(self.tokens_file, encode_json({**self._read_tokens(), portal: token}), 0o600)

    def type_folder(self, element_type: str) -> str:
        return self.folders.get(element_type, f"elements/{element_type}")

    def element_folder(self, element: str) -> str:
        element_type, *path = element.split(".")
        if not (NAME.fullmatch(element) and element_type and path and all(path)):
            raise CommandError(ExitCode.BAD_BUNDLE, f"“{element}” is not an element id, like mod.some_name.")
        return normalize_path("/".join([self.type_folder(element_type), *path]))

    @property
    def tokens_file(self) -> Path:
        return self.file.with_name("tokens.json")

    def _read_tokens(self) -> dict[str, str]:
        try:
            return dict(json.loads(self.tokens_file.read_bytes()))
        except FileNotFoundError:
            return {}
        except (ValueError, TypeError):
            raise CommandError(
                ExitCode.USAGE, f"{self.tokens_file} is damaged. Delete it and run `mody login`."
            ) from None


def validate_token(token: str) -> str:
    if not re.fullmatch(r"[!-~]+", token):
        raise CommandError(
            ExitCode.CREDENTIALS, "That is not a token: it is empty or has spaces or accents. Copy it again."
        )
    return token


def normalize_portal_url(address: str) -> str:
    """Returns one spelling for each portal, because its token is stored under its address."""
    address = address.strip()
    try:
        url = httpx.URL(address if "://" in address else f"https://{address}")
        if url.scheme in ("http", "https") and url.host and not (url.userinfo or url.query or "%" in url.host):
            return str(url.copy_with(fragment=None)).rstrip("/")
    except (httpx.InvalidURL, UnicodeError):
        pass
    raise CommandError(
        ExitCode.USAGE, f"“{address}” is not a portal's address. Write it like https://mods.example.org."
    )


def read_configuration() -> Configuration:
    override = os.environ.get("MODY_CONFIG")
    file = Path(override).expanduser() if override else platformdirs.user_config_path("mody", False) / "client.yml"
    file = (file / "client.yml" if file.is_dir() else file).absolute()
    try:
        return _parse_configuration(file, load_mapping(file.read_bytes()) if file.exists() else {})
    except ManifestError as error:
        raise CommandError(ExitCode.USAGE, error.describe(str(file))) from None
    except (ValueError, CommandError) as error:
        raise CommandError(ExitCode.USAGE, f"{file}: {error}") from None


def _parse_configuration(file: Path, document: dict[str, Any]) -> Configuration:
    values = {str(key).strip().lower(): value for key, value in document.items()}
    for key in sorted(values.keys() - set(_KEYS)):
        suggestions = difflib.get_close_matches(key, _KEYS) or _KEYS
        raise ValueError(f"there is no setting “{key}”. Did you mean {' or '.join(suggestions)}?")
    libraries, folders = values.get("libraries") or [], values.get("folders") or {}
    if not isinstance(folders, dict):
        raise ValueError("`folders` takes one indented line for each type, like `mod: GameData`.")
    limit = str(values.get("max_unpacked_gib") or _MAX_UNPACKED_GIB).strip()
    if not limit.isdecimal():
        raise ValueError(f"`max_unpacked_gib` must be a whole number, not “{limit}”.")

    def to_path(key: str, value: Any) -> Path:
        return file.parent / Path(os.path.expandvars(_require_text(key, value))).expanduser()

    return Configuration(
        file=file,
        cache=to_path("cache", values["cache"]) if values.get("cache") else platformdirs.user_cache_path("mody", False),
        portal=normalize_portal_url(_require_text("portal", values["portal"])) if values.get("portal") else None,
        libraries=tuple(
            to_path("libraries", entry) for entry in (libraries if isinstance(libraries, list) else [libraries])
        ),
        folders={
            str(element_type).strip(): _normalize_game_path(_require_text("folders", path))
            for element_type, path in folders.items()
        },
        max_unpacked_gib=int(limit),
    )


def _require_text(key: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"`{key}` has an entry that is empty, or is not one line of text.")
    if re.search(r"[\x00-\x1f]", value.strip()):
        raise ValueError(f"`{key}` has a control character in {value!r}. Put a Windows path in single quotes.")
    return value.strip()


def _normalize_game_path(path: str) -> str:
    try:
        return normalize_path(path) or "."
    except ArchiveError:
        raise ValueError(
            f"in `folders`, “{path[:200]}” is not allowed. Give a path inside the game's folder."
        ) from None
