"""What each sample manifest says, worked out with the standard library's parsers and none of the portal's readers.

It covers only the forms that are common. A sample with another form raises ValueError or fails, and is never skipped.
"""

import configparser
import json
import re
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.etree import ElementTree

FOLDER = "sample"
"""The wrapper folder, for the games whose mods have one."""


@dataclass
class Expected:
    native_id: str | None
    version: str | None
    title: str | None
    summary: str
    kind: str = "mod"
    loaders: list[str] = field(default_factory=list)
    dependencies: list[str] = field(default_factory=list)
    optional: list[str] = field(default_factory=list)
    conflicts: list[str] = field(default_factory=list)
    runs_on: list[str] = field(default_factory=list)
    """Versions of the game that the mod allows. `fails_on` has some that it does not."""
    fails_on: list[str] = field(default_factory=list)


def _filled_in(text: str | None) -> str | None:
    return None if not text or "$" in text or "%" in text else text


def _load_json(text: str) -> Any:
    text = re.sub(r"(?ms)^\s*/\*.*?\*/|^\s*//[^\n]*", "", text)
    return json.loads(re.sub(r",(\s*[]}])", r"\1", re.sub(r": (%\w+%)", r': "\1"', text)))


def _next(version: str, position: int) -> str:
    numbers = [int(number) for number in version.split(".")]
    return ".".join(map(str, [*numbers[:position], numbers[position] + 1]))


def _luanti(text: str, filename: str) -> Expected:
    if filename == "depends.txt":
        required, optional = re.findall(r"(?m)^(\w+)\s*$", text), re.findall(r"(\w+)\?", text)
        return Expected(FOLDER, None, None, "", dependencies=required, optional=optional)
    parser = configparser.ConfigParser(interpolation=None)
    parser.read_string(f"[conf]\n{text}")
    conf = dict(parser["conf"])
    kind = filename.removesuffix(".conf")
    expected = Expected(conf.get("name", FOLDER), None, conf.get("title"), conf.get("description", ""), kind)
    expected.dependencies = re.findall(r"\w+", conf.get("depends", ""))
    expected.optional = re.findall(r"\w+", conf.get("optional_depends", ""))
    if lowest := conf.get("min_minetest_version"):
        expected.runs_on, expected.fails_on = [lowest, "5.17.0"], ["0.4.17"]
    return expected


def _fabric(text: str, _filename: str) -> Expected:
    mod = json.loads(text)
    native_id, version, title, summary = (_filled_in(mod[key]) for key in ("id", "version", "name", "description"))
    expected = Expected(native_id, version, title, summary or "", loaders=["fabric"])
    if game := _filled_in(mod["depends"].pop("minecraft", None)):
        lowest = game.strip(">=~-")
        expected.runs_on, expected.fails_on = [lowest], ["1.14"]
        (expected.runs_on if game[0] in ">~" else expected.fails_on).append(_next(lowest, 2))
        (expected.runs_on if game[0] == ">" else expected.fails_on).append(_next(lowest, 1))
    lists = {"depends": expected.dependencies, "suggests": expected.optional, "breaks": expected.conflicts}
    for key, entries in lists.items():
        for name, versions in mod.get(key, {}).items():
            is_part_of_fabric_api = re.fullmatch(r"fabric-.*-v\d", name)
            is_bounded = _filled_in(versions) not in (None, "*") and not is_part_of_fabric_api
            entries.append(f"{name}@{versions}" if is_bounded else name)
    return expected


def _forge(text: str, filename: str) -> Expected:
    root = tomllib.loads(text)
    mod = root["mods"][0]
    keys = ("modId", "version", "displayName", "description")
    native_id, version, title, summary = (_filled_in(mod[key]) for key in keys)
    loader = "forge" if filename == "mods.toml" else "neoforge"
    expected = Expected(native_id, version, title, summary or "", loaders=[loader])
    for dependency in (each for table in root.get("dependencies", {}).values() for each in table):
        name, versions = dependency["modId"], _filled_in(dependency["versionRange"])
        if name != "minecraft":
            expected.dependencies.append(f"{name}@>={versions.strip('[,)')}" if versions else name)
        elif versions:
            expected.runs_on, expected.fails_on = [versions], [_next(versions, 1)]
    return expected


def _thunderstore(text: str, _filename: str) -> Expected:
    mod = json.loads(text)
    expected = Expected(mod["name"], mod["version_number"], mod["name"].replace("_", " "), mod["description"])
    expected.dependencies = ["@>=".join(each.split("-")[1:]) for each in mod["dependencies"]]
    return expected


def _factorio(text: str, _filename: str) -> Expected:
    mod = json.loads(text)
    expected = Expected(mod["name"], mod["version"], mod["title"], mod.get("description", ""))
    expected.optional = [each[2:] for each in mod["dependencies"] if each.startswith("? ")]
    expected.dependencies = [each for each in mod["dependencies"] if not each.startswith(("? ", "base "))]
    game = mod["factorio_version"]
    expected.runs_on, expected.fails_on = [game, f"{game}.99"], ["0.17", _next(game, 1)]
    return expected


def _ksp(text: str, filename: str) -> Expected:
    mod = _load_json(text)

    def version(key: str) -> str | None:
        value = mod[key]
        return _filled_in(value if isinstance(value, str) else "{MAJOR}.{MINOR}.{PATCH}".format(**value))

    expected = Expected(filename.removesuffix(".version"), version("VERSION"), mod["NAME"], "")
    if (lowest := version("KSP_VERSION_MIN")) and (highest := version("KSP_VERSION_MAX")):
        expected.runs_on, expected.fails_on = [lowest, highest], ["0.7.3", _next(highest, 2)]
    return expected


def _smapi(text: str, _filename: str) -> Expected:
    mod = _load_json(text)
    expected = Expected(mod["UniqueID"], mod["Version"], mod["Name"], mod["Description"])
    for each in filter(None, [mod.get("ContentPackFor"), *mod.get("Dependencies", [])]):
        entry = "@>=".join(filter(None, [each["UniqueID"], each.get("MinimumVersion")]))
        (expected.dependencies if each.get("IsRequired", True) else expected.optional).append(entry)
    return expected


def _rimworld(text: str, _filename: str) -> Expected:
    about = ElementTree.fromstring(text)
    native_id, version, title = map(about.findtext, ("packageId", "modVersion", "name"))
    expected = Expected(native_id, version, title, about.findtext("description", ""))
    expected.runs_on = [each.text or "" for each in about.findall("supportedVersions/li")]
    expected.fails_on = ["0.19", _next(expected.runs_on[-1], 1)]
    expected.dependencies = list({each.text or "" for each in about.findall(".//li/packageId")})
    return expected


class Ecosystem(NamedTuple):
    profile: str
    folder: str
    """Where the manifest is in an archive."""
    expect: Callable[[str, str], Expected]


ECOSYSTEMS = {
    "luanti": Ecosystem("luanti", f"{FOLDER}/", _luanti),
    "fabric": Ecosystem("minecraft", "", _fabric),
    "neoforge": Ecosystem("minecraft", "META-INF/", _forge),
    "thunderstore": Ecosystem("bepinex", "", _thunderstore),
    "factorio": Ecosystem("factorio", f"{FOLDER}/", _factorio),
    "ksp": Ecosystem("ksp", f"GameData/{FOLDER}/", _ksp),
    "smapi": Ecosystem("stardew", f"{FOLDER}/", _smapi),
    "rimworld": Ecosystem("rimworld", f"{FOLDER}/About/", _rimworld),
}
