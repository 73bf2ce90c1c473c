import hashlib
import struct
import zlib

import pytest

from modyard_uploads.inspection.checks import check_zip
from tests.harness.user import succeeded
from tests.uploads.zips import Entry, pack


@pytest.fixture
def listed(tmp_path):
    def files(*entries):
        (tmp_path / "mod.zip").write_bytes(pack(*entries))
        return check_zip(tmp_path / "mod.zip", max_entries=100, max_unpacked=1 << 20).files

    return files


@pytest.mark.parametrize(
    ("code_page", "name"),
    [
        ("cp437", "Größe/Übersicht.txt"),
        ("cp850", "Instalação.txt"),
        ("cp1252", "Lisez-moi (français).txt"),
        ("cp852", "Przykładowe części.txt"),
        ("cp866", "Прочти меня.txt"),
        ("cp1251", "Установка.txt"),
        ("koi8-r", "привет.txt"),
        ("cp932", "表/はじめに.txt"),
        ("gbk", "使用说明.txt"),
        ("cp949", "읽어보세요.txt"),
        ("cp950", "安裝說明.txt"),
        ("utf-8", "模组/🚀.cfg"),
    ],
)
def test_a_name_is_legible_whatever_its_code_page(listed, code_page, name):
    assert [file.name for file in listed(Entry(name.replace("/", "\\").encode(code_page)))] == [name]


def test_a_unicode_path_field_counts_only_if_its_checksum_matches_the_name(listed):
    extra = struct.pack("<HHBI", 0x7075, 7, 1, zlib.crc32(b"_")) + "é".encode()
    assert [file.name for file in listed(Entry(b"_", extra=extra), Entry(b"b", extra=extra))] == ["b", "é"]


def test_programs_are_flagged_by_name_or_first_bytes_wherever_they_hide(listed):
    programs = [Entry(b"a.DLL"), Entry(b"b.png", b"MZ\x90\0"), Entry(b"c.so.1"), Entry(b"__MACOSX/._d", b"\x7fELF")]
    files = listed(*programs, Entry(b"exe.cfg"))
    assert [file.name for file in files if not file.executable] == ["exe.cfg"]
    assert len(files) == 5


def test_a_saved_file_is_listed_in_order_without_folders_or_finder_metadata(author, mod):
    metadata = Entry(b"__MACOSX/Mod/._b.cfg", b"\0\5\x16\7rest")
    content = pack(Entry(b"Mod\\", b""), Entry(b"Mod\\b.cfg", b"part"), Entry(b"./Mod/a.dll"), metadata)
    saved = succeeded(author.edit(mod, files={"add": [{"upload": author.upload(mod, "mod.zip", content)}]})).json()
    entries = succeeded(author.get(f"/api/v1/mods/{saved['id']}/files/{saved['files'][0]['id']}/entries")).json()
    assert [(entry["name"], entry["size"], entry["sha256"], entry["executable"]) for entry in entries["items"]] == [
        ("Mod/a.dll", 4, hashlib.sha256(b"text").hexdigest(), True),
        ("Mod/b.cfg", 4, hashlib.sha256(b"part").hexdigest(), False),
    ]
