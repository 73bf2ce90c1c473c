"""A game's profile: which files it takes, which manifests are read, and where and how a mod is installed.

A profile is plain data. The portal sends it to `mody` as JSON, so a player configures nothing.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal

from modyard_formats.file_types import ARCHIVE_EXTENSIONS

InstallMethod = Literal["element", "unpack", "keep", "merge", "bepinex"]
"""How a file is installed:

- `element`: unpacked into `elements/<type>/<path>/`, from the mod's element id;
- `unpack`: unpacked into `<folder>/<name>/`, where the name is the mod's native id if it has one;
- `keep`: copied as it is into `<folder>/`;
- `merge`: unpacked into `<folder>/` itself, next to other mods' files;
- `bepinex`: sorted into BepInEx's `plugins/<name>/`, `patchers/<name>/`, `config/` and `core/`.
"""


@dataclass(frozen=True)
class Profile:
    name: str
    title: str
    extensions: tuple[str, ...]
    install: InstallMethod
    folder: str = ""
    """Relative to the game's folder, with `/` between its parts."""
    manifests: tuple[str, ...] = ()
    """The manifest formats to look for, by their names in `manifests.READERS`."""
    folders_by_kind: Mapping[str, str] = field(default_factory=dict)
    """Replaces `folder` for some kinds of package, such as a Luanti texture pack."""
    filename: str = "{filename}"
    """For `keep`: the installed file's name. It may use `{filename}`, `{name}` and `{version}`."""
    merge_folders: tuple[str, ...] = ()
    """For `merge`: the game's top-level folders. If an archive contains any, only they are installed, in place."""
    supplied: tuple[str, ...] = ()
    """Names that the game itself provides, in lower case. Requiring one of them needs no mod."""
    loaders: tuple[str, ...] = ()
    """The loaders that a new game with this profile starts with."""

    def to_json(self) -> dict[str, Any]:
        return {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(self).items()}

    @classmethod
    def from_json(cls, data: Mapping[str, Any] | None) -> "Profile":
        """None means the generic profile. Unknown keys are ignored, because the portal may be newer than `mody`."""
        if data is None:
            return GENERIC
        known: dict[str, Any] = {each.name: data[each.name] for each in fields(cls) if each.name in data}
        for key, value in known.items():
            if isinstance(value, list):
                known[key] = tuple(value)
        return cls(**known)


_MINETEST_GAME_MODS = (
    "beds binoculars boats bones bucket butterflies carts creative default doors dungeon_loot dye env_sounds farming "
    "fire fireflies flowers game_commands give_initial_stuff keys map mtg_craftguide player_api screwdriver sethome "
    "sfinv spawn stairs tnt vessels walls weather wool xpanes"
)
_RIMWORLD_EXPANSIONS = ("royalty", "ideology", "biotech", "anomaly", "odyssey")

GENERIC = Profile("generic", "Generic", ARCHIVE_EXTENSIONS, "element", "elements", manifests=("meta",))
_BUILT_IN = (
    GENERIC,
    Profile(
        "luanti",
        "Luanti",
        ("zip",),
        "unpack",
        "mods",
        manifests=("luanti",),
        folders_by_kind={"game": "games", "texture_pack": "textures"},
        supplied=tuple(_MINETEST_GAME_MODS.split()),
    ),
    Profile(
        "minecraft",
        "Minecraft",
        ("jar", "mrpack"),
        "keep",
        "mods",
        manifests=("fabric", "quilt", "neoforge", "forge", "mrpack"),
        supplied=("minecraft", "java", "fabricloader", "quilt_loader", "forge", "neoforge"),
        loaders=("fabric", "quilt", "forge", "neoforge"),
    ),
    Profile("bepinex", "BepInEx", ("zip", "7z"), "bepinex", "BepInEx", manifests=("thunderstore",)),
    Profile(
        "factorio",
        "Factorio",
        ("zip",),
        "keep",
        "mods",
        manifests=("factorio",),
        filename="{name}_{version}.zip",
        supplied=("base", "core", "elevated-rails", "quality", "space-age"),
    ),
    Profile(
        "ksp",
        "Kerbal Space Program",
        ("zip", "7z"),
        "merge",
        "GameData",
        manifests=("ksp",),
        merge_folders=("GameData", "Ships"),
    ),
    Profile("stardew", "Stardew Valley", ("zip", "7z"), "unpack", "Mods", manifests=("smapi",), supplied=("smapi",)),
    Profile(
        "rimworld",
        "RimWorld",
        ("zip", "7z"),
        "unpack",
        "Mods",
        manifests=("rimworld",),
        supplied=("ludeon.rimworld", *(f"ludeon.rimworld.{name}" for name in _RIMWORLD_EXPANSIONS)),
    ),
)
PROFILES = {profile.name: profile for profile in _BUILT_IN}
