"""A blob store in an S3 bucket. boto3 is slow to import, so `factory.py` imports this only when it is configured."""

import asyncio
import threading
import time
from collections.abc import AsyncGenerator, AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import aclosing, asynccontextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar
from uuid import uuid4

import boto3
import urllib3
from boto3.exceptions import Boto3Error
from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError, NoCredentialsError, PartialCredentialsError, ProfileNotFound

from modyard_chassis.blobs.store import CHUNK_SIZE, BlobInfo, BlobStore, valid_key
from modyard_chassis.problems import Unavailable
from modyard_chassis.settings.base import SettingError, Settings

T = TypeVar("T")

_THREADS = 32
# A single request takes at most 5 GiB. boto3 makes the parts larger for a blob that would need more than 10,000.
_MULTIPART = TransferConfig(
    multipart_threshold=32 << 20, multipart_chunksize=32 << 20, max_concurrency=4, preferred_transfer_client="classic"
)
_CLIENT_CONFIG = Config(
    connect_timeout=3,
    read_timeout=60,
    retries={"mode": "standard", "total_max_attempts": 3},
    max_pool_connections=2 * _THREADS,
    # Many S3 servers other than Amazon's refuse the newer checksums.
    request_checksum_calculation="when_required",
    response_checksum_validation="when_required",
)
_SETTING_BY_ERROR_CODE = {
    "InvalidAccessKeyId": "AWS_ACCESS_KEY_ID",
    "SignatureDoesNotMatch": "AWS_SECRET_ACCESS_KEY",
    "InvalidToken": "AWS_SESSION_TOKEN",
    "ExpiredToken": "AWS_SESSION_TOKEN",
    "AuthorizationHeaderMalformed": "AWS_DEFAULT_REGION",
}
_ABANDONED_AFTER = 24 * 3600


