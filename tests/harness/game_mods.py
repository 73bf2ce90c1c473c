"""Small mods for each game's profile, packed as their authors ship them.

    mod = make_game_mod("luanti", "lamp", "1.2.0", depends=["wires"])
    author.upload(draft, mod.filename, mod.data)

A name is a lower-case word. Each game spells ids in its own way, so `native_id(profile, name)` gives the result.
"""

import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from modyard_formats.archives import open_archive
from modyard_formats.manifests import read_manifest
from modyard_formats.profiles import PROFILES
from tests.harness.samples import make_image, make_zip

PROFILE_NAMES = ("generic", "luanti", "minecraft", "bepinex", "factorio", "ksp", "stardew", "rimworld")
_ID_PATTERNS = {"generic": "mod.{}", "stardew": "Ada.{}", "rimworld": "ada.{}"}


@dataclass(frozen=True)
class GameMod:
    filename: str
    files: dict[str, str | bytes]
    native_id: str
    """For the generic profile, the element id of a mod whose slug is the name."""
    title: str
    version: str
    installed: str
    """A path, from the game's folder, that exists once the mod is installed."""

    @property
    def data(self) -> bytes:
        return make_zip(self.files)

    def save(self, folder: Path) -> Path:
        (path := folder / self.filename).write_bytes(self.data)
        return path


def native_id(profile: str, name: str) -> str:
    return _ID_PATTERNS.get(profile, "{}").format(name)


def make_game_mod(
    profile: str,
    name: str = "lamp",
    version: str = "1.0.0",
    *,
    depends: Sequence[str] = (),
    optional: Sequence[str] = (),
    extra: Mapping[str, str | bytes] | None = None,
    loader: str = "fabric",
) -> GameMod:
    """Make a mod. `extra` adds or replaces files, by their full path in the archive. `loader` is for Minecraft.

    KSP's manifest has no dependencies, so that mod gets a meta.yml for them. Thunderstore's and RimWorld's have no
    optional ones, so `optional` is left out there.
    """
    spec = _Spec(
        name,
        native_id(profile, name),
        # Thunderstore's manifest has no title other than the name.
        name.replace("_", " ") if profile == "bepinex" else name.replace("_", " ").title(),
        version,
        [native_id(profile, each) for each in depends],
        [native_id(profile, each) for each in optional],
        loader,
    )
    filename, files, installed = _MAKERS[profile](spec)
    return GameMod(filename, {**files, **(extra or {})}, spec.id, spec.title, version, installed)


def read_game_mod(profile, files, **options):
    """Pack `files` ({path: bytes or text}) as a zip, and read its manifest."""
    return read_manifest(open_archive(io.BytesIO(make_zip(files)), "zip", 1000), PROFILES[profile], **options)


@dataclass(frozen=True)
class _Spec:
    name: str
    id: str
    title: str
    version: str
    depends: list[str]
    optional: list[str]
    loader: str

    @property
    def summary(self):
        return f"Adds {self.title} to the game."

    @property
    def readme(self):
        return f"# {self.title}\n\n{self.summary}\n"

    @property
    def code(self):
        return f"compiled code of {self.name} {self.version}"

    @property
    def meta_yml(self):
        return f"version: {self.version}\ndependencies: {self.depends}\noptional: {self.optional}\n"


def _json(**values):
    return json.dumps(values, indent=2)


def _wrap(folder, files):
    return {f"{folder}/{path}": content for path, content in files.items()}


def _generic(mod):
    files = {"meta.yml": mod.meta_yml, "README.md": mod.readme, "main.lua": f"-- {mod.code}\n"}
    return f"{mod.name}.zip", files, f"elements/mod/{mod.name}/main.lua"


def _luanti(mod):
    conf = (
        f"name = {mod.id}\ntitle = {mod.title}\ndescription = {mod.summary}\nversion = {mod.version}\n"
        f"depends = {', '.join(['default', *mod.depends])}\noptional_depends = {', '.join(mod.optional)}\n"
        "min_minetest_version = 5.4\n"
    )
    files = {
        "mod.conf": conf,
        "init.lua": f'minetest.log("action", "[{mod.id}] {mod.version} loaded")\n',
        "README.md": mod.readme,
        "screenshot.png": make_image(300, 200),
        f"textures/{mod.id}.png": make_image(16, 16),
    }
    return f"{mod.name}-{mod.version}.zip", _wrap(f"{mod.name}-master", files), f"mods/{mod.id}/init.lua"


def _minecraft(mod):
    icon = f"assets/{mod.id}/icon.png"
    files = {
        "META-INF/MANIFEST.MF": f"Manifest-Version: 1.0\r\nImplementation-Version: {mod.version}\r\n\r\n",
        f"org/example/{mod.name}/Main.class": b"\xca\xfe\xba\xbe" + mod.code.encode(),
        icon: make_image(128, 128),
        **{"fabric": _fabric, "quilt": _quilt, "forge": _forge, "neoforge": _forge}[mod.loader](mod, icon),
    }
    filename = f"{mod.name}-{mod.loader}-{mod.version}.jar"
    return filename, files, f"mods/{filename}"


def _fabric(mod, icon):
    manifest = _json(
        schemaVersion=1,
        id=mod.id,
        version=mod.version,
        name=mod.title,
        description=mod.summary,
        license="MIT",
        icon=icon,
        depends={"fabricloader": ">=0.15.0", "minecraft": "1.21.1", "java": ">=21", **dict.fromkeys(mod.depends, "*")},
        suggests=dict.fromkeys(mod.optional, "*"),
    )
    return {"fabric.mod.json": manifest}


