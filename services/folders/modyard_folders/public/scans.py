"""Scans the shared files that were stored without a scan, and keeps them from the public until then."""

import asyncio
from contextlib import suppress
from time import monotonic
from uuid import UUID
from weakref import WeakKeyDictionary

from sqlalchemy import func, select, update
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.observability.logs import log
from modyard_chassis.problems import Problem, Unavailable
from modyard_chassis.runtime import Runtime
from modyard_contracts.audit import ActionTaken
from modyard_contracts.uploads import GET_SCANNER_STATUS, SCAN_BLOB, ScannerQuery, ScanRequest, ScanResult
from modyard_folders.files.contents import content_as_blob
from modyard_folders.permissions.conditions import public_items, subtree_with_right
from modyard_folders.permissions.policy import ItemAccess, NoSuchItem
from modyard_folders.permissions.rights import MODERATOR, Requester, Right
from modyard_folders.schemas import page_path
from modyard_folders.settings import FoldersSettings
from modyard_folders.tables import Content, Item, Version

_STATUS_SECONDS = 10
_SCAN_TIMEOUT_SECONDS = 3600
_DOWNLOAD_WAIT_SECONDS = 3.0
_BATCH_SIZE = 200
_MAX_FAILURES = 5
"""After this many failures in a row the scanner is taken to be down, and the job waits for its next run."""

_statuses: WeakKeyDictionary[Runtime, tuple[float, bool]] = WeakKeyDictionary()


class ScanPending(Problem):
    status = 503

    def __init__(self) -> None:
        detail = "This is waiting for the portal's virus scanner. Try again in a minute."
        super().__init__("scan_pending", detail, headers={"Retry-After": "10"})


async def is_scanner_set(runtime: Runtime) -> bool:
    """Ask uploads, because the operator may have given `MODYARD_CLAMD` to that service alone."""
    if runtime.get(FoldersSettings).clamd:
        return True
    valid_until, is_set = _statuses.get(runtime, (0.0, False))
    if monotonic() >= valid_until:
        with suppress(Unavailable):
            is_set = (await runtime.peers.call(GET_SCANNER_STATUS, ScannerQuery(), timeout=2)).is_set
            _statuses[runtime] = monotonic() + _STATUS_SECONDS, is_set
    return is_set


async def wait_for_scan(runtime: Runtime, content_id: UUID) -> None:
    """Return once these unscanned bytes may go to the public. A small file is scanned while the request waits."""
    if not await is_scanner_set(runtime):
        return
    runtime.wake(scan_shared_files)
    deadline = monotonic() + _DOWNLOAD_WAIT_SECONDS
    while monotonic() < deadline:
        await asyncio.sleep(0.2)
        async with runtime.db.connect() as connection:
            scan = await connection.scalar(select(Content.scan).where(Content.id == content_id))
        if scan == "clean":
            return
        if scan == "refused":
            raise NoSuchItem("version")
    raise ScanPending


async def require_scanned(runtime: Runtime, session: AsyncSession, requester: Requester, source: ItemAccess) -> None:
    """Refuse to copy unscanned public bytes, because the copy could be downloaded at once."""
    below = subtree_with_right(requester, source, Right.READ)
    public = select(below.c.id).where(below.c.held, ~below.c.is_private)
    unscanned = select(Version.id).join(Content).where(Version.id.in_(public), Content.scan.is_(None))
    if await session.scalar(unscanned.limit(1)):
        runtime.wake(scan_shared_files)
        raise ScanPending


async def scan_shared_files(runtime: Runtime) -> None:
    """Scan the smallest files first. A file that cannot be scanned is skipped until the next run."""
    failed: list[UUID] = []
    failures_in_a_row = 0
    while await is_scanner_set(runtime) and (batch := await _load_unscanned(runtime, failed)):
        for content in batch:
            result = await _scan(runtime, content)
            if result.verdict in ("clean", "refused"):
                await _store_verdict(runtime, content, result)
                failures_in_a_row = 0
                continue
            log.warning("a shared file could not be scanned", content=str(content.id), reason=result.reason)
            failed.append(content.id)
            failures_in_a_row += 1
            if failures_in_a_row >= _MAX_FAILURES:
                return


async def _load_unscanned(runtime: Runtime, skipped: list[UUID]) -> list[Content]:
    shared = select(Version.content_id).where(Version.id.in_(public_items(MODERATOR)))
    query = select(Content).where(Content.id.in_(shared), Content.scan.is_(None), Content.id.not_in(skipped))
    async with runtime.db.read() as session:
        return list(await session.scalars(query.order_by(Content.size, func.random()).limit(_BATCH_SIZE)))


async def _scan(runtime: Runtime, content: Content) -> ScanResult:
    try:
        async with content_as_blob(runtime, content) as blob:
            return await runtime.peers.call(SCAN_BLOB, ScanRequest(blob=blob), timeout=_SCAN_TIMEOUT_SECONDS)
    except FileNotFoundError:
        return ScanResult(verdict="postponed", reason="The stored file is missing.")


async def _store_verdict(runtime: Runtime, content: Content, result: ScanResult) -> None:
    async with runtime.db.write() as transaction:
        await transaction.execute(update(Content).where(Content.id == content.id).values(scan=result.verdict))
        if result.verdict == "refused":
            versions = select(Item).join(Version, Version.id == Item.id).where(Version.content_id == content.id)
            if item := await transaction.scalar(versions.where(Item.id.in_(public_items(MODERATOR))).limit(1)):
                detail = f"{page_path(item)}\n{result.reason}"
                transaction.emit(ActionTaken.by(None, "shared-file.withheld", item.name, detail))
