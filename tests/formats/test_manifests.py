"""The rules that hold for every manifest format."""

import io
import random
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict, fields, replace

import py7zr
import pytest

from modyard_contracts.uploads import Manifest, Meta
from modyard_formats import requirements
from modyard_formats.archives import open_archive
from modyard_formats.errors import ManifestError
from modyard_formats.manifests import READERS, PackageManifest, read_manifest
from modyard_formats.profiles import PROFILES
from tests.harness.game_mods import PROFILE_NAMES, make_game_mod, native_id, read_game_mod
from tests.harness.samples import make_zip

GAMES = [(name, loader) for name in PROFILE_NAMES[1:] for loader in PROFILES[name].loaders or [""]]
each_format = pytest.mark.parametrize(("profile", "loader"), GAMES)


def sample(profile, loader):
    """Return a mod's text files, and what they say."""
    mod = make_game_mod(profile, "lamp", "1.10.0", depends=["wires"], optional=["dye"], loader=loader)
    files = {path: content if isinstance(content, str) else "" for path, content in mod.files.items()}
    return files, read_game_mod(profile, files)


def test_the_result_has_the_fields_of_both_contracts_and_every_profile_has_its_readers():
    assert {each.name for each in fields(PackageManifest)} == {*Meta.model_fields, *Manifest.model_fields}
    assert {name for profile in PROFILES.values() for name in profile.manifests} == set(READERS)


@each_format
def test_a_mod_as_its_author_ships_it_is_read(profile, loader):
    files, manifest = sample(profile, loader)
    assert (manifest.native_id, manifest.title.lower()) == (native_id(profile, "lamp"), "lamp")
    assert (manifest.version, manifest.loaders, manifest.warnings) == ("1.10.0", (loader,) if loader else (), ())
    assert manifest.dependencies[-1].partition("@")[0] == native_id(profile, "wires")
    assert manifest.path in files
    assert manifest.readme == next((path for path in files if path.endswith("README.md")), None)
    assert manifest.icon == next((path for path in files if path.endswith(".png")), None)


@each_format
def test_a_manifest_reads_the_same_however_it_was_saved(profile, loader):
    files, manifest = sample(profile, loader)
    text = files[manifest.path].lstrip("\ufeff").replace("Adds", "Füllt 🚀")
    expected = read_game_mod(profile, {**files, manifest.path: text})
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32"):
        for line_end in ("\r\n", "\r", " \t\n"):
            saved = f"\n{text}\n".replace("\n", line_end).encode(encoding)
            assert read_game_mod(profile, {**files, manifest.path: saved}) == expected, (encoding, line_end)


@each_format
def test_a_file_name_in_another_case_and_finders_additions_change_nothing(profile, loader):
    files, manifest = sample(profile, loader)
    folder, slash, name = manifest.path.rpartition("/")
    renamed = folder + slash + (name.replace(".version", ".VERSION") if profile == "ksp" else name.upper())
    files[renamed] = files.pop(manifest.path)
    files[f"__MACOSX/{folder}{slash}._{name}"] = b"\x00\x05\x16\x07"
    assert read_game_mod(profile, files) == replace(manifest, path=renamed)


@pytest.mark.parametrize("profile", ["bepinex", "ksp", "stardew", "rimworld"])
def test_a_7z_reads_like_a_zip(profile):
    files, manifest = sample(profile, "")
    buffer = io.BytesIO()
    with py7zr.SevenZipFile(buffer, "w", filters=[{"id": py7zr.FILTER_LZMA2, "preset": 0}]) as archive:
        for path, text in files.items():
            archive.writestr(text, path)
    assert read_manifest(open_archive(buffer, "7z", 100), PROFILES[profile]) == manifest


@each_format
def test_a_placeholder_is_never_a_version(profile, loader):
    for placeholder in ("${version}", "$version", "%ProjectVersion%", "@VERSION@", "{{ version }}", "1.0.$(Build)"):
        mod = make_game_mod(profile, version=placeholder, loader=loader)
        manifest = read_game_mod(profile, mod.files)
        assert (manifest.version, manifest.native_id) == (None, mod.native_id)
        assert f"“{placeholder}” has a placeholder" in manifest.warnings[0]