class S3BlobStore(BlobStore):
    def __init__(self, url: str, settings: Settings, *, setting_name: str) -> None:
        self._bucket, _, prefix = url.removeprefix("s3://").partition("/")
        self._prefix = f"{prefix}/"
        self._setting_name = setting_name
        self.location = f"{url} at {settings.s3_endpoint}" if settings.s3_endpoint else url
        self._endpoint = settings.s3_endpoint
        self._scratch = settings.data / "scratch"
        # Use a separate thread pool, so that long transfers or an outage cannot exhaust the process's default pool.
        self._threads = ThreadPoolExecutor(_THREADS, "s3")
        self._client: Any = None
        self._client_lock = threading.Lock()

    async def prepare(self) -> None:
        await asyncio.to_thread(self._clear_scratch)
        try:
            # Without the right to list, S3 would also answer 403 for a key that is merely missing.
            await self._request(lambda s3: s3.list_objects_v2(Bucket=self._bucket, Prefix=self._prefix, MaxKeys=1))
        except FileNotFoundError:
            raise SettingError("MODYARD_S3_ENDPOINT is wrong: what answers there is not S3") from None
        except Unavailable as failure:
            if fault := self._wrong_setting(failure.__cause__):
                raise SettingError(fault) from None
            raise

    async def put(self, key: str, source: Path) -> None:
        name = self._object_key(key)
        await self._request(lambda s3: s3.upload_file(str(source), self._bucket, name, Config=_MULTIPART))

    async def copy(self, source: str, key: str, *, source_store: BlobStore | None = None) -> None:
        origin = source_store or self
        if not isinstance(origin, S3BlobStore):
            await super().copy(source, key, source_store=origin)
            return
        original, name = {"Bucket": origin._bucket, "Key": origin._object_key(source)}, self._object_key(key)
        await self._request(lambda s3: s3.copy(original, self._bucket, name, Config=_MULTIPART))

    async def erase(self, key: str) -> None:
        name = self._object_key(key)
        with suppress(FileNotFoundError):
            await self._request(lambda s3: s3.delete_object(Bucket=self._bucket, Key=name))

    async def size(self, key: str) -> int:
        name = self._object_key(key)
        return int((await self._request(lambda s3: s3.head_object(Bucket=self._bucket, Key=name)))["ContentLength"])

    async def list_all(self, prefix: str = "") -> AsyncIterator[BlobInfo]:
        parameters = {
            "Bucket": self._bucket,
            "Prefix": f"{self._object_key(prefix.rstrip('/'))}/" if prefix else self._prefix,
        }
        while True:
            page = await self._request(lambda s3: s3.list_objects_v2(**parameters))
            for found in page.get("Contents", ()):
                # Web consoles create such keys to represent folders.
                if not found["Key"].endswith("/"):
                    yield BlobInfo(found["Key"].removeprefix(self._prefix), found["Size"], found["LastModified"])
            if not page["IsTruncated"]:
                return
            parameters["ContinuationToken"] = page["NextContinuationToken"]

    async def stream(self, key: str, start: int = 0, end: int | None = None) -> AsyncGenerator[bytes, None]:
        while end is None or start < end:
            before = start
            try:
                async with aclosing(self._read_range(self._object_key(key), start, end)) as chunks:
                    async for chunk in chunks:
                        start += len(chunk)
                        yield chunk
                return
            except Unavailable:
                # S3 disconnects slow readers, so reconnect as long as the last connection made progress.
                if start == before:
                    raise

    @asynccontextmanager
    async def as_file(self, key: str) -> AsyncIterator[Path]:
        await asyncio.to_thread(self._scratch.mkdir, mode=0o700, parents=True, exist_ok=True)
        path = self._scratch / uuid4().hex
        try:
            with await asyncio.to_thread(path.open, "wb") as file:
                async with aclosing(self.stream(key)) as chunks:
                    async for chunk in chunks:
                        await asyncio.to_thread(file.write, chunk)
            yield path
        finally:
            await asyncio.to_thread(path.unlink, missing_ok=True)

    async def _read_range(self, name: str, start: int, end: int | None) -> AsyncGenerator[bytes, None]:
        part = {"Range": f"bytes={start}-{end - 1 if end else ''}"} if start or end else {}
        try:
            body = (await self._request(lambda s3: s3.get_object(Bucket=self._bucket, Key=name, **part)))["Body"]
        except Unavailable as failure:
            # The range starts past the end. A local file would return nothing, too.
            if _error_code(failure.__cause__) == "InvalidRange":
                return
            raise
        try:
            while chunk := await self._request(lambda _: body.read(CHUNK_SIZE)):
                yield chunk
        finally:
            with suppress(RuntimeError):  # the process is ending
                # Close it in a thread, because closing waits for a cancelled read to finish.
                self._threads.submit(body.close)

    async def _request(self, request: Callable[[Any], T]) -> T:
        """Run an S3 request. Denied access counts as an outage, so revoked keys pause work instead of failing it."""
        try:
            return await asyncio.wrap_future(self._threads.submit(lambda: request(self._get_client())))
        except (BotoCoreError, Boto3Error, ClientError, urllib3.exceptions.HTTPError) as error:
            if _error_code(error) in ("404", "NoSuchKey"):
                raise FileNotFoundError(f"no such blob in {self._bucket}") from None
            raise Unavailable("file store") from error

    def _get_client(self) -> Any:
        with self._client_lock:
            if self._client is None:
                self._client = boto3.Session().client("s3", endpoint_url=self._endpoint, config=_CLIENT_CONFIG)
            return self._client

    def _object_key(self, key: str) -> str:
        return self._prefix + valid_key(key)

    def _wrong_setting(self, error: BaseException | None) -> str | None:
        if isinstance(error, NoCredentialsError | PartialCredentialsError):
            return f"AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY are not both set, and {self._setting_name} needs them"
        if isinstance(error, ProfileNotFound):
            return f"AWS_PROFILE is wrong: {error}"
        if not isinstance(error, ClientError):
            return None
        status, code = error.response["ResponseMetadata"]["HTTPStatusCode"], _error_code(error)
        if status >= 500 or status in (408, 429):
            return None
        if code in _SETTING_BY_ERROR_CODE:
            return f"{_SETTING_BY_ERROR_CODE[code]} is wrong: S3 answers {code}"
        if code == "NoSuchBucket":
            return f"{self._setting_name} is wrong: there is no bucket named {self._bucket}. Create it first"
        return f"{self._setting_name} is wrong, or AWS_ACCESS_KEY_ID may not list {self._bucket}: S3 answers {code}"

    def _clear_scratch(self) -> None:
        """Delete scratch files that a crash left behind. Recent files may belong to another process."""
        for path in self._scratch.glob("*"):
            with suppress(FileNotFoundError):
                if path.stat().st_mtime < time.time() - _ABANDONED_AFTER:
                    path.unlink()


def _error_code(error: BaseException | None) -> str:
    return str(error.response.get("Error", {}).get("Code", "")) if isinstance(error, ClientError) else ""
