"""Where each of a mod's files goes in the game's folder. `mody` and the portal's bundles both follow these rules.

Call `kept_path` first. If it returns None, the file is an archive to unpack, and `plan_install` places its contents.
Names come from manifests and profiles from a portal, so neither is trusted: every result is checked.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from modyard_formats.archives.layout import has_wrapper_folder, is_junk
from modyard_formats.archives.paths import fold_case, normalize_path
from modyard_formats.errors import ArchiveError, quote_name
from modyard_formats.file_types import get_extension, is_opaque
from modyard_formats.profiles import Profile

Plan = dict[str, str]
"""Each file's path in the game's folder, by its path in the archive."""

_META_YML = "meta.yml"
_MAX_NAME_BYTES = 200
_ROOT_MARKERS = {
    "luanti": ("init.lua", "mod.conf", "modpack.conf", "modpack.txt", "game.conf", "texture_pack.conf"),
    "smapi": ("manifest.json",),
    "rimworld": ("about/about.xml",),
}
"""For each manifest format, the files by which the game recognises a mod's folder."""
_BEPINEX_FOLDERS = ("plugins", "patchers", "core", "monomod", "config")
_BEPINEX_LOADER = re.compile(r"(.*/|)bepinex/core/bepinex\.(\w+\.)*preloader(\.\w+)*\.dll", re.IGNORECASE)
_BEPINEX_STARTERS = ("doorstop_config.ini", "winhttp.dll")
_THUNDERSTORE_FILES = ("manifest.json", "readme.md", "changelog.md", "icon.png")
_KSP_MOD_FOLDERS = ("parts", "plugins", "plugindata", "patches", "localization")
"""These are found inside a mod's own folder, so an archive that starts with one has left that folder out."""
_PACKAGING_FILE = re.compile(r"meta\.yml|(readme|licen[cs]e|changelog|copying)(\.(md|txt|pdf))?", re.IGNORECASE)
# Windows ignores final dots and spaces, and also knows `.mody` as `MODY~1`.
_MODYS_OWN = re.compile(r"(\.mody|mody~\d+|mody\.lock)[. ]*(:.*)?", re.IGNORECASE | re.DOTALL)


class InstallError(ArchiveError):
    """A file has no place in the game's folder."""


@dataclass(frozen=True)
class Package:
    """One file of a release."""

    element_id: str
    slug: str
    native_id: str | None
    kind: str
    version: str
    """The version that the release was published with, before any change of price."""
    filename: str


def kept_path(profile: Profile, package: Package) -> str | None:
    """Returns where the file is copied as it is, or None if it is unpacked. Raises ArchiveError."""
    extension, filename = get_extension(package.filename), _clean_name(package.filename)
    if profile.name == "minecraft" and extension == "mrpack":
        raise InstallError(
            f"{quote_name(package.filename)} is a modpack, which the game cannot load from its mods folder. "
            "Download it, and import it in a launcher."
        )
    if profile.install == "keep":
        return _join(_get_folder(profile, package), _build_kept_name(profile, package))
    if not is_opaque(extension):
        return None
    if profile.install == "merge":
        return _join(profile.folder, filename)
    return plan_install(profile, package, [filename])[filename]


def plan_install(profile: Profile, package: Package, paths: Iterable[str]) -> Plan:
    """Places an archive's files. Raises ArchiveError.

    `paths` start at the top of the archive, so they include its wrapper folder: they are `entry.path`, and not the
    keys of `archive.files`. A file that the game has no use for is left out, and no two files get the same place.
    """
    files = [path for path in paths if not is_junk(path)]
    name, folder = get_install_name(profile, package), _get_folder(profile, package)
    if profile.install == "element":
        folder, plan = _join(folder, _get_element_path(package.element_id)), _plan_element(files)
    elif profile.install == "unpack":
        plan = _plan_mod_folders(profile, name, files)
    elif profile.install == "merge":
        folder, plan = "", _plan_merge(profile, name, files)
    elif profile.install == "bepinex":
        folder, plan = "", _plan_bepinex_loader(files) or _plan_bepinex_mod(folder, name, files)
    else:
        raise InstallError(f"Archives cannot be unpacked by the method {quote_name(profile.install)}. Update mody.")
    sources: dict[str, str] = {}
    for path, target in plan.items():
        sources.setdefault(_join(folder, target), path)
    return {path: target for target, path in sources.items()}


