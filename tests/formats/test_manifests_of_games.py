"""Each game's own rules for its manifests."""

import json

import pytest

from modyard_formats import requirements
from tests.harness.game_mods import make_game_mod, read_game_mod
from tests.harness.samples import make_zip


def fabric(name="lamp", **values):
    return {"fabric.mod.json": json.dumps({"id": name, **values})}


def forge(*dependencies, head="", path="META-INF/mods.toml"):
    tables = "".join(f"[[dependencies.lamp]]\n{each}\n" for each in dependencies)
    return {path: f'[[mods]]\nmodId="lamp"\n{head}\n{tables}'}


def is_met(requirement, manifest):
    [alternative] = requirements.parse(requirement)
    release = {"content_version": manifest.version, "native_id": manifest.native_id, "provides": ()}
    return requirements.satisfies(alternative, element_id="mod.x", slug="x", version_names=(), **release)


def test_luanti_reads_depends_txt_only_if_mod_conf_has_neither_key():
    old = {"depends.txt": "default\n\n dye ? \nnot a name?", "description.txt": "Old\ntext"}
    manifest = read_game_mod("luanti", {**old, "mod.conf": "name = lamp\n# depends = x"})
    assert (manifest.dependencies, manifest.optional, manifest.summary) == (("default",), ("dye",), "Old text")
    assert manifest.warnings == ("depends.txt, line 4: “not a name” is not a mod's name, so it was left out.",)
    assert read_game_mod("luanti", {**old, "mod.conf": "name = lamp\noptional_depends ="}).dependencies == ()


def test_luanti_values_can_span_lines_and_a_highest_version_includes_its_patches():
    conf = 'name = lamp\ndepends = """\na,\nb,\n"""\ndescription = """\nname = x # y\n"""\nmax_minetest_version = 5.9'
    manifest = read_game_mod("luanti", {"mod.conf": conf})
    assert (manifest.native_id, manifest.dependencies, manifest.summary) == ("lamp", ("a", "b"), "name = x # y")
    assert manifest.game_version_ranges == ("<5.10",)


@pytest.mark.parametrize(
    "folder", ["old_lamp", "old_lamp-master", "Old-Lamp-1.2.0", "minetest-mod-old_lamp-3f2a9c1", "old_lamp (2)"]
)
def test_a_luanti_mod_without_a_name_takes_its_folders_or_its_zips(folder):
    assert read_game_mod("luanti", {f"{folder}/init.lua": ""}).native_id == "old_lamp"
    assert read_game_mod("luanti", {"init.lua": ""}, filename=f"{folder}.zip").native_id == "old_lamp"


@pytest.mark.parametrize(("marker", "top", "kind"), [("modpack.txt", "", "modpack"), ("game.conf", "mods/", "game")])
def test_a_luanti_pack_provides_its_mods_and_needs_only_what_is_outside_it(marker, top, kind):
    mods = {
        "core/mod.conf": "name = wires\ndepends = default\noptional_depends = dye, bulbs, glass",
        "bulbs/depends.txt": "wires\nglass",
        "more/modpack.conf": "",
        "more/switch/init.lua": "",
        "core/tests/fixture/mod.conf": "name = fixture",
        ".old/mod.conf": "name = old",
    }
    manifest = read_game_mod("luanti", {f"power/{marker}": "", **{f"power/{top}{k}": v for k, v in mods.items()}})
    assert (manifest.kind, manifest.native_id, manifest.provides) == (kind, "power", ("bulbs", "wires", "switch"))
    assert (manifest.dependencies, manifest.optional) == (("glass", "default"), ("dye",))


