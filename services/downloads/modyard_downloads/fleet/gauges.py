"""The register as metrics, so that a node is watched even where Prometheus cannot reach it."""

from typing import get_args

from modyard_chassis.observability.metrics import Gauges
from modyard_chassis.runtime import Runtime
from modyard_downloads.fleet.registry import Standing, load_nodes


async def read_fleet(runtime: Runtime, readings: Gauges) -> None:
    for node in await load_nodes(runtime.db):
        kind = "added" if node.address else "own"
        for state in get_args(Standing):
            labels = {"node": node.name, "kind": kind, "state": state}
            readings.set("modyard_fleet_state", "1 for the state that a node is in", node.state == state, **labels)
        if node.state != "silent":
            for name, meaning, value in (
                ("modyard_fleet_transfers", "Responses under way", node.transfers),
                ("modyard_fleet_bytes_per_second", "What a node sends", node.bytes_per_second),
                ("modyard_fleet_cache_bytes", "Size of a node's cache", node.cache_bytes),
                ("modyard_fleet_backlog_bytes", "Records of downloads that a node has not read", node.backlog_bytes),
            ):
                readings.set(name, meaning, value, node=node.name)
