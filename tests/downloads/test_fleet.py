"""Tests two remote nodes of a running portal. Players are redirected to `direct`, and the portal proxies `relayed`."""

import re
import socket
from contextlib import ExitStack, contextmanager
from hashlib import sha256

import pytest

from modyard_chassis.peers import SECRET_HEADER
from modyard_contracts.nodes import REPORT_NODE
from tests.harness import User, eventually, make_zip
from tests.harness.nodes import running_node
from tests.harness.user import succeeded

SMALL = make_zip(size=100_000)
LARGE = make_zip(size=24 << 20)  # This is more than socket buffers hold.
LIMITS = {"MODYARD_RATE_LIMITS": "on", "MODYARD_DOWNLOAD_CONNECTIONS": 2, "MODYARD_DOWNLOAD_RATE": "100MiB"}


def node_states(admin):
    return {node["name"]: node["state"] for node in succeeded(admin.get("/api/v1/nodes")).json()["items"]}


def publish(author, content=SMALL):
    mod = author.publish_mod({"mod.zip": content})
    return mod, f"/mod-resource/{mod['slug']}/mod.zip"


def is_cached(node, content):
    return (node.data / "node" / "cache" / sha256(content).hexdigest()).exists()


@contextmanager
def stalled_download(port, url, address):
    """Hold a download open, like a player who has stopped reading."""
    with socket.create_connection(("127.0.0.1", port)) as connection:
        connection.sendall(f"GET {url} HTTP/1.1\r\nHost: node\r\nX-Forwarded-For: {address}\r\n\r\n".encode())
        assert connection.recv(50_000, socket.MSG_WAITALL).startswith(b"HTTP/1.1 200")
        yield


class Fleet:
    def __init__(self, portal, direct, relayed):
        self.portal, self.direct, self.relayed = portal, direct, relayed
        self.admin, self.author = portal.admin(), portal.member()
        self.probe = publish(self.author)[1]

    def answering_nodes(self):
        """Return which nodes answer 24 requests. A relayed request is recognised by its line in that node's spool."""

        def lines():
            return sum(log.read_bytes().count(b"\n") for log in (self.relayed.data / "node" / "spool").iterdir())

        before = lines()
        statuses = {self.author.get(self.probe, headers={"Range": "bytes=0-0"}).status_code for _ in range(24)}
        assert statuses <= {206, 302}
        proxied_or_own = {"relayed" if lines() > before else "own"} if 206 in statuses else set()
        return proxied_or_own | ({"direct"} if 302 in statuses else set())

    def drain_all_but(self, *names):
        for name in ("direct", "relayed"):
            succeeded(self.admin.request("DELETE" if name in names else "PUT", f"/api/v1/nodes/{name}/drain"))
        eventually(lambda: self.answering_nodes() == (set(names) or {"own"}), interval=0.2)


@pytest.fixture(scope="module")
def fleet(distributed, tmp_path_factory):
    root = tmp_path_factory.mktemp("nodes")
    with ExitStack() as stack:
        direct = stack.enter_context(running_node(distributed, "direct", root / "direct", **LIMITS))
        relayed = stack.enter_context(running_node(distributed, "relayed", root / "relayed", False, ("--warm", 1000)))
        fleet = Fleet(distributed, direct, relayed)
        eventually(lambda: node_states(fleet.admin).keys() >= {"direct", "relayed"})
        yield fleet
        fleet.drain_all_but()


def send_report(portal, **fields):
    """Send a heartbeat for a made-up remote node. It reports a problem, so that it gets no downloads."""
    secret = {SECRET_HEADER: (portal.data / "secret").read_text()}
    body = {"name": "made-up", "instance": "a", "address": portal.url, "trouble": "<It is made up.>", **fields}
    return portal.anonymous().post(portal.service_url("downloads") + REPORT_NODE.path, json=body, headers=secret).json()


def test_only_admins_see_and_drain_nodes_and_two_nodes_cannot_share_a_name(portal):
    admin, member = portal.admin(), portal.member()
    own = eventually(lambda: next((name for name in node_states(admin) if name.startswith("portal-")), None))
    assert send_report(portal)["drained"] is False
    assert send_report(portal, instance="b")["name_taken"] is True
    page = admin.get("/admin/nodes").text
    assert own in page
    assert "&lt;It is made up.&gt;" in page
    assert admin.post("/admin/nodes/made-up", data={"action": "drain"}).status_code == 303
    assert send_report(portal)["drained"] is True
    portal.command("node", "undrain", "made-up")
    assert send_report(portal)["drained"] is False
    assert [admin.put(f"/api/v1/nodes/{name}/drain").status_code for name in (own, "none")] == [409, 404]
    refused = member.get("/api/v1/nodes"), member.put("/api/v1/nodes/made-up/drain"), member.get("/admin/nodes")
    assert {response.status_code for response in refused} == {403}