@pytest.mark.parametrize("kind", ["game", "modpack", "texture_pack"])
def test_an_old_luanti_name_is_a_title(kind):
    manifest = read_game_mod("luanti", {f"soft/{kind}.conf": "name = Soft Things"})
    assert (manifest.kind, manifest.native_id, manifest.title) == (kind, "soft", "Soft Things")


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("*", []),
        ("1.20.1", ["1.20.1"]),
        (">= 1.20-  <1.21-", [">=1.20,<1.21"]),
        ("~1.21.3", [">=1.21.3,<1.22"]),
        ("^0.5.1", [">=0.5.1,<1"]),
        ("1.20.x", [">=1.20,<1.21"]),
        (["1.19.4", "22w14a"], ["1.19.4", "22w14a"]),
        (["1.19", "*"], []),
        (">=${lowest}", []),
    ],
)
def test_fabrics_ranges(written, expected):
    manifest = read_game_mod("minecraft", fabric(depends={"minecraft": written, "lib": written}))
    assert manifest.game_version_ranges == tuple(expected)
    assert manifest.dependencies == (" | ".join(f"lib@{each}" for each in expected) or "lib",)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("[1.20, 1.21)", "lib@>=1.20,<1.21"),
        ("(1,2]", "lib@>1,<=2"),
        ("[1.0]", "lib@1.0"),
        ("(,1.0],[1.2,)", "lib@<=1.0 | lib@>=1.2"),
        ("1.0", "lib"),
        ("*", "lib"),
    ],
)
def test_forges_ranges(written, expected):
    assert read_game_mod("minecraft", forge(f'modId="lib"\nversionRange="{written}"')).dependencies == (expected,)


def test_a_fabric_jar_provides_the_jars_inside_it_and_survives_a_damaged_one():
    inner = make_zip(fabric("inner", provides=["alias"]))
    middle = make_zip({**fabric("middle", jars=[{"file": "i.jar"}]), "i.jar": inner})
    jars = [{"file": f"META-INF/jars/{name}.jar"} for name in ("middle", "damaged", "absent")]
    depends = {"inner": ">=1", "fabric-screen-api-v1": ">=1.0.4", "fabric-api": ">=0.90"}
    files = fabric(jars=jars, depends=depends, breaks={"old": "<2"}, conflicts={"soft": "*"})
    manifest = read_game_mod("minecraft", {**files, jars[0]["file"]: middle, jars[1]["file"]: "no zip"})
    assert (manifest.provides, manifest.conflicts) == (("middle", "inner", "alias"), ("old@<2",))
    assert manifest.dependencies == ("fabric-screen-api-v1", "fabric-api@>=0.90")
    assert [("damaged.jar" in each, "absent.jar" in each) for each in manifest.warnings] == [(1, 0), (0, 1)]


def test_jars_are_read_only_three_deep():
    files = fabric("level5")
    for level in (4, 3, 2, 1, 0):
        files = {**fabric(f"level{level}", jars=[{"file": "a.jar"}]), "a.jar": make_zip(files)}
    manifest = read_game_mod("minecraft", files)
    assert manifest.provides == ("level1", "level2", "level3")
    assert "3 deep" in manifest.warnings[0]


def test_the_jars_inside_a_jar_cannot_make_its_list_too_long():
    inner = make_zip(fabric("inner", provides=[f"m{number}" for number in range(1000)]))
    manifest = read_game_mod("minecraft", {**fabric(jars=[{"file": "a.jar"}]), "a.jar": inner})
    assert len(manifest.provides) == requirements.MAX_IN_LIST
    assert "1,000 entries" in manifest.warnings[0]


def test_a_jar_has_no_wrapper_folder():
    assert read_game_mod("minecraft", {"lamp/fabric.mod.json": '{"id": "lamp"}'}) is None
    assert read_game_mod("minecraft", forge()).native_id == "lamp"


def test_quilts_references():
    depends = [
        {"id": "org.example:lib", "versions": "1.2.0"},
        {"id": "both", "versions": {"all": [">=1", {"any": ["<2", "=3"]}]}},
        ["one", {"id": "two", "versions": ">=2"}],
        {"id": "usual", "unless": "other"},
        {"id": "extra", "optional": True},
    ]
    loader = {"id": "lamp", "depends": depends, "breaks": ["old", ["x", "y"]], "provides": [{"id": "g:light"}]}
    manifest = read_game_mod("minecraft", {"quilt.mod.json": json.dumps({"quilt_loader": loader})})
    assert manifest.dependencies == (
        "lib@>=1.2.0,<2",
        "both@>=1,<2 | both@>=1,>=3,<=3",
        "one | two@>=2",
        "usual | other",
    )
    assert (manifest.optional, manifest.conflicts, manifest.provides) == (("extra",), ("old",), ("light",))


