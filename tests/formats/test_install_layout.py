"""Where each profile puts a mod's files."""

import random
from dataclasses import replace
from typing import Any

import pytest

from modyard_formats.errors import ArchiveError
from modyard_formats.install_layout import Package, kept_path, plan_install, plan_wrapped
from modyard_formats.profiles import PROFILES, Profile

LAMP = Package("mod.big_lamp", "big-lamp", "Lamp", "mod", "1.2.3", "lamp.zip")
CUSTOM = {
    "unpack": Profile("custom", "Custom", ("zip", "pak"), "unpack", "addons"),
    "keep": Profile("custom", "Custom", ("pk3", "pak"), "keep", "base/paks"),
    "merge": Profile("custom", "Custom", ("zip", "esp"), "merge", "Data"),
}
ALL = PROFILES | CUSTOM

# fmt: off
LAYOUTS: list[tuple[str, dict[str, Any], dict[str, str | None]]] = [
    ("generic", {}, {"Top/a/b.txt": "elements/mod/big_lamp/a/b.txt", "Top/META.YML": "elements/mod/big_lamp/meta.yml",
                     "__MACOSX/Top/._a": None}),
    ("generic", {"element_id": "map.europe.alps"}, {"a": "elements/map/europe/alps/a"}),
    ("luanti", {}, {"lamp-master/init.lua": "mods/Lamp/init.lua", "lamp-master/a/init.lua": "mods/Lamp/a/init.lua"}),
    ("luanti", {"native_id": None}, {"init.lua": "mods/big_lamp/init.lua"}),
    ("luanti", {}, {"modpack.conf": "mods/Lamp/modpack.conf", "a/mod.conf": "mods/Lamp/a/mod.conf"}),
    ("luanti", {}, {"x/a/init.lua": "mods/a/init.lua", "x/b/init.lua": "mods/b/init.lua", "x/README": None}),
    ("luanti", {"kind": "game"}, {"game.conf": "games/Lamp/game.conf", "a/init.lua": "games/Lamp/a/init.lua"}),
    ("luanti", {"kind": "texture_pack"}, {"x/stone.png": "textures/Lamp/stone.png"}),
    ("bepinex", {}, {"manifest.json": "BepInEx/plugins/Lamp/manifest.json", "bin/a.dll": "BepInEx/plugins/Lamp/a.dll",
                     "BepInEx/Plugins/x/config/b": "BepInEx/plugins/Lamp/x/config/b",
                     "config/x/a.cfg": "BepInEx/config/x/a.cfg", "patchers/p.dll": "BepInEx/patchers/Lamp/p.dll",
                     "core/c.dll": "BepInEx/core/Lamp/c.dll", "A.MM.dll": "BepInEx/monomod/Lamp/A.MM.dll",
                     "en/t.json": "BepInEx/plugins/Lamp/en/t.json", "de/t.json": "BepInEx/plugins/Lamp/de/t.json"}),
    ("bepinex", {}, {"config/a.cfg": "BepInEx/config/a.cfg"}),
    ("bepinex", {}, {"manifest.json": None, "BepInExPack_Valheim/winhttp.dll": "winhttp.dll",
                     "BepInExPack_Valheim/BepInEx/core/BepInEx.dll": "BepInEx/core/BepInEx.dll"}),
    ("bepinex", {}, {"icon.png": None, "BepInEx/core/BepInEx.Preloader.dll": "BepInEx/core/BepInEx.Preloader.dll"}),
    ("ksp", {}, {"a/b/gamedata/L/x.cfg": "GameData/L/x.cfg", "a/b/SHIPS/VAB/x.craft": "Ships/VAB/x.craft",
                 "a/b/gamedata/L/Ships/y.craft": "GameData/L/Ships/y.craft", "a/README.md": None,
                 "a/b/Extras/GameData/z.craft": None}),
    ("ksp", {}, {"GameData/L/x.cfg": "GameData/L/x.cfg"}),
    ("ksp", {}, {"Ships/SPH/x.craft": "Ships/SPH/x.craft"}),
    ("ksp", {}, {"Boats/Parts/Ships/hull.cfg": "GameData/Boats/Parts/Ships/hull.cfg",
                 "Boats/Ships/SPH/x.craft": "Ships/SPH/x.craft"}),
    ("ksp", {}, {"Boats-1.2/Boats/x.cfg": "GameData/Boats/x.cfg", "Boats-1.2/README.md": None}),
    ("ksp", {}, {"Parts/x.cfg": "GameData/Lamp/Parts/x.cfg", "L.version": "GameData/Lamp/L.version"}),
    ("ksp", {}, {"ModuleManager.4.2.3.dll": "GameData/ModuleManager.4.2.3.dll"}),
    ("stardew", {}, {"x/L/manifest.json": "Mods/Lamp/manifest.json", "x/.old/manifest.json": None}),
    ("stardew", {}, {"x/[CP] L/manifest.json": "Mods/[CP] L/manifest.json", "x/L/Manifest.json": "Mods/L/Manifest.json",
                     "x/L/i18n/de.json": "Mods/L/i18n/de.json"}),
    ("rimworld", {}, {"x/L/About/About.xml": "Mods/Lamp/About/About.xml", "x/L/Defs/a": "Mods/Lamp/Defs/a"}),
    ("rimworld", {}, {"About/About.xml": "Mods/Lamp/About/About.xml"}),
    ("unpack", {"native_id": None}, {"x/a": "addons/big-lamp/a"}),
    ("merge", {}, {"textures/a.dds": "Data/textures/a.dds"}),
    ("merge", {}, {"x/data/textures/a.dds": "Data/textures/a.dds", "x/readme.txt": None}),
    ("merge", {}, {"x/textures/a.dds": "Data/textures/a.dds", "x/meta.yml": None}),
    ("merge", {}, {"lamp-1.2/textures/a.dds": "Data/textures/a.dds"}),
]
# fmt: on