@each_format
def test_a_meta_yml_overrides_the_version_and_the_lists_that_it_has(profile, loader):
    files, manifest = sample(profile, loader)
    root = manifest.path.partition("/")[0] + "/" if profile in ("luanti", "factorio", "stardew", "rimworld") else ""
    files[f"{root}meta.yml"] = "version: 2.0\ndependencies: []\nconflicts: [candle]"
    changed = read_game_mod(profile, files)
    assert (changed.version, changed.dependencies, changed.conflicts) == ("2.0", (), ("candle",))
    assert (changed.native_id, changed.format) == (manifest.native_id, manifest.format)


@pytest.mark.parametrize("profile", PROFILE_NAMES)
def test_an_archive_without_a_manifest_gives_none(profile):
    assert read_game_mod(profile, {"README.md": "Hello", "maps/a.map": ""}) is None


def test_the_generic_profile_reads_no_games_manifest_and_an_unknown_format_is_skipped():
    archive = open_archive(io.BytesIO(make_zip({"mod.conf": "name = lamp", "manifest.json": "{"})), "zip", 9)
    assert read_manifest(archive, PROFILES["generic"]) is None
    assert read_manifest(archive, replace(PROFILES["luanti"], manifests=("future", "luanti"))).native_id == "lamp"


def test_a_reader_is_imported_only_for_a_profile_that_needs_it():
    code = "import sys, modyard_formats.manifests; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert [name for name in loaded if name in ("yaml", "tomllib", "pyexpat") or ".readers" in name] == []


TOML = "META-INF/mods.toml"
TOML_DEPENDENCY = '[[mods]]\nmodId="a"\n[[dependencies.a]]\nmodId="b"\n'
BROKEN = [
    ("bepinex", "manifest.json", '{\n"name": "a"\n"version_number": "1"}', 3, "expected a comma"),
    ("bepinex", "manifest.json", '{\n"name": "a', 2, "never closed"),
    ("bepinex", "manifest.json", '{"name": "a"}\n}', 2, "expected the end of the file"),
    ("bepinex", "manifest.json", "", 1, "found the end of the file"),
    ("bepinex", "manifest.json", '{"name": "a",\n"dependencies": [\n"Lib"]}', 3, "like Owner-Name-1.2.3"),
    ("bepinex", "manifest.json", '{\n"name": "../../a"}', 2, "cannot be a mod's id"),
    ("minecraft", "fabric.mod.json", '{\n"id": "ｌａｍｐ"}', 2, "cannot be a mod's id"),
    ("stardew", "a/manifest.json", '{"Name": "a"}', 1, "“UniqueID” is missing"),
    ("stardew", "a/manifest.json", '{"UniqueID": "a",\n"Version": ["1"]}', 2, "must be one value"),
    ("stardew", "a/manifest.json", b'{"UniqueID": "a",\n"Version": "1-b\xeata"}', 2, "save the file as UTF-8"),
    ("factorio", "a/info.json", '{"name": "a",\n"dependencies": ["b >="]}', 2, "is not a dependency"),
    ("factorio", "a/info.json", '{"name": "a",\n"factorio_version": "new"}', 2, "not a version or a range"),
    ("minecraft", "fabric.mod.json", '{"id": "a", "depends": {\n"b": "[1,2)"}}', 2, "not a version or a range"),
    ("minecraft", "fabric.mod.json", '{"id": "a",\n"depends": ["b"]}', 2, "must be a set of keys"),
    ("minecraft", TOML, "[[mods]]\nmodId = a", 2, "not valid TOML"),
    ("minecraft", TOML, '[[mods]]\nmodId="a"\n[[dependencies.${mod_id}]]', 3, "upload the built jar"),
    ("minecraft", TOML, TOML_DEPENDENCY + 'versionRange="[1,2"', 5, "not a version or a range"),
    ("minecraft", TOML, TOML_DEPENDENCY + 'type="needed"', 5, "must be required, optional"),
    ("luanti", "a/mod.conf", "\nname = My Mod", 2, "use only a-z, 0-9 and _"),
    ("luanti", "a/mod.conf", 'name = a\ndescription = """\ntext', 2, "never closed"),
    ("luanti", "a/mod.conf", "name = a\ndepends = b c", 2, "put commas between names"),
    ("ksp", "a/a.version", '{\n"VERSION": {"MAJOR": 1 "MINOR": 2}}', 2, "expected a comma"),
    ("rimworld", "a/About/About.xml", "\n<a>\n<name>Cats & dogs</name></a>", 3, "write & as &amp;"),
    ("rimworld", "a/About/About.xml", "<a>\n<name></a>", 2, "mismatched tag"),
    ("luanti", "meta.yml", "version: 1\ndependencies: [a b]", 2, "is not a name"),
]