def wrapped_path(profile: Profile, package: Package) -> str | None:
    """Returns where `plan_wrapped`'s folder holds a file that is not unpacked, or None if the file is unpacked."""
    if profile.install != "keep" and not is_opaque(get_extension(package.filename)):
        return None
    folder = profile.folder if profile.install == "merge" else ""
    return _join(get_install_name(profile, package), folder, _clean_name(package.filename))


def plan_wrapped(profile: Profile, package: Package, paths: Iterable[str]) -> Plan:
    """Places an archive's files in one folder with the mod's name, for a game's own client to install.

    For a game that merges, the folder holds what `plan_install` gives, such as `<name>/GameData/`.
    """
    files, name = [path for path in paths if not is_junk(path)], get_install_name(profile, package)
    if profile.install == "merge":
        plan = plan_install(profile, package, files)
    elif len(roots := _find_roots(profile, files)) == 1:
        plan = _below(roots[0], files)
    else:
        plan = _strip_wrapper(files)
    return {path: _join(name, target) for path, target in plan.items()}


def get_install_name(profile: Profile, package: Package) -> str:
    """The name of the mod's own folder: its native id if it has one, or else its slug."""
    # Luanti takes a mod's name from its folder, and allows no hyphen in it.
    slug = package.slug.replace("-", "_") if "luanti" in profile.manifests else package.slug
    return _clean_name(package.native_id or "", fallback=_clean_name(slug))


def get_filename_version(profile: Profile, version: str) -> str:
    """What `{version}` stands for in the name of a kept file."""
    if "factorio" in profile.manifests and (numbers := re.search(r"\d+\.\d+\.\d+", version)):
        return numbers[0]  # Factorio compares the file's name with info.json, which has only the three numbers.
    return version


def _get_folder(profile: Profile, package: Package) -> str:
    return profile.folders_by_kind.get(package.kind, profile.folder)


def _get_element_path(element_id: str) -> str:
    parts = element_id.split(".")
    if len(parts) < 2 or not all(parts):
        raise InstallError(f"{quote_name(element_id)} is not an element id, like mod.some_name.")
    return "/".join(parts)


def _build_kept_name(profile: Profile, package: Package) -> str:
    # Without a manifest the mod's name is unknown, and the author's own name for the file is the best guess.
    if "{name}" in profile.filename and profile.manifests and not package.native_id:
        return _clean_name(package.filename)
    version = get_filename_version(profile, package.version)
    values = {"filename": package.filename, "name": get_install_name(profile, package), "version": version}
    name = re.sub(r"\{(filename|name|version)\}", lambda match: values[match[1]], profile.filename)
    return _clean_name(name if get_extension(name) == get_extension(package.filename) else package.filename)


def _plan_element(files: list[str]) -> Plan:
    return {path: _META_YML if inner.lower() == _META_YML else inner for path, inner in _strip_wrapper(files).items()}


def _plan_mod_folders(profile: Profile, name: str, files: list[str]) -> Plan:
    """One mod goes into `<name>/`. Several mods in one archive each keep the name of their folder."""
    roots = _find_roots(profile, files)
    if len(roots) <= 1:
        inside = _below(roots[0], files) if roots else _strip_wrapper(files)
        return {path: f"{name}/{inner}" for path, inner in inside.items()}
    names = {root: root.split("/")[-2] for root in roots}
    uses = Counter(map(fold_case, names.values()))
    plan = {}
    for path in files:
        if root := next((folder for folder in _list_folders(path) if folder in names), None):
            folder = names[root] if uses[fold_case(names[root])] == 1 else root.rstrip("/")
            plan[path] = f"{_clean_name(folder)}/{path.removeprefix(root)}"
    return plan


