import random

import pytest

from modyard_formats.file_names import split_file_name
from modyard_formats.requirements import MAX_VERSION


@pytest.mark.parametrize(
    ("filename", "stem", "version"),
    [
        ("Lantern-1.10.zip", "Lantern", "1.10"),
        ("sodium-fabric-0.5.3+mc1.20.1.jar", "sodium-fabric", "0.5.3+mc1.20.1"),
        ("mod_v2.zip", "mod", "2"),
        ("Lamp (v1.2).ZIP", "Lamp", "1.2"),
        ("Lamp 1.2 (1).zip", "Lamp", "1.2"),
        ("LampV3.7z", "Lamp", "3"),
        ("Lamp1.2b.tar.gz", "Lamp", "1.2b"),
        ("lamp-2.0.0-beta.1.zip", "lamp", "2.0.0-beta.1"),
        ("lamp-2016-08-06.zip", "lamp", "2016-08-06"),
        ("Biomes_1_6_8.zip", "Biomes", "1.6.8"),
        ("Rockets_7.25_CorePack.zip", "Rockets_CorePack", "7.25"),
        ("Jeb2-2.3.1.0-335.zip", "Jeb2", "2.3.1.0-335"),
        ("Kerbal V2 Rocket 1.3.zip", "Kerbal V2 Rocket", "1.3"),
        ("Better Minecraft v3.zip", "Better Minecraft", "3"),
        ("模组1.2.zip", "模组", "1.2"),
        ("0.1.1.zip", "", "0.1.1"),
        ("lamp-1.20.1-forge-15.2.0.27.jar", "lamp-forge", "15.2.0.27"),
        ("lamp-mc1.20.1-1.7.1.jar", "lamp", "1.7.1"),
        ("lamp-2.3-1.20.1.jar", "lamp", "2.3"),
        ("Tools-1.4-for-1.12.zip", "Tools", "1.4"),
    ],
)
def test_the_version_is_split_from_the_name(filename, stem, version):
    assert split_file_name(filename) == (stem, version)


@pytest.mark.parametrize(
    "stem", ["Tank 2", "AK-47", "2048", "Nav2", "7.62mm Ammo", "852d85da7d", "lamp-master", "Tools for KSP 1.12", ""]
)
def test_a_number_that_belongs_to_the_name_is_no_version(stem):
    assert split_file_name(f"{stem}.zip") == (stem, None)


def test_any_name_gives_a_usable_version_or_none():
    chance = random.Random(1)
    pieces = [*"0123456789..-_+ ()va", "beta", "mc", "1.20", "é", ".zip"]
    for _ in range(1000):
        name = "".join(chance.choices(pieces, k=chance.choice([3, 10, 300])))
        version = split_file_name(name).version
        assert version is None or (version[0].isdigit() and len(version) <= MAX_VERSION), name
