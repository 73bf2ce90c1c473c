"""Exports the registry as metrics, so that a node is monitored even if Prometheus cannot reach it."""

from typing import get_args

from modyard_chassis.observability.metrics import Gauges
from modyard_chassis.runtime import Runtime
from modyard_downloads.fleet.registry import load_nodes
from modyard_downloads.fleet.schemas import NodeState


async def set_fleet_gauges(runtime: Runtime, gauges: Gauges) -> None:
    for node in await load_nodes(runtime.db):
        kind = "added" if node.address else "own"
        for state in get_args(NodeState):
            labels = {"node": node.name, "kind": kind, "state": state}
            gauges.set("modyard_fleet_state", "1 for the state that a node is in", node.state == state, **labels)
        if node.state != "silent":
            for name, description, value in (
                ("modyard_fleet_transfers", "Responses in progress", node.transfers),
                ("modyard_fleet_bytes_per_second", "Bytes that a node sends per second", node.bytes_per_second),
                ("modyard_fleet_cache_bytes", "Size of a node's cache", node.cache_bytes),
                ("modyard_fleet_backlog_bytes", "Bytes of a node's access log not yet shipped", node.backlog_bytes),
            ):
                gauges.set(name, description, value, node=node.name)
