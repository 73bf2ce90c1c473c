"""Chooses a directory or S3 from the settings."""

from modyard_chassis.blobs.directory import DirectoryBlobStore
from modyard_chassis.blobs.store import BlobStore
from modyard_chassis.settings.base import Settings


def open_blob_store(settings: Settings) -> BlobStore:
    if settings.blob_url:
        return _open_s3(f"{settings.blob_url}/blobs", settings, "MODYARD_BLOB_URL")
    return DirectoryBlobStore(settings.data / "blobs")


def open_archive_store(settings: Settings) -> BlobStore:
    """Open the store for archived files. Unless it has its own location, it is next to the main store."""
    if settings.archive_url:
        return _open_s3(f"{settings.archive_url}/archive", settings, "MODYARD_ARCHIVE_URL")
    if settings.blob_url and not settings.archive_dir:
        return _open_s3(f"{settings.blob_url}/archive", settings, "MODYARD_BLOB_URL")
    return DirectoryBlobStore(settings.archive_dir.expanduser() if settings.archive_dir else settings.data / "archive")


def _open_s3(url: str, settings: Settings, setting_name: str) -> BlobStore:
    from modyard_chassis.blobs.s3 import S3BlobStore

    return S3BlobStore(url, settings, setting_name=setting_name)
