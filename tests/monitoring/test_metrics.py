import asyncio
import json
import re
from collections import defaultdict
from uuid import uuid4

from prometheus_client.parser import text_string_to_metric_families

from modyard_chassis.bus.transport import Message
from modyard_chassis.lifecycle import ServiceRuntime
from modyard_chassis.observability.scrape import scrape
from modyard_chassis.service import Consumer, Service
from modyard_chassis.settings.base import Settings, load
from modyard_cli.catalog import get_service
from modyard_cli.connections import open_bus
from modyard_contracts.envelope import SINGLE
from modyard_contracts.routing import QUEUES
from modyard_contracts.services import SERVICES
from modyard_contracts.votes import VoteTotalsChanged
from tests.harness.in_process import message_of
from tests.harness.poll import eventually
from tests.harness.samples import make_image
from tests.harness.user import succeeded
from tests.monitoring.metrics import ALERTS, PANEL_QUERIES, read_metric, scrape_service


def test_a_portal_exports_what_the_alerts_and_the_dashboard_query_and_counts_cache_hits(portal):
    author, visitor = portal.member(), portal.anonymous()
    mod = author.publish_mod(images={"shot.png": make_image(color=f"#{uuid4().hex[:6]}")})

    def cache(service, outcome):
        name = "modyard_node_cache_reads_total" if service == "node" else "modyard_image_cache_reads_total"
        return read_metric(portal, service, name, outcome=outcome)

    def download_is_a_hit():
        succeeded(visitor.get(mod["files"][0]["url"]))
        by_nginx = portal.profile == "embedded" or read_metric(portal, "node", "modyard_node_nginx_responses_total")
        return by_nginx and cache("node", "hit") > node_hits

    node_hits, image_misses = cache("node", "hit"), cache("media", "miss")
    succeeded(visitor.get(f"/mod-image/{mod['slug']}/shot-whole.png"))
    assert cache("media", "miss") == image_misses + 1
    eventually(download_is_a_hit, interval=0.3)
    eventually(lambda: read_metric(portal, "downloads", "modyard_fleet_state", state="serving"))

    exported = defaultdict(set, up=set())
    for service in SERVICES if portal.profile == "distributed" else ["gateway"]:
        for sample in scrape_service(portal, service):
            exported[sample.name] |= sample.labels.keys()
    if portal.profile == "embedded":  # It has no nginx.
        exported["modyard_node_nginx_responses_total"] = {"status"}
    for query in (*PANEL_QUERIES, *(rule["expr"] for rule in ALERTS)):
        grouped = {label for labels in re.findall(r"by \((.*?)\)", query) for label in labels.split(", ")}
        selectors = re.findall(r"\b(modyard_\w+|up)(?:\{(.*?)\})?", query)
        assert selectors, query
        for name, matchers in selectors:
            assert name in exported, query
            assert grouped | set(re.findall(r'(\w+)[=!~]+"', matchers)) <= exported[name] | {"job", "instance"}, query


def test_dead_letters_are_counted_listed_replayed_and_discarded(portal):
    async def publish():
        settings = load(Settings, data=portal.data, broker_url=portal.env.get("MODYARD_BROKER_URL"))
        async with open_bus(settings) as bus:
            await bus.publish([Message(VoteTotalsChanged.type, SINGLE, "{torn")] * 2)

    def waiting():  # This is read from another service than the queue's consumer.
        return read_metric(portal, "votes", "modyard_dead_letters", queue="mods")

    def dead_lettered():
        return read_metric(portal, "mods", "modyard_messages_handled_total", queue="mods", outcome="dead")

    def dead_letters_command(*arguments, **more):
        return portal.command("dead-letters", *arguments, "--data", portal.data, **more)

    before = dead_lettered()
    asyncio.run(publish())
    # The embedded bus rarely polls for another process's messages, so an event of its own wakes it.
    if portal.profile == "embedded":
        succeeded(portal.admin().put(f"/api/v1/mods/{portal.member().publish_mod()['id']}/vote", json={"value": "up"}))
    eventually(lambda: waiting() == 2, interval=0.2)
    listed = dead_letters_command("list", "mods", "--limit", "1")
    assert json.loads(listed.stdout)["reason"].startswith("Unreadable")
    assert "Raise --limit" in listed.stderr
    assert dead_letters_command("discard", "mods", stdin="n\n", check=False).returncode == 1
    if portal.profile == "distributed":  # tests/cli covers replaying on the embedded profile.
        eventually(lambda: waiting() == 2)
        assert dead_letters_command("replay").stdout == "Replayed 2.\n"
        eventually(lambda: dead_lettered() == before + 4)
    eventually(lambda: waiting() == 2)
    assert dead_letters_command("discard", "mods", "--yes").stdout == "Discarded 2.\n"
    assert waiting() == 0


async def gauge(name, **labels):
    families = text_string_to_metric_families((await scrape()).decode())
    return next((s.value for each in families for s in each.samples if (s.name, s.labels) == (name, labels)), None)


async def is_rising(name, **labels):
    async with asyncio.timeout(30):
        while not (first := await gauge(name, **labels)):
            await asyncio.sleep(0.02)
    return await gauge(name, **labels) > first


async def test_the_outbox_age_rises_while_the_relay_waits_for_a_broker_that_never_answers(tmp_path):
    connections = []
    async with await asyncio.start_server(lambda _, writer: connections.append(writer), "127.0.0.1") as silent_broker:
        settings = load(
            Settings, data=tmp_path, broker_url=f"amqp://127.0.0.1:{silent_broker.sockets[0].getsockname()[1]}/"
        )
        sender = Service("votes", schema=get_service("votes").schema)
        async with (
            open_bus(settings) as bus,
            ServiceRuntime(sender, settings, bus).opened() as votes,
            votes.running(),
        ):
            assert await gauge("modyard_outbox_age_seconds", service="votes") == 0
            async with votes.db.write() as transaction:
                transaction.emit(VoteTotalsChanged(mod_id=uuid4(), revision=1, up=1, down=0))
            assert await is_rising("modyard_outbox_age_seconds", service="votes")
        for connection in connections:
            connection.close()


async def test_the_lag_rises_while_a_handler_hangs(tmp_path):
    async def hang(_runtime, _event):
        await asyncio.Future()

    settings = load(Settings, data=tmp_path)
    stuck = Service("mods", consumers=[Consumer("mods", dict.fromkeys(QUEUES["mods"], hang))])
    async with open_bus(settings) as bus, ServiceRuntime(stuck, settings, bus).opened() as mods, mods.running():
        await bus.publish([message_of(VoteTotalsChanged(mod_id=uuid4(), revision=1, up=1, down=0))])
        assert await is_rising("modyard_consumer_lag_seconds", queue="mods")
        assert await gauge("modyard_queue_messages", queue="mods") == 1
    assert await gauge("modyard_consumer_lag_seconds", queue="mods") == 0