def _find_roots(profile: Profile, files: list[str]) -> list[str]:
    """Returns the outermost folders that the game would recognise as mods."""
    markers = [marker for manifest in profile.manifests for marker in _ROOT_MARKERS.get(manifest, ())]
    roots = {path[: -len(marker)] for path in files for marker in markers if f"/{path.lower()}".endswith(f"/{marker}")}
    outermost = sorted(root for root in roots if roots.isdisjoint(_list_folders(root)[:-1]))
    # Luanti and SMAPI skip a folder that starts with a dot, which is how an author switches a mod off.
    return [root for root in outermost if "/." not in f"/{root}"] or outermost


def _plan_merge(profile: Profile, name: str, files: list[str]) -> Plan:
    if not profile.merge_folders:
        return _plan_plain_merge(profile.folder, name, files)
    main = _find_folders(profile.folder, files)
    plan = _move_folders(main, profile.folder, files)
    rest = [path for path in files if path not in plan]
    beside = {"", *map(_get_parent, main)}
    # A mod about boats may have a `Parts/Ships/` of its own, so a deeper folder counts only if it holds a craft.
    crafts = [path for path in rest if path.lower().endswith(".craft")]
    for target in (each for each in profile.merge_folders if each != profile.folder):
        found = [folder for folder in _find_folders(target, rest) if _get_parent(folder) in beside]
        plan |= _move_folders(found or _find_folders(target, crafts), target, rest)
    if main:
        return plan
    bare = _plan_bare_folder(name, [path for path in files if path not in plan])
    return plan | {path: _join(profile.folder, inner) for path, inner in bare.items()}


def _plan_bare_folder(name: str, files: list[str]) -> Plan:
    """A KSP mod refers to its files by their path in GameData, so its folder must keep its name."""
    plan = _strip_wrapper(files) if _is_versioned_wrapper(name, files) else _below("", files)
    tops = {inner.partition("/")[0].lower() for inner in plan.values() if "/" in inner}
    if not tops.isdisjoint(_KSP_MOD_FOLDERS):
        return {path: f"{name}/{inner}" for path, inner in plan.items()}
    return _without_packaging(plan)


def _plan_plain_merge(folder: str, name: str, files: list[str]) -> Plan:
    """A single top folder may be one of the game's, such as `textures/`, so it is removed only on evidence."""
    found = _find_folders(folder.rstrip("/").rpartition("/")[2], files)
    if found and (found[0].count("/") <= 2 or f"/{found[0]}".lower().endswith(f"/{folder}/".lower())):
        return _move_folders(found, folder, files)
    inside = _strip_wrapper(files)
    is_wrapper = _is_versioned_wrapper(name, files) or _META_YML in map(str.lower, inside.values())
    plan = _without_packaging(inside if is_wrapper else _below("", files))
    return {path: _join(folder, inner) for path, inner in plan.items()}


def _is_versioned_wrapper(name: str, files: list[str]) -> bool:
    """Whether one folder such as `Lamp-1.2/` or `Lamp-main/` holds everything."""
    if not has_wrapper_folder(files):
        return False
    match = re.fullmatch(r"(.+?)[-_ ]+(v?\d+(\.\d+)+.*|master|main)", files[0].partition("/")[0], re.IGNORECASE)
    names = {name, *(path.split("/")[1] for path in files)}
    return match is not None and _letters(match[1]) in map(_letters, names)


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


def _without_packaging(plan: Plan) -> Plan:
    """In a shared folder, every mod's README would collide with every other's."""
    return {path: inner for path, inner in plan.items() if not _PACKAGING_FILE.fullmatch(inner)}


def _find_folders(name: str, files: list[str]) -> list[str]:
    """Returns the shallowest folders with this name, in any letter case. Deeper ones are optional extras."""
    pattern = re.compile(f"(?:^|/){re.escape(name)}/", re.IGNORECASE)
    found = {path[: match.end()] for path in files if name and (match := pattern.search(path))}
    depth = min((folder.count("/") for folder in found), default=0)
    return sorted(folder for folder in found if folder.count("/") == depth)