def test_forges_kinds_of_dependency_and_its_other_mods():
    needs = {"a": "mandatory=false", "b": 'type="INCOMPATIBLE"', "c": 'type="discouraged"', "neoforge": "", "api": ""}
    needs["minecraft"] = 'versionRange="1.20.4"'
    head = 'version=1.10\n[[mods]]\nmodId="api"\n[[dependencies.examplemod]]\nmodId="ignored"'
    files = forge(*(f'modId="{name}"\n{need}' for name, need in needs.items()), head=head)
    files["META-INF/jarjar/metadata.json"] = '{"jars": [{"path": "x.jar"}]}'
    manifest = read_game_mod("minecraft", {**files, "x.jar": make_game_mod("minecraft", "x", loader="forge").data})
    assert (manifest.dependencies, manifest.optional, manifest.conflicts) == (("neoforge",), ("a",), ("b",))
    assert (manifest.version, manifest.provides, manifest.loaders) == ("1.10", ("api", "x"), ("neoforge",))
    assert manifest.game_version_ranges == ("1.20.4",)


def test_forges_version_can_come_from_the_main_section_of_the_jars_manifest():
    files = forge(head='version="${file.jarVersion}"')
    for text, version in {
        "Implementation-Version: 1.\r\n 20\r\n": "1.20",
        "A: b\n\nImplementation-Version: 9": None,
    }.items():
        assert read_game_mod("minecraft", {**files, "META-INF/MANIFEST.MF": text}).version == version


def test_a_jar_for_several_loaders_requires_only_what_all_of_them_need():
    files = fabric(depends={"fabricloader": "*", "fabric-api": "*", "lib": ">=2"}) | forge(
        'modId="lib"', 'modId="forge"'
    )
    manifest = read_game_mod("minecraft", files)
    assert manifest.loaders == ("fabric", "forge")
    assert (manifest.dependencies, manifest.optional) == (("lib@>=2",), ("fabric-api",))
    assert "fabric-api" in manifest.warnings[0]


def test_a_modrinth_pack_is_a_modpack():
    index = {"name": "Cosy", "versionId": "3.0", "dependencies": {"minecraft": "1.20.1", "fabric-loader": "0.15.0"}}
    manifest = read_game_mod("minecraft", {"modrinth.index.json": json.dumps(index)})
    assert (manifest.kind, manifest.title, manifest.version) == ("modpack", "Cosy", "3.0")
    assert (manifest.game_version_ranges, manifest.loaders) == (("1.20.1",), ("fabric",))


def test_a_thunderstore_dependency_is_met_by_that_name_in_that_version_or_a_later_one():
    files = {"manifest.json": '{"name": "Lamp", "dependencies": ["Some-Team-Wire_Lib-1.2.3"]}'}
    [requirement] = read_game_mod("bepinex", files).dependencies
    for version, expected in {"1.2.2": False, "1.2.3": True, "2.0.0": True}.items():
        library = read_game_mod("bepinex", make_game_mod("bepinex", "Wire_Lib", version).files)
        assert is_met(requirement, library) == expected