@pytest.mark.parametrize(("profile", "changes", "expected"), LAYOUTS)
def test_an_archive_is_unpacked_where_the_game_looks(
    profile: str, changes: dict[str, Any], expected: dict[str, str | None]
) -> None:
    package = replace(LAMP, **changes)
    assert kept_path(ALL[profile], package) is None
    assert plan_install(ALL[profile], package, expected) == {path: to for path, to in expected.items() if to}


@pytest.mark.parametrize(
    ("profile", "changes", "expected"),
    [
        ("minecraft", {"filename": "lamp-1.2.jar"}, "mods/lamp-1.2.jar"),
        ("factorio", {}, "mods/Lamp_1.2.3.zip"),
        ("factorio", {"version": "v1.2.3-beta"}, "mods/Lamp_1.2.3.zip"),
        ("factorio", {"native_id": None}, "mods/lamp.zip"),
        ("keep", {"filename": "lamp.pk3"}, "base/paks/lamp.pk3"),
        ("unpack", {"filename": "lamp.pak"}, "addons/Lamp/lamp.pak"),
        ("merge", {"filename": "lamp.esp"}, "Data/lamp.esp"),
        ("ksp", {"filename": "lamp.dll"}, "GameData/lamp.dll"),
        ("bepinex", {"filename": "lamp.dll"}, "BepInEx/plugins/Lamp/lamp.dll"),
        ("generic", {"filename": "lamp.rar"}, "elements/mod/big_lamp/lamp.rar"),
    ],
)
def test_a_kept_or_opaque_file_is_copied_whole(profile: str, changes: dict[str, Any], expected: str) -> None:
    assert kept_path(ALL[profile], replace(LAMP, **changes)) == expected


def test_a_modpack_is_not_put_among_the_mods() -> None:
    with pytest.raises(ArchiveError, match="import it in a launcher"):
        kept_path(PROFILES["minecraft"], replace(LAMP, filename="pack.mrpack"))


def test_a_wrapped_release_has_one_top_folder_with_its_name() -> None:
    assert plan_wrapped(PROFILES["luanti"], LAMP, ["a/b/init.lua", "a/README"]) == {"a/b/init.lua": "Lamp/init.lua"}
    assert plan_wrapped(PROFILES["ksp"], LAMP, ["Boats/x.cfg"]) == {"Boats/x.cfg": "Lamp/GameData/Boats/x.cfg"}


def test_no_name_or_profile_leads_out_of_the_games_folder_or_into_modys_own() -> None:
    pieces = [
        "..",
        ".. ",
        ".",
        "/",
        "\\",
        "C:",
        ".mody",
        ".MODY.",
        "mody.lock",
        "\0",
        "{name.__class__}",
        "a",
        "é" * 300,
    ]
    rng, placed = random.Random(1), 0

    def text() -> str:
        return "".join(rng.choices(pieces, k=rng.randrange(3)))

    for _ in range(3000):
        profile = replace(rng.choice(list(ALL.values())), folder=text(), filename=text() + "{name}.zip")
        package = Package(f"{text()}.{text()}", text(), text(), "mod", text(), text() + rng.choice([".zip", ".dll"]))
        paths = rng.sample([".mody/a", "mody.lock", "a/init.lua", "BepInEx/core/BepInEx.Preloader.dll", "b"], 2)
        try:
            kept = kept_path(profile, package)
            targets = [kept] if kept else list(plan_install(profile, package, paths).values())
        except ArchiveError:
            continue
        for target in targets:
            parts = target.lower().split("/")
            assert not {"", ".", "..", ".. "} & set(parts), target
            assert parts[0].rstrip(". ") not in (".mody", "mody.lock"), target
            assert not target.startswith("C:"), target
            assert not {"\\", "\0"} & set(target), target
            placed += 1
    assert placed > 500
