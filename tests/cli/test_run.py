"""The commands, run as an operator runs them."""

import asyncio
import json
import sqlite3
from contextlib import closing
from uuid import uuid4

import pytest

from modyard_cli.demo import publisher
from modyard_contracts.votes import VoteTotalsChanged
from tests.harness import eventually
from tests.harness.in_process import message_of


def error_line(result):
    assert result.returncode != 0
    [line] = result.stderr.splitlines()
    return line


def test_a_failed_start_is_explained_in_one_line(embedded, tmp_path, monkeypatch):
    def start(data, port):
        return error_line(embedded.command("run", "--data", data, "--port", port, check=False))

    assert start(tmp_path, embedded.port).startswith(f"Port {embedded.port} is taken")
    assert start(embedded.data, 0).startswith("A portal is already running")
    monkeypatch.setitem(embedded.env, "MODYARD_IMAGE_SIZES", "320 by 180")
    assert start(tmp_path, 0).startswith("MODYARD_IMAGE_SIZES is wrong")


def test_a_sample_mod_is_published_once_with_its_files_and_images(start_portal, monkeypatch):
    portal = start_portal("embedded")
    sample = min(publisher.SAMPLES, key=lambda sample: len(sample.versions))
    monkeypatch.setattr(publisher, "SAMPLES", [sample])
    assert [asyncio.run(publisher.add_samples(portal.data)) for _ in range(2)] == [1, 0]
    visitor = portal.anonymous()
    [listed] = visitor.get("/api/v1/mods").json()["items"]
    mod = visitor.mod(listed)
    assert (mod["title"], len(mod["files"]), len(mod["images"])) == (sample.title, len(sample.versions), 3)


@pytest.mark.slow
def test_the_demo_fills_a_portal_once_and_a_second_start_keeps_the_data(start_portal):
    portal = start_portal("embedded")
    assert f"running at {portal.url}" in portal.log()
    assert portal.command("demo", "--data", portal.data).stdout == "Added 6 sample mods.\n"
    portal.stop()
    assert "already" in portal.command("demo", "--data", portal.data).stdout
    portal.start()

    visitor = portal.anonymous()
    mods = visitor.get("/api/v1/mods").json()["items"]
    assert len(mods) == 6
    assert all(mod["tags"] and visitor.get(mod["cover"]["urls"]["160x90"]).is_success for mod in mods)
    assert (portal.data / "accounts" / "setup-link").exists(), "the demo must not use up the admin's setup link"
    assert "Traceback" not in portal.log()


def test_dead_letters_are_listed_and_replayed(embedded):
    mod = embedded.member().create_mod()
    letter = message_of(VoteTotalsChanged(mod_id=mod["id"], revision=1, up=3, down=0))
    reason = f"gave up {uuid4()}"
    with closing(sqlite3.connect(embedded.data / "bus" / "bus.sqlite3", timeout=10)) as bus, bus:
        bus.execute(
            "INSERT INTO deliveries (queue, type, content_type, body, failure) VALUES ('mods', ?, ?, ?, ?)",
            (letter.type, letter.content_type, letter.body, reason),
        )
    listed = embedded.command("dead-letters", "list", "--data", embedded.data).stdout.splitlines()
    assert [json.loads(line)["reason"] for line in listed] == [reason]
    assert embedded.command("dead-letters", "replay", "mods", "--data", embedded.data).stdout == "Replayed 1.\n"
    eventually(lambda: embedded.admin().mod(mod)["rating_up"] == 3)


@pytest.mark.distributed_core
def test_a_command_finds_the_database_of_a_running_stack_from_its_folder_alone(distributed, monkeypatch):
    for name in ("MODYARD_DATABASE_URL", "MODYARD_BROKER_URL"):
        monkeypatch.delitem(distributed.env, name)
    assert distributed.staff("reviewer").get("/api/v1/account").json()["role"] == "reviewer"


def test_a_service_stops_cleanly_on_sigterm(distributed):
    distributed.stop("votes")
    assert distributed.parts["votes"].exit_code == 0
