"""From the spool to the outbox. A batch and the position after it are committed together, so a crash costs nothing."""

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
from modyard_downloads.node.access_log.spool import UNCOUNTED, Segment, Spool, TransferRecord, is_settled, read_label
from modyard_downloads.node.cache.blob_cache import hits
from modyard_downloads.node.cluster.identity import NodeIdentity
from modyard_downloads.node.tables import positions

_BATCH_BYTES = 2 << 20
"""About 8,000 records."""
_BUSY_BYTES = 64 << 10
_PAUSE_WHEN_BUSY = 0.6
"""A batch has a fixed cost in every service on its way, so a busy node sends fewer and larger ones."""

_sent_bytes = Counter("modyard_node_sent_bytes", "Bytes of files handed to the network")
_unreadable = Counter("modyard_node_unreadable_records", "Lines of the spool that were skipped")
_backlog = Gauge("modyard_node_spool_backlog_bytes", "Bytes of the spool that are not yet shipped")
_by_nginx = Counter("modyard_node_nginx_responses", "Downloads that nginx answered itself", ["status"])
_parse = TransferRecord.__pydantic_validator__.validate_json
_read_label = lru_cache(maxsize=4096)(read_label)


@dataclass
class _Traffic:
    """What a batch adds to the metrics, once it is committed: one that fails is read again."""

    sent: int = 0
    from_cache: int = 0
    statuses: dict[int, int] = field(default_factory=lambda: defaultdict(int))


class Shipper:
    def __init__(self, runtime: Runtime) -> None:
        self.sent_bytes = self.backlog_bytes = 0
        self._node = runtime.get(NodeIdentity).name
        self._db = runtime.db
        self._last_seen: list[tuple[Segment, bool]] | None = None
        self._spool = runtime.get(Spool)
        self._key = runtime.key_for("download-clients")

    async def ship(self) -> None:
        self._spool.flush_pending()
        segments = await asyncio.to_thread(self._spool.segments)
        seen = [(segment, is_settled(segment.key)) for segment in segments]
        if seen == self._last_seen and not self.backlog_bytes:  # as it mostly is, five times a second
            return
        async with self._db.connect() as connection:
            shipped = {row.segment: row.shipped for row in await connection.execute(select(positions))}
        self.backlog_bytes = sum(max(segment.size - shipped.get(segment.key, 0), 0) for segment in segments)
        _backlog.set(self.backlog_bytes)
        for segment in segments:
            position = shipped.get(segment.key, 0)
            if position >= segment.size and is_settled(segment.key):
                await asyncio.to_thread(segment.path.unlink, missing_ok=True)
            while position < segment.size and (taken := await self._ship_batch(segment, position)):
                position += taken
        # Only once its segment is seen to be gone for good: without the position, it would be shipped again.
        if removed := set(filter(is_settled, shipped)) - {segment.key for segment in segments}:
            async with self._db.write() as transaction:
                await transaction.execute(delete(positions).where(positions.c.segment.in_(removed)))
        self._last_seen = seen

    async def _ship_batch(self, segment: Segment, position: int) -> int:
        taken, by_node, traffic = await asyncio.to_thread(self._read_batch, segment, position)
        if not taken:
            return 0
        async with self._db.write() as transaction:
            advance = (
                transaction.upsert(positions)
                .values(segment=segment.key, shipped=position + taken)
                .on_conflict_do_update(
                    index_elements=["segment"],
                    set_={"shipped": position + taken},
                    where=positions.c.shipped == position,
                )
            )
            if await transaction.scalar(advance.returning(positions.c.shipped)) is None:
                return 0  # shipped by another process on this folder, as when a restart overlaps
            for node, files in by_node.items():
                transaction.emit(TransfersLogged(batch_id=uuid4(), node=node, files=tuple(files)))
        self.sent_bytes += traffic.sent
        _sent_bytes.inc(traffic.sent)
        if segment.by_nginx:  # the application counts its own responses as it makes them
            hits.inc(traffic.from_cache)
            for status, count in traffic.statuses.items():
                _by_nginx.labels(status).inc(count)
        return taken

    def _read_batch(self, segment: Segment, position: int) -> tuple[int, dict[str, list[FileSent]], _Traffic]:
        lines = self._spool.read(segment, position, _BATCH_BYTES)
        found: dict[tuple[str, str], list[Transfer]] = defaultdict(list)
        traffic = _Traffic()
        for line in lines.decode(errors="replace").split("\n"):  # nginx logs headers as they came
            try:
                if line:
                    record = _parse(line)
                    traffic.sent += record.sent
                    traffic.statuses[record.status] += 1
                    traffic.from_cache += record.sent > 0 and record.status in (200, 206) and not record.via
                    if transfer := self._transfer(record):
                        found[record.via or self._node, record.label].append(transfer)
            except ValueError:  # torn by a full disk or a power cut
                _unreadable.inc()
                log.warning("unreadable record skipped", segment=segment.path.name)
        by_node = defaultdict(list)
        for (node, label), transfers in found.items():
            mod_id, file_id, size, version = _read_label(label)
            file = FileSent(mod_id=mod_id, file_id=file_id, version=version, size=size, transfers=tuple(transfers))
            by_node[node].append(file)
        return len(lines), by_node, traffic

    def _transfer(self, record: TransferRecord) -> Transfer | None:
        if record.label == UNCOUNTED or record.status not in (200, 206) or not record.sent or is_crawler(record.agent):
            return None
        start = int(record.range.removeprefix("bytes ").partition("-")[0]) if record.status == 206 else 0
        end = min(start + record.sent, _read_label(record.label)[2])
        return hash_client(self._key, record.address), start, end, datetime.fromtimestamp(record.at, UTC)


async def ship_transfers(runtime: Runtime) -> None:
    shipper = runtime.get(Shipper)
    await shipper.ship()
    if _BUSY_BYTES < shipper.backlog_bytes < 4 * _BATCH_BYTES:
        await asyncio.sleep(_PAUSE_WHEN_BUSY)