def test_factorios_prefixes_and_names_with_spaces():
    needs = ["base>=1.1.30", "Squeak Through >= 1.8", "~ a = 1.0.0", "?b", "(?) c < 2", "! d >= 1"]
    info = json.dumps({"name": "lamp", "factorio_version": "1.1", "dependencies": needs})
    manifest = read_game_mod("factorio", {"lamp/info.json": info})
    assert manifest.dependencies == ("Squeak_Through@>=1.8", "a@1.0.0")
    assert (manifest.optional, manifest.conflicts) == (("b", "c@<2"), ("d",))
    assert manifest.game_version_ranges == ("1.1", ">=1.1.30,<1.2")
    library = read_game_mod("factorio", make_game_mod("factorio", "Squeak Through", "1.8.2").files)
    assert (library.native_id, library.provides) == ("Squeak Through", ("Squeak_Through",))
    assert is_met(manifest.dependencies[0], library)
    assert "inside a folder" in read_game_mod("factorio", {"info.json": info}).warnings[0]


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ('"KSP_VERSION": "any"', ()),
        ('"KSP_VERSION": {"MAJOR": 1.0, "MINOR": 10.0, "PATCH": 0.0}', ("1.10.0",)),
        ('"KSP_VERSION": "1.12.5.3190"', ("1.12.5",)),
        ('"ksp_version": {"major": 1, "minor": 12, "patch": -1}', (">=1.12,<1.13",)),
        (
            '"KSP_VERSION": "1.9.1", "KSP_VERSION_MIN": "1.8", "KSP_VERSION_MAX": {"MAJOR": 1, "MINOR": 9}',
            (">=1.8,<1.10",),
        ),
        ('"KSP_VERSION": {"MAJOR": %MAJOR%, "MINOR": 1}', ()),
    ],
)
def test_ksps_game_versions(written, expected):
    assert read_game_mod("ksp", {"a.version": f"{{{written}}}"}).game_version_ranges == expected


def test_a_library_that_a_ksp_mod_bundles_is_not_taken_for_the_mod():
    files = {"GameData/000_Lib/Lib.version": "{}", "GameData/Rover/Plugins/Rover.version": "{}", "GameData/Rover/a": ""}
    assert read_game_mod("ksp", files).native_id == "Rover"
    files |= {f"GameData/000_Lib/{number}": "" for number in range(5)}
    manifest = read_game_mod("ksp", files, filename="Rover-1.0.zip")
    assert (manifest.native_id, len(manifest.warnings)) == ("Rover", 1)


def test_several_stardew_mods_in_one_zip_are_one_mod_that_provides_the_others():
    pack = {"UniqueID": "A.Pack", "ContentPackFor": {"UniqueID": "P.Patcher", "MinimumVersion": "2.0"}}
    pack |= {"Dependencies": [{"UniqueID": "a.code"}, {"UniqueID": "B.Extra", "IsRequired": "false"}]}
    code = {"UniqueId": "A.Code", "EntryDll": "a.dll", "Version": {"MajorVersion": 1, "MinorVersion": 2}}
    files = {
        "Farm/[CP] Farm/manifest.json": json.dumps(pack | {"MinimumGameVersion": "1.6.9"}),
        "Farm/[SMAPI] Farm/manifest.json": json.dumps(code),
        "Farm/[SMAPI] Farm/assets/manifest.json": "not a mod's",
        "Farm/.disabled/manifest.json": "not loaded",
    }
    manifest = read_game_mod("stardew", files)
    assert (manifest.native_id, manifest.version, manifest.provides) == ("A.Code", "1.2.0", ("A.Pack",))
    assert (manifest.dependencies, manifest.optional) == (("P.Patcher@>=2.0",), ("B.Extra",))
    assert manifest.game_version_ranges == (">=1.6.9",)


def test_rimworld_takes_the_lists_of_the_newest_game_version():
    about = """<?xml version="1.0" encoding="windows-1252"?><ModMetaData>
      <name>&lt;color=red&gt;Café&lt;/color&gt;</name><packageId>a.cafe</packageId>
      <supportedVersions><li>1.6</li><li>1.5</li></supportedVersions>
      <modDependencies><li><packageId>a.old</packageId></li></modDependencies>
      <modDependenciesByVersion><v1.6>
        <li><packageId>a.new</packageId><alternativePackageIds><li>b.fork</li></alternativePackageIds></li>
      </v1.6></modDependenciesByVersion>
      <incompatibleWith><li>c.rival</li></incompatibleWith><loadAfter><li>d.any</li></loadAfter></ModMetaData>"""
    files = {"About/About.xml": about.encode("cp1252"), "About/Manifest.xml": "<a><version>2.1</version></a>"}
    manifest = read_game_mod("rimworld", files)
    assert (manifest.title, manifest.version, manifest.game_version_ranges) == ("Café", "2.1", ("1.6", "1.5"))
    assert (manifest.dependencies, manifest.conflicts) == (("a.new | b.fork",), ("c.rival",))
