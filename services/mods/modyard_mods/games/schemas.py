import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, Field

from modyard_chassis.text.fields import Line, Name
from modyard_chassis.web.pagination import Pagination
from modyard_formats.profiles import PROFILES
from modyard_mods.games.tables import CUSTOM_PROFILE
from modyard_mods.labels.schemas import NewLabelName
from modyard_mods.names import is_windows_device_name

_PROFILE_NAMES = (*PROFILES, CUSTOM_PROFILE)
_FOLDER_PART = re.compile(r"[\w~+@(\[-]([\w~+@()\[\]. -]*[\w~+@)\]-])?")


def _validate_slug(slug: str) -> str:
    if not re.fullmatch(r"[a-z0-9]+([_-][a-z0-9]+)*", slug):
        raise ValueError("Use small letters and digits, with single hyphens between them, like kerbal-space-program")
    return slug


def _validate_profile(name: str) -> str:
    if name not in _PROFILE_NAMES:
        raise ValueError(f"Choose one of {', '.join(_PROFILE_NAMES)}")
    return name


def _normalize_extension(text: str) -> str:
    extension = text.lower().removeprefix(".")
    if not re.fullmatch(r"[a-z0-9_]{1,16}", extension):
        raise ValueError("An extension has up to 16 letters and digits, like pak")
    return extension


def _normalize_supplied_name(name: str) -> str:
    if re.search(r"[\s@|,]", name):
        raise ValueError("Give one name, with no space and no version")
    return name.lower()


def _normalize_folder(text: str) -> str:
    """`mody` writes into this folder on players' machines, so it must stay inside the game's folder on any system."""
    folder = text.replace("\\", "/")
    if folder in ("", "."):
        return ""
    parts = folder.removesuffix("/").split("/")
    if not all(_FOLDER_PART.fullmatch(part) and not is_windows_device_name(part) for part in parts):
        raise ValueError(
            "Give a folder inside the game's folder, like Content/Paks. No part of it can start or end with a dot"
        )
    return "/".join(parts)


GameName = Annotated[Name, Field(min_length=1, max_length=100)]
ProfileName = Annotated[
    Line, Field(max_length=64, json_schema_extra={"enum": list(_PROFILE_NAMES)}), AfterValidator(_validate_profile)
]
Extension = Annotated[Line, Field(max_length=17), AfterValidator(_normalize_extension)]
SuppliedName = Annotated[Name, Field(min_length=1, max_length=200), AfterValidator(_normalize_supplied_name)]
Folder = Annotated[Name, Field(max_length=200), AfterValidator(_normalize_folder)]


class GameSettings(BaseModel, extra="forbid"):
    game_versions: Annotated[list[NewLabelName], Field(max_length=1000)] | None = None
    loaders: Annotated[list[NewLabelName], Field(max_length=50)] | None = None
    tags: Annotated[list[NewLabelName], Field(max_length=1000)] | None = Field(None, description="Its own tags.")
    supplied: Annotated[list[SuppliedName], Field(max_length=500)] | None = Field(
        None, description="Names that the game itself provides, in addition to its profile's."
    )
    extensions: Annotated[list[Extension], Field(max_length=50)] | None = Field(
        None, description="Types of file that it takes, in addition to its profile's."
    )
    folder: Folder | None = Field(None, description="For `custom`: where mods go, inside the game's folder.")
    install: Literal["unpack", "keep", "merge"] | None = Field(None, description="For `custom`.")


class NewGame(GameSettings):
    slug: Annotated[Line, Field(max_length=64), AfterValidator(_validate_slug)]
    name: GameName
    profile: ProfileName


class GameChange(GameSettings):
    """A field that is left out keeps its value, and a list replaces the whole list."""

    name: GameName | None = None
    profile: ProfileName | None = Field(None, description="It can change only while the game has no mods.")


class GameView(BaseModel):
    slug: str
    name: str
    default: bool = Field(description="Whether this is the game of the mods that were given none.")
    mods: int = Field(description="How many public mods it has.")
    cover_url: str | None
    profile: str
    rules: dict[str, Any] = Field(description="The profile with the admin's additions: what `mody` installs by.")
    game_versions: list[str] = Field(description="Highest first.")
    loaders: list[str]
    tags: list[str] = Field(description="Its own tags. `/tags?game=` adds those that all games share.")


class GamePagination(Pagination):
    per_page: Annotated[int, Field(ge=1, le=1000)] = 1000