@pytest.mark.parametrize(("profile", "path", "content", "line", "cause"), BROKEN)
def test_a_broken_manifest_is_named_with_its_line_and_cause(profile, path, content, line, cause):
    with pytest.raises(ManifestError) as raised:
        read_game_mod(profile, {path: content})
    assert raised.value.describe().startswith(f"{path}, line {line}: ")
    assert cause in str(raised.value)


ENTITIES = '<!DOCTYPE a [<!ENTITY x "xxxx"><!ENTITY y "&x;&x;&x;">]><a><name>&y;</name></a>'
PAST_A_LIMIT = {
    "size": ("bepinex", {"manifest.json": " " * 300_000}, "larger than 256 KiB"),
    "JSON depth": ("bepinex", {"manifest.json": '{"a":' + "[" * 50_000}, "40 levels deep"),
    "TOML depth": ("minecraft", {TOML: "a=" + "[" * 50_000}, "40 levels deep"),
    "TOML key": ("minecraft", {TOML: "a." * 50_000 + "a=1"}, "200 full stops"),
    "XML depth": ("rimworld", {"About/About.xml": "<a>" * 50_000}, "40 levels deep"),
    "XML entities": ("rimworld", {"About/About.xml": ENTITIES}, "declares an entity"),
    "list": ("luanti", {"depends.txt": "\n".join(f"m{n}" for n in range(1001))}, "1,000 entries"),
    "version": ("luanti", {"mod.conf": "version = " + "1" * 101}, "up to 100 characters"),
    "total": ("luanti", {"modpack.txt": "", **{f"m{n}/mod.conf": "#" * 250_000 for n in range(20)}}, "4 MiB together"),
}


@pytest.mark.parametrize("kind", PAST_A_LIMIT)
def test_a_manifest_past_a_limit_is_refused(kind):
    profile, files, cause = PAST_A_LIMIT[kind]
    with pytest.raises(ManifestError, match=cause):
        read_game_mod(profile, files)


def test_a_fault_in_a_text_is_a_warning_and_the_text_is_left_out():
    info = b'{"name": "a",\n"title": "Caf\xe9",\n"description": ["x"],\n"homepage": "javascript:alert(1)"}'
    manifest = read_game_mod("factorio", {"a/info.json": info})
    assert (manifest.title, manifest.summary, manifest.website) == ("a", None, None)
    assert [warning[:19] for warning in manifest.warnings] == [f"a/info.json, line {line}" for line in (2, 3, 4)]


@pytest.mark.parametrize("title", ["§6§lLamp§r", "[color=1,0,0]Lamp[/color]", "<b>Lamp</b>", "\x1b[32mLamp\x1b[0m"])
def test_colour_codes_are_no_part_of_a_text(title):
    assert read_game_mod("luanti", {"mod.conf": f"title = {title} <player>"}).title == "Lamp <player>"


def test_texts_are_one_clean_line_and_an_address_gains_https():
    info = r"""{name: 'a', "Title": " A\u202e\u0000 \ud83d\ude80 ", "homepage": "example.org/a%E2%80%93b", // note
    "description": "Two /* real */
    lines, 50% off.\n\nCredits",}"""
    manifest = read_game_mod("factorio", {"a/info.json": info})
    assert (manifest.title, manifest.summary) == ("A 🚀", "Two /* real */ lines, 50% off.")
    assert manifest.website == "https://example.org/a%E2%80%93b"
    assert read_game_mod("luanti", {"mod.conf": "description = " + "word " * 200}).summary == "word " * 98 + "word…"


@each_format
def test_a_damaged_manifest_is_either_refused_or_gives_values_that_the_portal_can_store(profile, loader):
    files, manifest = sample(profile, loader)
    rng, text = random.Random(0), files[manifest.path]
    pieces = [*'{}[]<>",=|@%\\\n\x00é ', "", "null", '""', "{}", "[]", "9" * 5000, "\\ud800", "${a}"]
    accepted = 0
    for _ in range(80):
        start = rng.randrange(len(text))
        damaged = text[:start] + rng.choice(pieces) + text[start + rng.randrange(6) :]
        with suppress(ManifestError):
            values = asdict(read_game_mod(profile, {manifest.path: damaged}))
            accepted += 1
            assert Manifest(**{key: values[key] for key in Manifest.model_fields}).model_dump_json()
            for name in requirements.LISTS:
                assert all(requirements.check(name, entry) == entry for entry in values[name] or ())
    assert accepted
