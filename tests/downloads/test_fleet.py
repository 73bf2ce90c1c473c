"""Nodes added to a running portal: `near` has a host name of its own, and the portal passes on the bytes of `far`."""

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
LARGE = make_zip(size=24 << 20)  # more than socket buffers hold
LIMITS = {"MODYARD_RATE_LIMITS": "on", "MODYARD_DOWNLOAD_CONNECTIONS": 2, "MODYARD_DOWNLOAD_RATE": "100MiB"}


def states(admin):
    return {node["name"]: node["state"] for node in succeeded(admin.get("/api/v1/nodes")).json()["items"]}


def publish(author, content=SMALL):
    mod = author.publish_mod({"mod.zip": content})
    return mod, f"/mod-resource/{mod['slug']}/mod.zip"


def cached(node, content):
    return (node.data / "node" / "cache" / sha256(content).hexdigest()).exists()


@contextmanager
def under_way(port, url, address):
    """A download whose player has stopped reading."""
    with socket.create_connection(("127.0.0.1", port)) as connection:
        connection.sendall(f"GET {url} HTTP/1.1\r\nHost: node\r\nX-Forwarded-For: {address}\r\n\r\n".encode())
        assert connection.recv(50_000, socket.MSG_WAITALL).startswith(b"HTTP/1.1 200")
        yield


class Fleet:
    def __init__(self, portal, near, far):
        self.portal, self.near, self.far = portal, near, far
        self.admin, self.author = portal.admin(), portal.member()
        self.probe = publish(self.author)[1]

    def ways(self):
        """How the portal has 24 requests answered. One that it passes on leaves a line in `far`'s spool."""

        def lines():
            return sum(log.read_bytes().count(b"\n") for log in (self.far.data / "node" / "spool").iterdir())

        before = lines()
        statuses = {self.author.get(self.probe, headers={"Range": "bytes=0-0"}).status_code for _ in range(24)}
        assert statuses <= {206, 302}
        sent_here = {"far" if lines() > before else "own"} if 206 in statuses else set()
        return sent_here | ({"near"} if 302 in statuses else set())

    def use(self, *names):
        for name in ("near", "far"):
            succeeded(self.admin.request("DELETE" if name in names else "PUT", f"/api/v1/nodes/{name}/drain"))
        eventually(lambda: self.ways() == (set(names) or {"own"}), interval=0.2)


@pytest.fixture(scope="module")
def fleet(distributed, tmp_path_factory):
    root = tmp_path_factory.mktemp("nodes")
    with ExitStack() as stack:
        near = stack.enter_context(running_node(distributed, "near", root / "near", **LIMITS))
        far = stack.enter_context(running_node(distributed, "far", root / "far", False, ("--warm", 1000)))
        fleet = Fleet(distributed, near, far)
        eventually(lambda: states(fleet.admin).keys() >= {"near", "far"})
        yield fleet
        fleet.use()


def report(portal, **fields):
    """As an added node that is in trouble, so that it is sent no download."""
    secret = {SECRET_HEADER: (portal.data / "secret").read_text()}
    body = {"name": "made-up", "instance": "a", "address": portal.url, "trouble": "<It is made up.>", **fields}
    return portal.anonymous().post(portal.service_url("downloads") + REPORT_NODE.path, json=body, headers=secret).json()


def test_admins_alone_see_and_drain_nodes_and_a_name_has_one_holder(portal):
    admin, member = portal.admin(), portal.member()
    own = eventually(lambda: next((name for name in states(admin) if name.startswith("portal-")), None))
    assert report(portal)["drained"] is False
    assert report(portal, instance="b")["name_taken"] is True
    page = admin.get("/admin/nodes").text
    assert own in page
    assert "&lt;It is made up.&gt;" in page
    assert admin.post("/admin/nodes/made-up", data={"action": "drain"}).status_code == 303
    assert report(portal)["drained"] is True
    portal.command("node", "undrain", "made-up")
    assert report(portal)["drained"] is False
    assert [admin.put(f"/api/v1/nodes/{name}/drain").status_code for name in (own, "none")] == [409, 404]
    refused = member.get("/api/v1/nodes"), member.put("/api/v1/nodes/made-up/drain"), member.get("/admin/nodes")
    assert {response.status_code for response in refused} == {403}


