"""The sample mods."""

import io
import random
import zipfile
from dataclasses import dataclass

TAGS = {
    "Graphics": "Textures, lighting and effects",
    "Gameplay": "New rules and things to do",
    "Maps": "Places to go",
    "Interface": "Menus, maps and the HUD",
    "Audio": "Music and sound",
    "Library": "What other mods are built on",
}
GAME_VERSIONS = ("1.8", "1.9", "1.10", "1.11")
CHANGELOGS = ("The first release.", "- Works with the newer game\n- Loads faster", "- Reworked from the ground up")


@dataclass(frozen=True)
class SampleMod:
    title: str
    summary: str
    tags: tuple[str, ...]
    versions: tuple[str, ...]
    sky: tuple[str, str]
    land: str

    @property
    def description(self) -> str:
        return (
            f"{self.summary}\n\n"
            "## Installing\n\n"
            "1. Download the newest file.\n2. Unpack it into the game's `mods` folder.\n3. Start the game.\n\n"
            "## About this page\n\n"
            "This is a **sample**, made by `modyard demo`. Its pictures are generated and its zips hold only filler. "
            "An admin can delete it like any other mod.\n"
        )

    def build_zip(self, version: str) -> bytes:
        rng = random.Random(self.title + version)
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("README.txt", f"{self.title} {version}\n\nA sample. It does nothing.\n")
            archive.writestr("assets/filler.bin", rng.randbytes(rng.randrange(40_000, 900_000)))
        return buffer.getvalue()


SAMPLES = (
    SampleMod(
        "Golden Hour",
        "Long shadows, warm haze and sunsets worth stopping for.",
        ("Graphics",),
        ("1.0", "1.1", "2.0"),
        ("#3b2a68", "#ffb45e"),
        "#2a1433",
    ),
    SampleMod(
        "Frostpeak Pass",
        "A mountain region with twelve quests, three villages and one very long winter.",
        ("Maps", "Gameplay"),
        ("0.9", "1.0"),
        ("#3d78b8", "#e6f3fb"),
        "#16324f",
    ),
    SampleMod(
        "Overgrown",
        "Forests that spread, paths that fade and ruins that the moss takes back.",
        ("Graphics", "Gameplay"),
        ("3.2.1",),
        ("#2f8f83", "#e9f5b8"),
        "#0d2f22",
    ),
    SampleMod(
        "Red Dunes",
        "Cross a desert by caravan, and keep an eye on the water.",
        ("Maps",),
        ("1.4", "1.5"),
        ("#b8452f", "#ffe0a3"),
        "#4a1712",
    ),
    SampleMod(
        "Night Sounds",
        "Owls, wind and distant thunder, mixed to match the weather.",
        ("Audio",),
        ("2.3",),
        ("#070b24", "#4a5fb0"),
        "#05060f",
    ),
    SampleMod(
        "Waypoint Kit",
        "A compass, markers and a small map that other mods can draw on.",
        ("Interface", "Library"),
        ("0.1", "0.2"),
        ("#7a3fa0", "#ffc2d4"),
        "#2b1140",
    ),
)
