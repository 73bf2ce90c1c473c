"""Builds 7z archives."""

import io

import py7zr

FAST = [{"id": py7zr.FILTER_LZMA2, "preset": 0}]


def make_7z(files, filters=FAST, **options):
    buffer = io.BytesIO()
    with py7zr.SevenZipFile(buffer, "w", filters=filters, **options) as archive:
        for number, (name, content) in enumerate(files.items()):
            archive.writestr(content, f"file{number}")
            archive.header.files_info.files[-1]["filename"] = name  # py7zr itself refuses to write a bad name.
    return buffer.getvalue()
