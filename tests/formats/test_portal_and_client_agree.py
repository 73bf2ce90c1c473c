"""The portal and mody must see the same root folder and the same meta.yml in a zip, and refuse the same zips."""

import io
import zlib

import inflate64
import pytest

from modyard_client.elements.meta import read_meta_to_publish
from modyard_client.resolver.local_elements import scan_library
from modyard_client.zips.unpacker import Unpacker
from modyard_formats.errors import FormatError
from modyard_uploads.inspection.checks import check_zip
from modyard_uploads.inspection.refusals import Refusal
from tests.uploads.zips import LINK, Entry, pack

META = b"version: 1.10\ndependencies: [mod.lib]\n"
APPLE_DOUBLE = b"\0\5\x16\7rest"


def files(*names, encoding="utf-8"):
    return [Entry(name.encode(encoding), META) for name in names]


def deflate64_entry(name):
    deflater = inflate64.Deflater()
    return Entry(name, META, 9, deflater.deflate(META) + deflater.flush())


# The entries, the paths that mody unpacks, and whether meta.yml counts.
LAYOUTS = {
    "no wrapper": (files("meta.yml", "Parts/a"), {"meta.yml", "Parts/a"}, True),
    "a wrapper": (files("Top/META.YML", "Top/a"), {"META.YML", "a"}, True),
    "backslashes": (files(".\\Top\\meta.yml", "Top\\Parts\\a"), {"meta.yml", "Parts/a"}, True),
    "Finder": ([*files("Top/meta.yml"), Entry(b"__MACOSX/Top/._a", APPLE_DOUBLE)], {"meta.yml"}, True),
    "other bytes in __MACOSX": (files("Top/meta.yml", "__MACOSX/Top/._a"), {"meta.yml"}, True),
    "__MACOSX in a subfolder": (files("Top/meta.yml", "Other/__MACOSX/._a"), {"meta.yml"}, True),
    "only in __MACOSX": (files("Top/a", "__MACOSX/meta.yml"), {"a"}, False),
    ".DS_Store": (files("Top/meta.yml", ".DS_Store", "Empty/.DS_Store"), {"meta.yml"}, True),
    "Explorer": (files("Top/meta.yml", "Thumbs.db", "Desktop.ini"), {"meta.yml"}, True),
    "an empty folder beside": ([Entry(b"Empty/", b""), *files("Top/meta.yml")], {"meta.yml"}, True),
    "Dropbox": ([Entry(b"/", b""), *files("Top/meta.yml")], {"meta.yml"}, True),
    "two forms of an accent": (files("Caf\xe9/meta.yml", "Cafe\u0301/a"), {"meta.yml", "a"}, True),
    "a backslash's byte in a letter": (files("一覧表/meta.yml", encoding="cp932"), {"meta.yml"}, True),
    "Deflate64": ([deflate64_entry(b"Top/meta.yml")], {"meta.yml"}, True),
    "the same twice": (files("meta.yml", "META.YML"), {"meta.yml", "META.YML"}, True),
    "a link within the wrapper": (
        [*files("Top/meta.yml"), Entry(b"Top/a", b"../Top/meta.yml", mode=LINK)],
        {"meta.yml", "a"},
        True,
    ),
    "a link named meta.yml": ([*files("a"), Entry(b"meta.yml", b"a", mode=LINK)], {"meta.yml", "a"}, False),
    "a file beside": (files("Top/meta.yml", "README"), {"Top/meta.yml", "README"}, False),
    "two folders": (files("Top/meta.yml", "top/a"), {"Top/meta.yml", "top/a"}, False),
    "two wrappers": (files("Top/Inner/meta.yml"), {"Inner/meta.yml"}, False),
}
# The file, and the dependencies that it gives.
ACCEPTED_METAS = {
    "a comment in a legacy encoding": (META + b"# caf\xe9", ("mod.lib",)),
    "UTF-32 without a BOM": (META.decode().encode("utf-32-le"), ("mod.lib",)),
    "a BOM in the middle": (META.replace(b"\nd", "\n\ufeffd".encode()), ("mod.lib",)),
    "no-break spaces": ("version: 1\ndependencies:\n\xa0-\xa0mod.a\xa0|\xa0mod.b".encode(), ("mod.a | mod.b",)),
    "other spellings of ranges": (b"dependencies: [a@^1, b@>=1.0 <2]", ("a@>=1,<2", "b@>=1.0,<2")),
    "another key twice": (META + b"author: a\nauthor: b", ("mod.lib",)),
    "two documents": (b"author: a\n---\n" + META, ("mod.lib",)),
    "another tool's broken file": (b"{{ template }}: [", ()),
    "another tool's list": (b"- a\n", ()),
    "another tool's title": (b"title: {en: a}", ()),
}
REFUSED = {
    "a link out of the wrapper": [Entry(b"Top/a", b"../other", mode=LINK)],
    "an entry below a link": [Entry(b"b/c"), Entry(b"a", b"b", mode=LINK), Entry(b"A/d")],
    "a file that is a folder": files("a", "a/b"),
    "a name of 256 characters": files("a" * 256),
    "a way out of __MACOSX": files("a", "__MACOSX/../../b"),
    "two names": [Entry(b"a", local_name=b"../a")],
    "overlapping entries": [Entry(b"a"), Entry(b"a", offset=0)],
    "more bytes than declared": [Entry(b"a", b"a", 8, zlib.compress(b"aa", wbits=-15))],
    "no files": [Entry(b"a/", b"")],
    "two different meta.yml": [*files("meta.yml"), Entry(b"META.YML", b"version: 2")],
    "a key in two cases": [Entry(b"meta.yml", b"version: 1\nVersion: 2")],
    "a caret before a word": [Entry(b"meta.yml", b"dependencies: [mod.a@^new]")],
    "a provided name with a version": [Entry(b"meta.yml", b"provides: [sky@1]")],
    "a bound that YAML takes for a tag": [Entry(b"meta.yml", b"dependencies: [mod.a@>=1, !=1.5 ]")],
}


