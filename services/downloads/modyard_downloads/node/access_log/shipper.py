"""Reads the spool and writes `TransfersLogged` events to the outbox.

A batch and the new read position are committed together, so a crash neither loses nor repeats a transfer.
"""

import asyncio
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import lru_cache
from uuid import uuid4

from prometheus_client import Counter, Gauge
from sqlalchemy import delete, select

from modyard_chassis.observability.logs import log
from modyard_chassis.runtime import Runtime
from modyard_contracts.downloads import FileSent, Transfer, TransfersLogged
from modyard_downloads.node.access_log.clients import hash_client, is_crawler
from modyard_downloads.node.access_log.spool import (
    UNCOUNTED_LABEL,
    Segment,
    Spool,
    TransferRecord,
    is_closed,
    parse_label,
)
from modyard_downloads.node.cache.blob_cache import cache_hits
from modyard_downloads.node.cluster.identity import NodeIdentity
from modyard_downloads.node.tables import positions

BATCH_BYTES = 2 << 20
"""This is about 8,000 records."""

_sent_bytes = Counter("modyard_node_sent_bytes", "Bytes of files handed to the network")
_unreadable_records = Counter("modyard_node_unreadable_records", "Lines of the spool that were skipped")
_backlog_bytes = Gauge("modyard_node_spool_backlog_bytes", "Bytes of the spool that are not yet shipped")
_nginx_responses = Counter("modyard_node_nginx_responses", "Downloads that nginx answered itself", ["status"])
_parse_record = TransferRecord.__pydantic_validator__.validate_json
_parse_label = lru_cache(maxsize=4096)(parse_label)


@dataclass
class _BatchMetrics:
    """These are added to the metrics only after the commit, because a batch that fails is read again."""

    sent_bytes: int = 0
    cache_hits: int = 0
    statuses: dict[int, int] = field(default_factory=lambda: defaultdict(int))


class LogShipper:
    def __init__(self, runtime: Runtime) -> None:
        self.sent_bytes = self.backlog_bytes = 0
        self._node_name = runtime.get(NodeIdentity).name
        self._db = runtime.db
        self._last_listing: list[tuple[Segment, bool]] | None = None
        self._spool = runtime.get(Spool)
        self._client_key = runtime.key_for("download-clients")

    async def ship(self) -> None:
        self._spool.flush_pending()
        segments = await asyncio.to_thread(self._spool.segments)
        listing = [(segment, is_closed(segment.key)) for segment in segments]
        # This runs five times a second and usually finds no change, so it first checks without the database.
        if listing == self._last_listing and not self.backlog_bytes:
            return
        async with self._db.connect() as connection:
            shipped = {row.segment: row.shipped for row in await connection.execute(select(positions))}
        self.backlog_bytes = sum(max(segment.size - shipped.get(segment.key, 0), 0) for segment in segments)
        _backlog_bytes.set(self.backlog_bytes)
        for segment in segments:
            position = shipped.get(segment.key, 0)
            if position >= segment.size and is_closed(segment.key):
                await asyncio.to_thread(segment.path.unlink, missing_ok=True)
            while position < segment.size and (length := await self._ship_batch(segment, position)):
                position += length
        # Keep a position until its segment is closed and gone. Without it, the segment would be shipped again.
        if removed := set(filter(is_closed, shipped)) - {segment.key for segment in segments}:
            async with self._db.write() as transaction:
                await transaction.execute(delete(positions).where(positions.c.segment.in_(removed)))
        self._last_listing = listing

    async def _ship_batch(self, segment: Segment, position: int) -> int:
        """Return how many bytes of the segment were shipped."""
        length, files_by_node, metrics = await asyncio.to_thread(self._read_batch, segment, position)
        if not length:
            return 0
        async with self._db.write() as transaction:
            advance = (
                transaction.upsert(positions)
                .values(segment=segment.key, shipped=position + length)
                .on_conflict_do_update(
                    index_elements=["segment"],
                    set_={"shipped": position + length},
                    where=positions.c.shipped == position,
                )
            )
            if await transaction.scalar(advance.returning(positions.c.shipped)) is None:
                return 0  # Another process on this folder shipped it first, as can happen during a restart.
            for node, files in files_by_node.items():
                transaction.emit(TransfersLogged(batch_id=uuid4(), node=node, files=tuple(files)))
        self.sent_bytes += metrics.sent_bytes
        _sent_bytes.inc(metrics.sent_bytes)
        if segment.written_by_nginx:  # The responses that Python sent are in the metrics already.
            cache_hits.inc(metrics.cache_hits)
            for status, count in metrics.statuses.items():
                _nginx_responses.labels(status).inc(count)
        return length

    def _read_batch(self, segment: Segment, position: int) -> tuple[int, dict[str, list[FileSent]], _BatchMetrics]:
        lines = self._spool.read(segment, position, BATCH_BYTES)
        by_node_and_label: dict[tuple[str, str], list[Transfer]] = defaultdict(list)
        metrics = _BatchMetrics()
        for line in lines.decode(errors="replace").split("\n"):  # nginx logs headers even if they are not UTF-8.
            try:
                if line:
                    record = _parse_record(line)
                    metrics.sent_bytes += record.sent
                    metrics.statuses[record.status] += 1
                    metrics.cache_hits += record.sent > 0 and record.status in (200, 206) and not record.via
                    if transfer := self._to_countable_transfer(record):
                        by_node_and_label[record.via or self._node_name, record.label].append(transfer)
            except ValueError:  # A full disk or a power cut left the line incomplete.
                _unreadable_records.inc()
                log.warning("unreadable record skipped", segment=segment.path.name)
        files_by_node = defaultdict(list)
        for (node, label), transfers in by_node_and_label.items():
            mod_id, file_id, size, version = _parse_label(label)
            file = FileSent(mod_id=mod_id, file_id=file_id, version=version, size=size, transfers=tuple(transfers))
            files_by_node[node].append(file)
        return len(lines), files_by_node, metrics

    def _to_countable_transfer(self, record: TransferRecord) -> Transfer | None:
        if (
            record.label == UNCOUNTED_LABEL
            or record.status not in (200, 206)
            or not record.sent
            or is_crawler(record.agent)
        ):
            return None
        start = int(record.range.removeprefix("bytes ").partition("-")[0]) if record.status == 206 else 0
        end = min(start + record.sent, _parse_label(record.label)[2])
        return hash_client(self._client_key, record.address), start, end, datetime.fromtimestamp(record.at, UTC)
