import base64
import io
import random
import struct
import tracemalloc
import zlib

import py7zr
import pytest

from modyard_formats.archives import open_archive
from modyard_formats.errors import ArchiveError
from tests.harness import make_zip
from tests.uploads.seven_zips import FAST, make_7z

PROGRAM = b"MZ" + b"\xe8\x10\x00\x00\x00 calls" * 9000 + b"\xe8\x01\x00"
FILES = {"Mod/a.txt": b"words " * 999, "Mod/empty": b"", "Mod/模组/b.dll": PROGRAM}
LZMA = {"id": py7zr.FILTER_LZMA, "preset": 0}
METHODS = {
    "lzma2": FAST,
    "lzma": [LZMA],
    "bcj and lzma2": [{"id": py7zr.FILTER_X86}, *FAST],
    "bcj and lzma": [{"id": py7zr.FILTER_X86}, LZMA],
    "delta": [{"id": py7zr.FILTER_DELTA, "dist": 4}, *FAST],
    "bzip2": [{"id": py7zr.FILTER_BZIP2}],
    "deflate": [{"id": py7zr.FILTER_DEFLATE}],
    "copy": [{"id": py7zr.FILTER_COPY}],
}
WITH_BCJ2 = base64.b64decode(  # Made by `7zz a -mf=BCJ2`, because py7zr cannot write this filter.
    "N3q8ryccAARHoQjihQAAAAAAAABuAAAAAAAAADlWhozgAN8ALF0AJpaZHgH4xFXuF2NGd+dz5Yjrn1AWoUgJodOJs8ct0AEAr3/BNwHcRy+GM4"
    "cAAP///42hiMAAAABoAEEE2EecfM+jst3tfs63qYIKngVgiZySAAAAaAKA+7agXCEgHcSA0EIvoUi+bQxnoy+c2+ESoDrNRnIvnlLddxBfjbhg"
    "AQQGAAQJNAkcLAAHCwEABCMDAQEFbAAQAAAjAwEBBWwAEAAAISEBABQDAwEbBAEFAAQBAwICBgEADFAogOCBWAAICgE8n+omAAAFARkPAAAAAA"
    "AAAAAAAAAAAAAAEQ0AYQAuAGQAbABsAAAAAAA="
)
INVALID = {
    "password": (lambda: make_7z(FILES, None, password="x"), "password"),
    "hidden names": (lambda: make_7z(FILES, None, password="x", header_encryption=True), "password"),
    "cut short": (lambda: make_7z(FILES)[:-20], "cut short"),
    "only a signature": (lambda: make_7z(FILES)[:10], "cut short"),
    "zstandard": (lambda: make_7z(FILES, [{"id": py7zr.FILTER_ZSTD}]), "Zstandard"),
    "a zip": (make_zip, "a zip, not a 7z"),
    "no files": (lambda: make_7z({}), "empty"),
    "parent": (lambda: make_7z({"a/../../b": b"x"}), "outside"),
    "absolute": (lambda: make_7z({"C:\\b": b"x"}), "outside"),
    "file and folder": (lambda: make_7z({"a": b"x", "a/b": b"x"}), "both a file and a folder"),
    "many": (lambda: make_7z({f"{number}": b"x" for number in range(101)}), "too many"),
    "changed byte": (lambda: make_7z(FILES, METHODS["copy"]).replace(b"words", b"wards", 1), "CRC"),
}


class CountingFile(io.BytesIO):
    bytes_read = 0

    def read(self, size=-1):
        self.bytes_read += len(data := super().read(size))
        return data


def unpack(content):
    archive = open_archive(io.BytesIO(content), "7z", 100)
    archive.check()
    return {path: b"".join(archive.read_chunks(entry)) for path, entry in archive.files.items()}


@pytest.mark.parametrize("method", METHODS)
def test_every_supported_method_gives_the_files_without_their_wrapper(method):
    assert unpack(make_7z(FILES, METHODS[method])) == {name[4:]: content for name, content in FILES.items()}