def _move_folders(folders: Collection[str], target: str, files: list[str]) -> Plan:
    moved = set(folders)
    return {
        path: f"{target}/{path.removeprefix(folder)}"
        for path in files
        for folder in moved.intersection(_list_folders(path))
    }


def _plan_bepinex_loader(files: list[str]) -> Plan:
    """BepInEx itself is unpacked next to the game's program. The plan is empty for any other package."""
    roots = {match[1] for match in map(_BEPINEX_LOADER.fullmatch, files) if match}
    starters = {_get_parent(path) for path in files if path.rpartition("/")[2].lower() in _BEPINEX_STARTERS}
    roots |= starters & {_get_parent(_get_parent(folder)) for folder in _find_folders("BepInEx/core", files)}
    if not roots:
        return {}
    inside = _below(min(roots, key=lambda root: (root.count("/"), root)), files)
    return {path: inner for path, inner in inside.items() if inner.lower() not in _THUNDERSTORE_FILES}


def _plan_bepinex_mod(folder: str, name: str, files: list[str]) -> Plan:
    """As in r2modman, a folder such as `plugins/` keeps its structure wherever it is, and other files are flattened."""
    plan, loose = {}, []
    for path in files:
        parts = path.split("/")
        index = next((index for index, part in enumerate(parts[:-1]) if part.lower() in _BEPINEX_FOLDERS), None)
        if index is None:
            loose.append(path)
        else:
            route = parts[index].lower()
            plan[path] = _join(folder, route, "" if route == "config" else name, *parts[index + 1 :])
    # r2modman lets one of two files with the same name overwrite the other. Here they keep their folders.
    uses = Counter(fold_case(path.rpartition("/")[2]) for path in loose)
    inside = _strip_wrapper(files)
    for path in loose:
        filename = path.rpartition("/")[2]
        route = "monomod" if filename.lower().endswith(".mm.dll") else "plugins"
        plan[path] = _join(folder, route, name, filename if uses[fold_case(filename)] == 1 else inside[path])
    return plan


def _list_folders(path: str) -> list[str]:
    """Returns ``, `a/` and `a/b/` for `a/b/c`. In this module a folder ends in a slash, and the top is empty."""
    return ["", *(path[: match.end()] for match in re.finditer("/", path))]


def _get_parent(path: str) -> str:
    return path[: path.rstrip("/").rfind("/") + 1]


def _below(folder: str, files: list[str]) -> Plan:
    # macOS spells an accented letter as two characters, so one folder's name can appear in both forms.
    prefix, depth = unicodedata.normalize("NFC", folder), folder.count("/")
    return {path: path.split("/", depth)[-1] for path in files if unicodedata.normalize("NFC", path).startswith(prefix)}


def _strip_wrapper(files: list[str]) -> Plan:
    return {path: path.partition("/")[2] for path in files} if has_wrapper_folder(files) else _below("", files)


def _clean_name(name: str, fallback: str = "mod") -> str:
    """Turns any text into one part of a path that is valid on every system, and is not hidden."""
    name = "".join(char if char.isprintable() and char not in '/\\<>:"|?*' else "_" for char in name)
    if len(name.encode()) > _MAX_NAME_BYTES:
        name = name.encode()[: _MAX_NAME_BYTES - 80].decode(errors="ignore") + name[-20:]
    return name.strip(". ") or fallback


def _join(*parts: str) -> str:
    path = "/".join(part for part in parts if part)
    try:
        normalized = normalize_path(path)
    except ArchiveError:
        normalized = ""
    # Windows reads `.. ` as `..`.
    if not normalized or any(re.fullmatch(r"\.\.[. ]*", part) for part in normalized.split("/")):
        raise InstallError(f"{quote_name(path)} is not a path inside the game's folder.")
    if _MODYS_OWN.fullmatch(normalized.partition("/")[0]) or re.match(r"[A-Za-z]:", normalized):
        raise InstallError(f"{quote_name(path)} is a path that no mod may write to.")
    return normalized