def test_a_node_without_its_settings_is_told_where_to_get_them(distributed, tmp_path):
    failed = distributed.command("node", "run", "--data", tmp_path, check=False)
    assert "MODYARD_SECRET" in failed.stderr
    printed = distributed.command("node", "settings").stdout
    assert re.findall(r"^export MODYARD_(\w+)=.", printed, re.MULTILINE) == ["SECRET", "BROKER_URL", "PEERS"]
    assert distributed.service_url("mods") in printed


@pytest.mark.distributed_core
def test_downloads_are_spread_over_the_nodes_and_each_counts_once_for_its_client(fleet):
    fleet.drain_all_but("direct", "relayed")
    mod, url = publish(fleet.author)
    player = fleet.portal.anonymous()
    responses = [
        player.get(url, headers={"X-Forwarded-For": f"192.0.2.{number}"}, follow_redirects=True) for number in range(40)
    ]
    assert all(response.content == SMALL for response in responses)
    assert {response.url.port for response in responses} == {fleet.portal.port, fleet.direct.port}
    assert {response.headers["cache-control"] for response in responses} == {"no-cache"}
    eventually(lambda: [fleet.author.mod(mod)[key] for key in ("downloads", "unique_downloads")] == [40, 40])


def test_a_remote_node_sends_a_drafts_file_only_with_a_grant(fleet):
    fleet.drain_all_but("direct")
    mod, author = fleet.author.create_mod(), fleet.author
    succeeded(author.edit(mod, files={"add": [{"upload": author.upload(mod, "mod.zip", SMALL)}]}))
    url, stranger = f"/mod-resource/{mod['slug']}/mod.zip", fleet.portal.anonymous()
    granted = stranger.get(author.get(url).headers["location"])
    assert (granted.content == SMALL, granted.headers["cache-control"]) == (True, "private, no-store")
    assert stranger.get(url).status_code == author.get(fleet.direct.url + url).status_code == 404


def test_nginx_limits_a_clients_connections_and_a_killed_process_loses_nothing_it_sent(fleet):
    mod, url = publish(fleet.author, LARGE)
    player = User(fleet.direct.url)
    assert player.get(url).content == LARGE
    with (
        stalled_download(fleet.direct.port, url, "2001:db8::1"),
        stalled_download(fleet.direct.port, url, "2001:db8::2"),
    ):
        refused = player.head(url, headers={"X-Forwarded-For": "2001:db8::3"})
        assert (refused.status_code, refused.headers["retry-after"]) == (429, "5")
        assert player.get(url, headers={"X-Forwarded-For": "2001:db8::3"}).json()["code"] == "too_many_downloads"
        assert player.head(url, headers={"X-Forwarded-For": "2001:db8:1::1"}).status_code == 200
        fleet.direct.kill(nginx=False)
    fleet.direct.start()
    rest = player.get(url, headers={"X-Forwarded-For": "2001:db8::1", "Range": "bytes=40000-"})
    assert rest.content == LARGE[40_000:]
    eventually(lambda: fleet.author.mod(mod)["downloads"] == 2)


def test_a_node_fetches_what_is_popular_elsewhere(fleet):
    content = make_zip(seed=4711)
    assert User(fleet.direct.url).get(publish(fleet.author, content)[1]).content == content
    eventually(lambda: is_cached(fleet.relayed, content))


def test_the_portal_takes_over_from_a_killed_node_which_can_then_be_forgotten(fleet):
    fleet.drain_all_but("relayed")
    mod, url = publish(fleet.author)
    assert fleet.admin.delete("/api/v1/nodes/relayed").json()["code"] == "node_running"
    fleet.relayed.kill()
    assert all(fleet.author.get(url).content == SMALL for _ in range(5))
    eventually(lambda: (node_states(fleet.admin)["relayed"], fleet.author.mod(mod)["downloads"]) == ("silent", 5))
    assert re.search(r"relayed +silent", fleet.portal.command("node", "list").stdout)
    assert fleet.admin.post("/admin/nodes/relayed", data={"action": "forget"}).status_code == 303
    assert "relayed" not in node_states(fleet.admin)
    fleet.relayed.start()
    eventually(lambda: node_states(fleet.admin).get("relayed") == "serving")
