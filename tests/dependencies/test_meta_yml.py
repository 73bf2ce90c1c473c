"""The portal reads meta.yml however it was saved, and explains each mistake in it."""

import pytest

from modyard_formats.errors import ManifestError
from modyard_formats.manifests.meta_yml import read_meta
from modyard_formats.manifests.yaml_reader import MAX_SIZE
from modyard_uploads.inspection.checks import check_zip
from tests.harness import make_zip

TEXT = "title: Café\nversion: 1.10\ndependencies:\n  - mod.lib@>=1.0,<2\n  - mod.a | mod.b\n"
EXPECTED = {"version": "1.10", "dependencies": ["mod.lib@>=1.0,<2", "mod.a | mod.b"]}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\t\r"])
def test_it_reads_the_same_however_it_was_saved(encoding, line_end):
    assert read_meta(TEXT.replace("\n", line_end).encode(encoding)) == EXPECTED


def test_a_range_between_brackets_keeps_its_comma():
    assert read_meta(b"Version: '1.10'\ndependencies: [mod.lib@>=1.0,<2, mod.a | mod.b]") == EXPECTED


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("version: 1\ndependencies:\n\t- mod.a", "line 3: .*not with tabs"),
        ("version: 1\ndependencies:\n  - mod.a\n  - mod.b >= 2", "line 4: .*put @ before a version"),
        ("dependencies:\n  - mod.a@^new", "line 2: .*not understood"),
        ("dependencies:\n  - mod.a@1\n    - mod.b", "line 2: this entry runs on"),
        ("dependencies:\n  mod.a: 1.0", "line 2: .*is a list"),
        ("dependencies: [mod.a@>=1, !=1.5 ]", "line 1: .*in quotes"),
        ("provides: [lib@1]", "line 1: .*plain name"),
        ("version: 1\nversion: 2", "line 2: .*twice"),
        ("version:1.0", "line 1: put a space"),
        ("version: 1\nx: \x07", "line 2: .*control character"),
        ("version: 1\nx: " + "[" * 5000, "line 2: .*20 levels"),
        ("version: 1\n#" + "x" * MAX_SIZE, "larger than 256 KiB"),
    ],
    ids=lambda value: value[:30],
)
def test_a_broken_one_is_refused_with_the_line_and_the_cause(text, cause):
    with pytest.raises(ManifestError, match=cause):
        read_meta(text.encode())


@pytest.mark.parametrize(
    "raw", [b"", b"name: x\nabout: {version: 3}", b"{{ template }}: [", b"- a\n", b"\x89PNG\x00\xff"]
)
def test_another_tools_file_is_ignored(tmp_path, raw):
    (path := tmp_path / "mod.zip").write_bytes(make_zip({"meta.yml": raw}))
    assert check_zip(path, max_entries=9, max_unpacked=9999).meta is None


def test_aliases_are_not_expanded():
    levels = "".join(f"l{n}: &l{n} [{', '.join([f'*l{n - 1}'] * 9)}]\n" for n in range(1, 30))
    bomb = f"l0: &l0 [x]\n{levels}version: 2\n"
    assert read_meta(bomb.encode()) == {"version": "2"}
    with pytest.raises(ManifestError, match="is a list"):
        read_meta(f"{bomb}optional: *l29".encode())


@pytest.mark.parametrize(
    ("names", "found"),
    [
        (["META.YML", "a/b.txt"], True),
        (["Wrapper/Meta.yml", "Wrapper/b.txt", ".DS_Store"], True),
        (["Top/meta.yml", "__MACOSX/Top/._a"], True),
        (["one/meta.yml", "two/b.txt"], False),
        (["one/meta.yml", "b.txt"], False),
        (["one/two/meta.yml"], False),
    ],
)
def test_it_counts_at_the_root_or_in_the_one_wrapping_folder(tmp_path, names, found):
    path = tmp_path / "mod.zip"
    path.write_bytes(make_zip(dict.fromkeys(names, TEXT)))
    assert check_zip(path, max_entries=9, max_unpacked=9999).meta == (EXPECTED if found else None)