def read_as_portal(tmp_path, content):
    (tmp_path / "upload").write_bytes(content)
    meta = check_zip(tmp_path / "upload", max_entries=9, max_unpacked=9999).meta or {}
    return tuple(meta.get("dependencies", ()))


def read_as_client(tmp_path, content):
    unpacker = Unpacker(io.BytesIO(content), 9999)
    for number, path in enumerate(unpacker.files):
        unpacker.extract(path, tmp_path / str(number))
    return set(unpacker.files), read_meta_to_publish(unpacker.archive).dependencies


def read_as_library(tmp_path, content):
    (tmp_path / "mod.a.zip").write_bytes(content)
    return next((definition.releases[0].dependencies for definition in scan_library(tmp_path, [])), ())


@pytest.mark.parametrize("layout", LAYOUTS)
def test_both_find_the_same_root_and_the_same_meta_yml(tmp_path, layout):
    entries, paths, has_meta = LAYOUTS[layout]
    content, dependencies = pack(*entries), ("mod.lib",) if has_meta else ()
    assert read_as_portal(tmp_path, content) == dependencies
    assert read_as_client(tmp_path, content) == (paths, dependencies)
    assert read_as_library(tmp_path, content) == dependencies


@pytest.mark.parametrize("kind", ACCEPTED_METAS)
def test_both_read_the_same_dependencies_from_an_unusual_meta_yml(tmp_path, kind):
    data, dependencies = ACCEPTED_METAS[kind]
    content = pack(Entry(b"meta.yml", data))
    assert read_as_portal(tmp_path, content) == dependencies
    assert read_as_client(tmp_path, content)[1] == dependencies
    assert read_as_library(tmp_path, content) == dependencies


@pytest.mark.parametrize("kind", REFUSED)
def test_both_refuse_the_same_zips_for_the_same_cause(tmp_path, kind):
    with pytest.raises(Refusal) as portal_error:
        read_as_portal(tmp_path, pack(*REFUSED[kind]))
    with pytest.raises(FormatError) as client_error:
        read_as_client(tmp_path, pack(*REFUSED[kind]))
    assert str(client_error.value) in str(portal_error.value)
