"""Writes a zip that every tool can read: Stored or Deflate entries, no links, and each size in the entry's own header.

zipfile cannot take data that is compressed already, so this module writes the entries, and zipfile the directory.
"""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import BinaryIO
from zipfile import ZIP64_LIMIT, ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from modyard_formats.archives import Archive, ArchiveEntry
from modyard_formats.archives.zip_archive import ZipArchive
from modyard_formats.archives.zip_streams import read_compressed, seek_to_data

_UNIX_SYSTEM = 3
_REGULAR_FILE_MODE, _EXECUTABLE_FILE_MODE = 0o100644, 0o100755
_CHUNK_SIZE = 1 << 20


class ZipTooLarge(Exception):
    """The zip, or the data that must be compressed for it, is past the limit."""


@dataclass(frozen=True)
class Content:
    """The bytes of one entry. They are not read until `chunks` is."""

    size: int
    chunks: Iterable[bytes]
    compress: bool = False
    packed_as: ZipInfo | None = None
    """Set if the chunks are copied from another zip's entry without unpacking."""
    is_executable: bool = False

    @classmethod
    def of_file(cls, file: BinaryIO, size: int) -> "Content":
        return cls(size, iter(lambda: file.read(_CHUNK_SIZE), b""))

    @classmethod
    def of_entry(cls, file: BinaryIO, archive: Archive, entry: ArchiveEntry) -> "Content":
        info = archive.infos[entry.index] if isinstance(archive, ZipArchive) else None
        if not entry.size:
            return cls(0, (), is_executable=entry.has_execute_bit)
        if info and info.compress_type in (ZIP_STORED, ZIP_DEFLATED):  # Its CRC was checked when it was uploaded.
            return cls(entry.size, _read_packed(file, info), packed_as=info, is_executable=entry.has_execute_bit)
        return cls(entry.size, archive.read_chunks(entry), compress=True, is_executable=entry.has_execute_bit)

    def compute_crc(self) -> int:
        if self.packed_as:
            return self.packed_as.CRC
        crc = 0
        for chunk in self.chunks:
            crc = zlib.crc32(chunk, crc)
        return crc


class ZipWriter:
    def __init__(self, output: BinaryIO, max_size: int) -> None:
        self._output, self._max_size = output, max_size
        self._infos: list[ZipInfo] = []
        self._unpacked_bytes = 0

    def add(self, path: str, content: Content) -> ZipInfo:
        self._count(content)
        info, packed_as = build_zip_info(path, content.size, executable=content.is_executable), content.packed_as
        info.compress_type = packed_as.compress_type if packed_as else ZIP_DEFLATED if content.compress else ZIP_STORED
        info.CRC, info.header_offset = packed_as.CRC if packed_as else 0, self._output.tell()
        # Deflate can make data slightly larger.
        zip64 = max(content.size * 1.05, packed_as.compress_size if packed_as else 0) > ZIP64_LIMIT
        self._output.write(info.FileHeader(zip64))
        chunks = content.chunks if packed_as else _update_crc(info, content.chunks)
        for chunk in _deflate(chunks) if content.compress else chunks:
            info.compress_size += self._output.write(chunk)
            if self._output.tell() > self._max_size:
                raise ZipTooLarge
        end = self._output.tell()
        self._output.seek(info.header_offset)
        self._output.write(info.FileHeader(zip64))
        self._output.seek(end)
        self._infos.append(info)
        return info

    def is_same(self, info: ZipInfo, content: Content) -> bool:
        if info.file_size != content.size:
            return False
        self._count(content)
        return content.compute_crc() == info.CRC

    def finish(self) -> None:
        with ZipFile(self._output, "w") as directory:
            directory.filelist = self._infos

    def _count(self, content: Content) -> None:
        """A small archive can unpack to many gigabytes, which would keep the node busy for a long time."""
        self._unpacked_bytes += content.size if content.compress else 0
        if self._unpacked_bytes > self._max_size:
            raise ZipTooLarge


def build_zip_info(path: str, size: int, *, executable: bool = False) -> ZipInfo:
    """The entry is uncompressed and dated 1980. zipfile needs the size in advance to decide whether to use zip64."""
    info, mode = ZipInfo(path), _EXECUTABLE_FILE_MODE if executable else _REGULAR_FILE_MODE
    info.file_size, info.create_system, info.external_attr = size, _UNIX_SYSTEM, mode << 16
    return info


def _read_packed(file: BinaryIO, info: ZipInfo) -> Iterator[bytes]:
    seek_to_data(file, info)
    yield from read_compressed(file, info)


def _update_crc(info: ZipInfo, chunks: Iterable[bytes]) -> Iterator[bytes]:
    for chunk in chunks:
        info.CRC = zlib.crc32(chunk, info.CRC)
        yield chunk


def _deflate(chunks: Iterable[bytes]) -> Iterator[bytes]:
    compressor = zlib.compressobj(wbits=-zlib.MAX_WBITS)
    yield from map(compressor.compress, chunks)
    yield compressor.flush()
