"""The internal call with which a node sends its heartbeat."""

from modyard_chassis.runtime import Runtime
from modyard_contracts.nodes import ActiveNode, NodeInstructions, NodeReport
from modyard_downloads.fleet.popular_files import PopularFiles
from modyard_downloads.fleet.registry import load_nodes, save_report


async def handle_node_report(runtime: Runtime, report: NodeReport) -> NodeInstructions:
    drained = await save_report(runtime.db, report)
    if drained is None:
        return NodeInstructions(name_taken=True)
    # Only the portal's own node, which has no address, hands downloads to other nodes.
    serving = tuple(
        ActiveNode(name=node.name, url=node.url, address=node.address, transfers=node.transfers)
        for node in (await load_nodes(runtime.db) if report.address is None else ())
        if node.address and node.state == "serving"
    )
    return NodeInstructions(drained=drained, roster=serving, popular=await runtime.get(PopularFiles).top(report.warm))
