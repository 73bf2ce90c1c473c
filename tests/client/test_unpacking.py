import io
import os
import zipfile
import zlib

import inflate64
import pytest

from modyard_client.errors import ExitCode
from modyard_client.zips.packer import pack as pack_folder
from modyard_client.zips.unpacker import Unpacker
from modyard_formats.archives.paths import check_valid_on_windows, normalize_path
from modyard_formats.errors import ArchiveError
from tests.uploads.zips import LINK, Entry, pack

TEXT = b"thrust = 100\n" * 50_000


@pytest.fixture
def unpacked(tmp_path):
    def unpack(content):
        unpacker, files = Unpacker(io.BytesIO(content), 1 << 20), {}
        for number, name in enumerate(unpacker.files):
            unpacker.extract(name, tmp_path / str(number))
            files[name] = (tmp_path / str(number)).read_bytes()
        return files

    return unpack


@pytest.mark.parametrize(
    "name",
    [
        *("../a", "a\\..\\..\\b", "/etc/a", "\\a", "C:\\a", "c:a", "\\\\host\\share\\a", "\\\\?\\C:\\a"),
        *("a\x00b", "a" * 256),
    ],
)
def test_a_name_that_leaves_or_that_no_system_can_hold_is_refused(name):
    with pytest.raises(ArchiveError):
        normalize_path(name)


def test_names_that_only_windows_cannot_hold_are_refused_for_it_alone():
    for name in ("a/.. /b", "NUL", "a/con.txt", "Com1 .cfg", "LPT¹", "a.txt:stream", "a.", "a /b", "a?", "Icon\r"):
        assert normalize_path(name) == name
        with pytest.raises(ArchiveError, match="on Windows"):
            check_valid_on_windows([name])
    check_valid_on_windows(["console/com10.txt/..a"])


def test_names_that_only_look_odd_are_allowed():
    assert normalize_path(".\\Parts\\console//com10.txt/..a/模组 1") == "Parts/console/com10.txt/..a/模组 1"


def test_one_wrapping_folder_and_the_metadata_of_macos_are_dropped(unpacked):
    names = (b"Mod\\", b"Mod\\Parts\\a.cfg", b"__MACOSX/Mod/._a.cfg", b".DS_Store")
    assert unpacked(pack(*map(Entry, names))) == {"Parts/a.cfg": b"text"}


@pytest.mark.parametrize(("name", "encoding"), [("Двигатель.cfg", "cp866"), ("ロケット.cfg", "cp932"), ("é", "utf-8")])
def test_names_in_legacy_code_pages_are_read(unpacked, name, encoding):
    assert list(unpacked(pack(Entry(name.encode(encoding))))) == [name]


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_the_usual_methods_are_read(unpacked, method):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        archive.writestr("a", TEXT)
        archive.writestr("empty", b"")
    assert unpacked(buffer.getvalue()) == {"a": TEXT, "empty": b""}


def test_deflate64_is_read(unpacked):
    deflater = inflate64.Deflater()
    assert unpacked(pack(Entry(b"a", TEXT, 9, deflater.deflate(TEXT) + deflater.flush()))) == {"a": TEXT}


def test_links_within_the_zip_become_copies(unpacked):
    links = Entry(b"now", b"v1", mode=LINK), Entry(b"b", b"now/a", mode=LINK), Entry(b"loop", b"loop", mode=LINK)
    assert unpacked(pack(Entry(b"v1/a"), *links)) == dict.fromkeys(["v1/a", "now/a", "b"], b"text")


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ([Entry(b"Mod/a", b"../other", mode=LINK)], "outside the mod's folder"),
        ([Entry(b"a", b"C:\\Windows", mode=LINK)], "outside the mod's folder"),
        ([Entry(b"a"), Entry(b"a/b")], "both a file and a folder"),
        ([Entry(b"a", size=2 << 30)], "max_unpacked_gib"),
        ([Entry(b"a", TEXT, 8, zlib.compress(TEXT, wbits=-15), size=10)], "larger than the zip says"),
        ([Entry(b"a", crc=1)], "checksum"),
        ([Entry(b"a", method=12)], "damaged"),
        ([Entry(b"a", flags=1)], "password"),
        ([Entry(b"a", method=93)], "Zstandard"),
    ],
)
def test_an_unsafe_or_damaged_zip_is_refused_with_its_cause(unpacked, player, fake_portal, entries, cause):
    with pytest.raises(ArchiveError, match=cause):
        unpacked(pack(*entries))
    player.configure("max_unpacked_gib: 1")
    fake_portal.add_release("mod.a", "1", pack(*entries))
    assert cause in player.run("install", "mod.a", "--yes", exits=ExitCode.BAD_BUNDLE).stderr


def test_a_folder_packs_to_the_same_bytes_whenever_it_was_written_and_unpacks_as_it_was(tmp_path, unpacked):
    for name in ("Parts/a.cfg", ".git/config"):
        (tmp_path / "mod" / name).parent.mkdir(parents=True)
        (tmp_path / "mod" / name).write_text("a")
    pack_folder(tmp_path / "mod", tmp_path / "first.zip")
    os.utime(tmp_path / "mod/Parts/a.cfg", (1e9, 1e9))
    pack_folder(tmp_path / "mod", tmp_path / "second.zip")
    assert (tmp_path / "first.zip").read_bytes() == (tmp_path / "second.zip").read_bytes()
    assert unpacked((tmp_path / "first.zip").read_bytes()) == {"Parts/a.cfg": b"a"}