def test_a_dll_that_7_zip_packed_at_its_highest_level_is_unpacked():
    opcodes = (b"\xe8", b"\xe9", b"\x0f\x84")
    code = b"".join(opcode + (number * 7).to_bytes(4, "little") + b"code" for number in range(12) for opcode in opcodes)
    assert unpack(WITH_BCJ2) == {"a.dll": b"MZ" + code + b"\xe8\xff\xee\xdd\x7f\xe8"}


@pytest.mark.parametrize("kind", INVALID)
def test_a_bad_archive_is_refused_with_its_cause(kind):
    make, cause = INVALID[kind]
    with pytest.raises(ArchiveError, match=cause):
        unpack(make())


def test_folders_links_and_execute_bits_are_read_as_in_a_zip(tmp_path):
    (root := tmp_path / "Mod").mkdir()
    (root / "saves").mkdir()
    (root / "run.sh").write_text("#!/bin/sh")
    (root / "run.sh").chmod(0o755)
    (root / "start").symlink_to("run.sh")
    with py7zr.SevenZipFile(buffer := io.BytesIO(), "w", filters=FAST) as packer:
        packer.writeall(root, "Mod")
    archive = open_archive(buffer, "7z", 100)
    assert archive.folders == ["saves"]
    assert archive.files["run.sh"].has_execute_bit
    assert archive.resolve_link(archive.files["start"]) == "run.sh"


@pytest.mark.parametrize("with_bcj2", [False, True])
def test_random_damage_gets_a_verdict_and_never_a_crash(with_bcj2):
    with py7zr.SevenZipFile(buffer := io.BytesIO(), "w", filters=METHODS["bcj and lzma2"]) as packer:
        packer.set_encoded_header_mode(False)
        for name in "abc":
            packer.writestr(name * 50, name)
    original, rng, verdicts = WITH_BCJ2 if with_bcj2 else buffer.getvalue(), random.Random(1), set()
    header_start = 32 + struct.unpack_from("<Q", original, 12)[0]
    for _ in range(1500):
        content = bytearray(original)
        for _ in range(rng.randint(1, 3)):
            content[rng.randrange(32, len(content))] = rng.choice([0, 1, 255, rng.randrange(256)])
        struct.pack_into("<I", content, 28, zlib.crc32(content[header_start:]))
        try:
            unpack(content)
        except ArchiveError as error:
            verdicts.add(str(error))
    assert len(verdicts) > 8


@pytest.mark.parametrize(("order", "passes"), [("stored", 1), ("reversed", 5), ("shuffled", 5)])
def test_a_solid_archive_is_unpacked_only_a_few_times_in_whatever_order_it_is_read(order, passes):
    rng = random.Random(1)
    files = {f"{number}.bin": rng.randbytes(20_000) for number in range(80)}
    file = CountingFile(content := make_7z(files, METHODS["copy"]))
    archive = open_archive(file, "7z", 100)
    entries = {"stored": archive.entries, "reversed": archive.entries[::-1]}.get(order)
    for entry in entries or rng.sample(archive.entries, 80):
        assert b"".join(archive.read_chunks(entry)) == files[entry.path]
    assert file.bytes_read <= passes * len(content) + 100


def test_entries_can_be_read_in_part_and_side_by_side():
    files = {"a": random.Random(1).randbytes(600_000), "b": b"second", "c": b"third"}
    archive = open_archive(io.BytesIO(make_7z(files, METHODS["copy"])), "7z", 100)
    first = next(chunks := archive.read_chunks(archive.files["a"]))
    assert archive.read_start(archive.files["b"], 3) == b"sec"
    assert first + b"".join(chunks) == files["a"]
    assert archive.read_start(archive.files["c"], 99) == b"third"


@pytest.mark.parametrize("method", ["lzma2", "deflate"])
def test_an_entry_is_not_held_in_memory(method):
    archive = open_archive(io.BytesIO(make_7z({"zeros": bytes(24 << 20)}, METHODS[method])), "7z", 100)
    tracemalloc.start()
    try:
        assert sum(map(len, archive.read_chunks(archive.entries[0]))) == 24 << 20
        assert tracemalloc.get_traced_memory()[1] < 4 << 20
    finally:
        tracemalloc.stop()