def test_a_node_without_its_settings_is_told_where_to_get_them(distributed, tmp_path):
    failed = distributed.command("node", "run", "--data", tmp_path, check=False)
    assert "MODYARD_SECRET" in failed.stderr
    printed = distributed.command("node", "settings").stdout
    assert re.findall(r"^export MODYARD_(\w+)=.", printed, re.MULTILINE) == ["SECRET", "BROKER_URL", "PEERS"]
    assert distributed.service_url("mods") in printed


def test_downloads_are_shared_out_and_each_counts_once_for_its_own_client(fleet):
    fleet.use("near", "far")
    mod, url = publish(fleet.author)
    player = fleet.portal.anonymous()
    responses = [
        player.get(url, headers={"X-Forwarded-For": f"192.0.2.{number}"}, follow_redirects=True) for number in range(40)
    ]
    assert all(response.content == SMALL for response in responses)
    assert {response.url.port for response in responses} == {fleet.portal.port, fleet.near.port}
    assert {response.headers["cache-control"] for response in responses} == {"no-cache"}
    eventually(lambda: [fleet.author.mod(mod)[key] for key in ("downloads", "unique_downloads")] == [40, 40])


def test_a_drafts_file_comes_from_a_node_on_a_grant_alone(fleet):
    fleet.use("near")
    mod, author = fleet.author.create_mod(), fleet.author
    succeeded(author.edit(mod, files={"add": [{"upload": author.upload(mod, "mod.zip", SMALL)}]}))
    url, stranger = f"/mod-resource/{mod['slug']}/mod.zip", fleet.portal.anonymous()
    granted = stranger.get(author.get(url).headers["location"])
    assert (granted.content == SMALL, granted.headers["cache-control"]) == (True, "private, no-store")
    assert stranger.get(url).status_code == author.get(fleet.near.url + url).status_code == 404


def test_nginx_limits_a_clients_connections_and_a_killed_process_loses_nothing_it_sent(fleet):
    mod, url = publish(fleet.author, LARGE)
    player = User(fleet.near.url)
    assert player.get(url).content == LARGE
    with under_way(fleet.near.port, url, "2001:db8::1"), under_way(fleet.near.port, url, "2001:db8::2"):
        refused = player.head(url, headers={"X-Forwarded-For": "2001:db8::3"})
        assert (refused.status_code, refused.headers["retry-after"]) == (429, "5")
        assert player.get(url, headers={"X-Forwarded-For": "2001:db8::3"}).json()["code"] == "too_many_downloads"
        assert player.head(url, headers={"X-Forwarded-For": "2001:db8:1::1"}).status_code == 200
        fleet.near.kill(nginx=False)
    fleet.near.start()
    rest = player.get(url, headers={"X-Forwarded-For": "2001:db8::1", "Range": "bytes=40000-"})
    assert rest.content == LARGE[40_000:]
    eventually(lambda: fleet.author.mod(mod)["downloads"] == 2)


def test_a_node_fetches_what_is_popular_elsewhere(fleet):
    content = make_zip(seed=4711)
    assert User(fleet.near.url).get(publish(fleet.author, content)[1]).content == content
    eventually(lambda: cached(fleet.far, content))


def test_the_portal_sends_what_a_killed_node_should_have_and_the_node_can_be_forgotten(fleet):
    fleet.use("far")
    mod, url = publish(fleet.author)
    assert fleet.admin.delete("/api/v1/nodes/far").json()["code"] == "node_running"
    fleet.far.kill()
    assert all(fleet.author.get(url).content == SMALL for _ in range(5))
    eventually(lambda: (states(fleet.admin)["far"], fleet.author.mod(mod)["downloads"]) == ("silent", 5))
    assert re.search(r"far +silent", fleet.portal.command("node", "list").stdout)
    assert fleet.admin.post("/admin/nodes/far", data={"action": "forget"}).status_code == 303
    assert "far" not in states(fleet.admin)
    fleet.far.start()
    eventually(lambda: states(fleet.admin).get("far") == "serving")
