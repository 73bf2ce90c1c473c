import io

import pytest

from modyard_client.elements.meta import ElementMeta, read_local_meta, read_meta_to_publish, write_meta
from modyard_formats.archives.zip_archive import ZipArchive
from modyard_formats.errors import ManifestError
from modyard_formats.manifests.yaml_reader import load_mapping
from tests.harness import make_zip

CLEAN = "title: Ж-20\nversion: 1.10\ndependencies: [mod.lib@>=1.0,<2, mod.a | mod.b]\nprovides: sky\n"
EXPECTED = ElementMeta(
    title="Ж-20", version="1.10", dependencies=("mod.lib@>=1.0,<2", "mod.a | mod.b"), provides=("sky",)
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", " \t\n"])
def test_meta_yml_reads_the_same_however_it_was_saved(encoding, newline):
    assert read_local_meta(CLEAN.replace("\n", newline).encode(encoding)) == EXPECTED


def test_what_is_written_reads_back():
    meta = ElementMeta("mod.a", title="null", version="1.10", content_version="no", conflicts=("mod.b@>1,<2",))
    assert read_local_meta(write_meta(meta)) == meta


def test_a_windows_path_keeps_its_backslashes():
    assert load_mapping(rb"game: C:\new\table") == {"game": r"C:\new\table"}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"version: 1\nversion: 2", "line 2: “version” is there twice"),
        (b"version: 1\ntitle: caf\xe9", "line 2: the text is not in UTF-8"),
        (b"version:1", "a space after the colon"),
        (b"version: [1]", "is one value"),
        (b"dependencies:\n- mod.a: 1", "one requirement on each line"),
        (b"dependencies: [mod a]", "not a name"),
        pytest.param(b"version: 1\na: " + b"[" * 1000, "nested more than", id="deep"),
        pytest.param(b"version: 1\n" + b"#" * 300_000, "larger than", id="large"),
    ],
)
def test_a_broken_meta_yml_is_refused_with_the_cause(data, cause):
    with pytest.raises(ManifestError, match=cause):
        read_meta_to_publish(ZipArchive(io.BytesIO(make_zip({"meta.yml": data})), 1))


def test_a_requirement_that_is_written_on_several_lines_reads_back():
    meta = ElementMeta(dependencies=(" | ".join(f"mod.option{number}" for number in range(100)),))
    assert write_meta(meta).count(b"\n") > 2
    assert read_local_meta(write_meta(meta)) == meta


def test_a_local_mod_with_a_title_in_a_legacy_encoding_keeps_its_dependencies():
    assert read_local_meta(b"title: caf\xe9\ndependencies: [mod.lib]").dependencies == ("mod.lib",)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"cache: a\ncache: b", "line 2: “cache” is there twice"),
        (b"portal: a\ncache: caf\xe9", "line 2: the text is not in UTF-8"),
        (b"cache:a", "a space after each colon"),
        (rb'cache: "D:\mods"', "single quotes"),
    ],
)
def test_a_broken_configuration_file_is_refused_with_the_cause(data, cause):
    with pytest.raises(ManifestError, match=cause):
        load_mapping(data)
