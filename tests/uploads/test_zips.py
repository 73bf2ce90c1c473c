import bz2
import io
import lzma
import random
import struct
import tracemalloc
import zipfile
import zlib

import inflate64
import pytest

from modyard_uploads.inspection.checks import check_zip
from modyard_uploads.inspection.refusals import Refusal
from tests.harness import make_zip
from tests.uploads.tus import wait_for_verdict
from tests.uploads.zips import LINK, Entry, pack

TEXT = b"".join(b"part %d of a mod\n" % number for number in range(40_000))


def make_with_zipfile(method, content=TEXT):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive, archive.open("a", "w", force_zip64=True) as entry:
        entry.write(content)
    return buffer.getvalue()


def make_deflate64(content=TEXT):
    deflater = inflate64.Deflater()
    return pack(Entry(b"a", content, 9, deflater.deflate(content) + deflater.flush()))


def unicode_path_field(name):
    return struct.pack("<HHBI", 0x7075, 5 + len(name), 1, zlib.crc32(b"a")) + name


VALID = {
    "deflate with zip64 fields": make_with_zipfile(zipfile.ZIP_DEFLATED),
    "bzip2": make_with_zipfile(zipfile.ZIP_BZIP2),
    "lzma": make_with_zipfile(zipfile.ZIP_LZMA),
    "deflate64": make_deflate64(),
    "xz": pack(Entry(b"a", TEXT, 95, lzma.compress(TEXT, preset=0))),
    "backslashes": pack(Entry(b"Mod\\", b""), Entry(b"Mod\\part.cfg")),
    "legacy names": pack(Entry("Привет.txt".encode("cp866")), Entry("表/一覧表.txt".encode("cp932"))),
    "dots in names": pack(Entry(b"./a..b/..c/d...txt")),
    "a root entry": pack(Entry(b"/", b""), Entry(b"a")),
    "a link that stays inside": pack(Entry(b"lib/a.so.1"), Entry(b"bin/a.so", b"../lib/a.so.1", mode=LINK)),
    "a zip in a zip": pack(Entry(b"inner.zip", make_zip())),
}
INVALID = {
    "rar": (b"Rar!\x1a\x07\x01\x00" + bytes(50), "RAR"),
    "7z": (b"7z\xbc\xaf\x27\x1c" + bytes(50), "7z"),
    "html": (b"<html>", "not a zip"),
    "cut short": (make_zip(size=5000)[:3000], "cut short"),
    "cut short after an inner zip": (pack(Entry(b"inner.zip", make_zip()), Entry(b"b", TEXT))[:2000], "cut short"),
    "no entries": (pack(), "empty"),
    "only folders": (pack(Entry(b"a/", b"")), "empty"),
    "password": (pack(Entry(b"a", flags=1)), "password"),
    "ppmd": (pack(Entry(b"a", method=98)), "PPMd"),
    "crc": (pack(Entry(b"a", crc=1)), "CRC"),
    "garbled": (pack(Entry(b"a", method=8, packed=b"\xff" * 9)), "cannot be unpacked"),
    "parent": (pack(Entry(b"a/../../b")), "outside"),
    "parent by backslash": (pack(Entry(b"..\\b")), "outside"),
    "absolute": (pack(Entry(b"/b")), "outside"),
    "drive": (pack(Entry(b"C:\\b")), "outside"),
    "parent in the Unicode path field": (pack(Entry(b"a", extra=unicode_path_field(b"../a"))), "outside"),
    "parent in the local name": (pack(Entry(b"a", local_name=b"../a")), "two different names"),
    "nul": (pack(Entry(b"a\0b")), "no name"),
    "link out": (pack(Entry(b"a/b", b"../../c", mode=LINK)), "outside"),
    "link out by a link": (pack(Entry(b"a/up", b"..", mode=LINK), Entry(b"b", b"a/up/..", mode=LINK)), "outside"),
    "through a link": (pack(Entry(b"a", b".", mode=LINK), Entry(b"A/b")), "through a link"),
    "overlap": (pack(Entry(b"a"), Entry(b"a", offset=0)), "overlaps"),
    "huge": (pack(Entry(b"a", size=3 << 30)), "unpacks to 3 GiB"),
    "understated": (pack(Entry(b"a", method=12, packed=bz2.compress(TEXT))), "larger than"),
    "many": (pack(*(Entry(b"%d" % n) for n in range(101))), "too many"),
    "very many": (pack(*(Entry(b"%d" % n) for n in range(3000))), "too many"),
}


@pytest.fixture
def verdict(tmp_path):
    def check(content):
        (tmp_path / "mod.zip").write_bytes(content)
        try:
            check_zip(tmp_path / "mod.zip", max_entries=100, max_unpacked=1 << 30)
        except Refusal as refusal:
            return str(refusal)
        return "valid"

    return check


@pytest.mark.parametrize("kind", VALID)
def test_a_valid_zip_is_accepted(verdict, kind):
    assert verdict(VALID[kind]) == "valid"


@pytest.mark.parametrize("kind", INVALID)
def test_an_invalid_zip_is_refused_with_its_cause(verdict, kind):
    content, cause = INVALID[kind]
    assert cause in verdict(content)


@pytest.mark.parametrize("kind", ["deflate with zip64 fields", "bzip2", "lzma", "deflate64", "xz"])
def test_a_flipped_bit_is_found_whatever_the_method(verdict, kind):
    content = bytearray(VALID[kind])
    content[len(content) // 2] ^= 0x10
    assert "damaged" in verdict(content)


def test_random_damage_gets_a_verdict_and_never_a_crash(verdict):
    rng = random.Random(1)
    originals = [make_deflate64(TEXT[:200]), *(make_with_zipfile(method, TEXT[:200]) for method in (0, 8, 12, 14))]
    verdicts = set()
    for _ in range(1000):
        content = bytearray(rng.choice(originals))
        for _ in range(rng.randint(1, 4)):
            content[rng.randrange(len(content))] = rng.choice([0, 255, rng.randrange(256)])
        verdicts.add(verdict(content))
    assert len(verdicts) > 8


@pytest.mark.parametrize("method", [8, 9, 12])
def test_checking_does_not_hold_an_entry_in_memory(verdict, method):
    zeros = bytes(32 << 20)
    content = make_deflate64(random.Random(0).randbytes(7 << 20)) if method == 9 else make_with_zipfile(method, zeros)
    tracemalloc.start()
    try:
        assert verdict(content) == "valid"
        assert tracemalloc.get_traced_memory()[1] < 6 << 20
    finally:
        tracemalloc.stop()


def test_the_author_is_told_why_a_zip_was_refused_and_its_bytes_are_not_served(author, mod):
    upload = author.upload(mod, "mod.zip", INVALID["rar"][0])
    slot = wait_for_verdict(author, upload)
    assert slot["state"] == "refused"
    assert "RAR" in slot["reason"]
    for response in (author.get(slot["url"]), author.edit(mod, files={"add": [{"upload": upload}]})):
        assert response.status_code == 422
        assert slot["reason"] in response.json()["detail"]