def _quilt(mod, icon):
    optional = [{"id": name, "optional": True} for name in mod.optional]
    loader = {
        "group": "org.example",
        "id": mod.id,
        "version": mod.version,
        "metadata": {"name": mod.title, "description": mod.summary, "license": "MIT", "icon": icon},
        "depends": ["quilt_loader", {"id": "minecraft", "versions": "=1.21.1"}, *mod.depends, *optional],
    }
    return {"quilt.mod.json": _json(schema_version=1, quilt_loader=loader)}


def _forge(mod, icon):
    text = (
        f'modLoader = "javafml"\nloaderVersion = "[1,)"\nlicense = "MIT"\n\n[[mods]]\nmodId = "{mod.id}"\n'
        f'version = "${{file.jarVersion}}"\ndisplayName = "{mod.title}"\nlogoFile = "{icon}"\n'
        f"description = '''\n{mod.summary}\n'''\n"
    )
    ranges = {mod.loader: "[21,)", "minecraft": "[1.21.1]", **dict.fromkeys([*mod.depends, *mod.optional], "")}
    for name, versions in ranges.items():
        need = 'type = "optional"' if name in mod.optional else 'type = "required"'
        if mod.loader == "forge":
            need = f"mandatory = {json.dumps(name not in mod.optional)}"
        text += f'\n[[dependencies.{mod.id}]]\nmodId = "{name}"\n{need}\nversionRange = "{versions}"\n'
    return {"META-INF/mods.toml" if mod.loader == "forge" else "META-INF/neoforge.mods.toml": text}


def _bepinex(mod):
    manifest = _json(
        name=mod.id,
        version_number=mod.version,
        website_url="",
        description=mod.summary,
        dependencies=[f"Ada-{name}-1.0.0" for name in mod.depends],
    )
    files = {
        "manifest.json": "\ufeff" + manifest,
        "README.md": mod.readme,
        "icon.png": make_image(256, 256),
        f"plugins/{mod.name}.dll": mod.code,
        f"config/ada.{mod.name}.cfg": "[General]\nEnabled = true\n",
    }
    return f"Ada-{mod.name}-{mod.version}.zip", files, f"BepInEx/plugins/{mod.id}/{mod.name}.dll"


def _factorio(mod):
    info = _json(
        name=mod.id,
        version=mod.version,
        title=mod.title,
        author="Ada",
        description=mod.summary,
        factorio_version="2.0",
        dependencies=["base >= 2.0", *mod.depends, *(f"? {name}" for name in mod.optional)],
    )
    files = {"info.json": info, "data.lua": f"-- {mod.code}\n", "thumbnail.png": make_image(144, 144)}
    stem = f"{mod.id}_{mod.version}"
    return f"{stem}.zip", _wrap(stem, files), f"mods/{stem}.zip"


def _ksp(mod):
    numbers = mod.version.split(".")
    is_plain = len(numbers) == 3 and all(map(str.isdecimal, numbers))
    manifest = _json(
        NAME=mod.title,
        VERSION=dict(zip(("MAJOR", "MINOR", "PATCH"), map(int, numbers), strict=True)) if is_plain else mod.version,
        KSP_VERSION={"MAJOR": 1, "MINOR": 12, "PATCH": 5},
    )
    plugin = f"GameData/{mod.id}/Plugins/{mod.name}.dll"
    files = {"README.md": mod.readme, f"GameData/{mod.id}/{mod.id}.version": manifest, plugin: mod.code}
    if mod.depends or mod.optional:
        files["meta.yml"] = mod.meta_yml
    return f"{mod.name}-{mod.version}.zip", files, plugin


def _stardew(mod):
    manifest = _json(
        Name=mod.title,
        Author="Ada",
        Version=mod.version,
        Description=mod.summary,
        UniqueID=mod.id,
        EntryDll=f"{mod.name}.dll",
        MinimumApiVersion="4.0.0",
        Dependencies=[{"UniqueID": name, "IsRequired": name in mod.depends} for name in (*mod.depends, *mod.optional)],
    )
    files = {"manifest.json": manifest, f"{mod.name}.dll": mod.code, "i18n/default.json": "{}"}
    return f"{mod.title} {mod.version}.zip", _wrap(mod.title, files), f"Mods/{mod.id}/manifest.json"


def _rimworld(mod):
    dependencies = "".join(f"    <li><packageId>{name}</packageId></li>\n" for name in mod.depends)
    about = (
        f'<?xml version="1.0" encoding="utf-8"?>\n<ModMetaData>\n  <name>{mod.title}</name>\n  <author>Ada</author>\n'
        f"  <packageId>{mod.id}</packageId>\n  <modVersion>{mod.version}</modVersion>\n"
        f"  <supportedVersions><li>1.5</li><li>1.6</li></supportedVersions>\n"
        f"  <modDependencies>\n{dependencies}  </modDependencies>\n"
        f"  <description>{mod.summary}</description>\n</ModMetaData>\n"
    )
    files = {"About/About.xml": about, "About/Preview.png": make_image(), f"Assemblies/{mod.name}.dll": mod.code}
    return f"{mod.name}.zip", _wrap(mod.title, files), f"Mods/{mod.id}/About/About.xml"


_MAKERS = {
    "generic": _generic,
    "luanti": _luanti,
    "minecraft": _minecraft,
    "bepinex": _bepinex,
    "factorio": _factorio,
    "ksp": _ksp,
    "stardew": _stardew,
    "rimworld": _rimworld,
}
