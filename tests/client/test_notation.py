import pytest

from modyard_client.elements.definitions import Definition, Release
from modyard_client.elements.meta import BadYaml, Meta, load_yaml, read_meta, write_meta
from modyard_client.elements.requirements import BadRequirement, exactly, parse

CLEAN = "title: Ж-20\nversion: 1.10\ndependencies: [mod.lib@>=1.0,<2, mod.a | mod.b]\nprovides: sky\n"
READ = Meta(title="Ж-20", version="1.10", dependencies=("mod.lib@>=1.0,<2", "mod.a | mod.b"), provides=("sky",))


@pytest.mark.parametrize(
    ("bounds", "version", "is_met"),
    [
        (">4.2.2", "4.2.19", True),
        (">=1.0,<2", "2.0", False),
        (">=1.2.0", "v1.2", True),
        ("<=1.2", "1.2.0", True),
        (">=1.0", "1.0-beta", False),
        (">=9", "1:0.1", True),
        ("!=1.1", "1.1", False),
        ("1.1", "1.10", False),
    ],
)
def test_a_range_compares_numbers_and_not_spelling(bounds, version, is_met):
    assert parse(f"mod.a@{bounds}").matches(Definition("mod.a"), Release(version, version)) is is_met


@pytest.mark.parametrize("version", ["1,5", ">1", "=1", "a|b", "100%", "0.6 Beta", "me@home"])
def test_any_version_can_be_required_exactly(version):
    assert parse(exactly("mod.a", version)).matches(Definition("mod.a"), Release(version, version))


@pytest.mark.parametrize("text", ["", "mod.a@", "mod.a@>=", "mod a", "mod.a |", "../a", "a" * 3000])
def test_what_is_no_requirement_is_refused(text):
    with pytest.raises(BadRequirement):
        parse(text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", " \t\n"])
def test_meta_yml_reads_the_same_however_it_was_saved(encoding, newline):
    assert read_meta(CLEAN.replace("\n", newline).encode(encoding)) == READ


def test_what_is_written_reads_back():
    meta = Meta("mod.a", title="null", version="1.10", content_version="no", conflicts=("mod.b@>1,<2",))
    assert read_meta(write_meta(meta)) == meta


def test_a_windows_path_keeps_its_backslashes():
    assert load_yaml(rb"game: C:\new\table") == {"game": r"C:\new\table"}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"version: 1\nversion: 2", "Line 2 gives 'version' a second time"),
        (b"version: 1\ntitle: caf\xe9", "Line 2 is not UTF-8"),
        (b"version:1", "a space after each colon"),
        (b"version: [1]", "one plain value"),
        (b"dependencies:\n- mod.a: 1", "list of plain lines"),
        (b"dependencies: [mod a]", "not a requirement"),
        pytest.param(b"a: " + b"[" * 1000, "nested too deeply", id="deep"),
        pytest.param(b"#" * 300_000, "larger than", id="large"),
    ],
)
def test_a_meta_yml_in_doubt_is_refused_with_the_cause(data, cause):
    with pytest.raises(BadYaml, match=cause):
        read_meta(data)
