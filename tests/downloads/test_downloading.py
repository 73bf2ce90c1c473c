"""Downloads as players make them, through a whole portal."""

import hashlib
import io
import re
import socket
import subprocess
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from modyard_chassis.observability.logs import CORRELATION_HEADER
from modyard_contracts.elements import bundle_url
from modyard_downloads.node.access_log.spool import SEGMENT_SECONDS, TransferRecord
from tests.harness import eventually, make_zip
from tests.harness.user import succeeded

SMALL = make_zip(size=600_000)
ETAG = f'"{hashlib.sha256(SMALL).hexdigest()}"'
MARKER = make_zip(seed=99)


@pytest.fixture(scope="module")
def author(portal):
    author = portal.member()
    # Python sends a file that is not cached yet. Fetch the marker once now, so that nginx sends it from here on.
    succeeded(author.get(author.publish_mod({"mark.zip": MARKER})["files"][0]["url"]))
    return author


@pytest.fixture(scope="module")
def pinned_url(author):
    """The address of a file that is in the node's cache."""
    url = author.publish_mod({"mod.zip": SMALL}, version="1.0+b 2")["files"][0]["url"]
    assert author.get(url).content == SMALL
    return url


def publish(author, content=SMALL):
    mod = author.publish_mod({"mod.zip": content, "mark.zip": MARKER})
    return mod, f"/mod-resource/{mod['slug']}/mod.zip"


def settled_counts(author, mod):
    """Return the mod's downloads and unique downloads, once all earlier transfers have been counted.

    To know when that is, this fetches a marker file through nginx and through Python, and waits for both counts.
    """
    before = file_downloads(author, mod)["mark"]
    for headers in ({}, {"If-Match": "*"}):
        succeeded(author.get(f"/mod-resource/{mod['slug']}/mark.zip", headers=headers))
    eventually(lambda: file_downloads(author, mod)["mark"] == before + 2)
    current = author.mod(mod)
    return current["downloads"] - before - 2, current["unique_downloads"] - 1


def file_downloads(author, mod):
    return {file["name"].removesuffix(".zip"): file["downloads"] for file in author.mod(mod)["files"]}


@pytest.mark.parametrize("precondition", [{}, {"If-Match": ETAG}], ids=["plain", "if-match"])
def test_a_file_comes_with_its_name_its_hash_and_ranges(portal, pinned_url, precondition):
    player, size = portal.anonymous(), len(SMALL)
    player.headers.update(precondition)
    for response in (player.head(pinned_url), player.get(pinned_url)):
        assert response.headers["content-disposition"] == 'attachment; filename="mod.zip"'
        assert response.headers["content-type"] == "application/zip"
        assert response.headers["cache-control"] == "public, max-age=3600"
        assert (response.headers["etag"], response.headers["accept-ranges"]) == (ETAG, "bytes")
        assert response.headers["content-length"] == str(size)
    for headers, status, content in (
        ({"Range": "bytes=10-19"}, 206, SMALL[10:20]),
        ({"Range": "bytes=-5"}, 206, SMALL[-5:]),
        ({"Range": f"bytes=7-{size * 2}", "If-Range": ETAG}, 206, SMALL[7:]),
        ({"Range": "bytes=7-", "If-Range": '"other"'}, 200, SMALL),
        ({"Range": "bytes=0-1,5-6"}, 200, SMALL),
        ({"If-None-Match": f'"other", W/{ETAG}'}, 304, b""),
        ({"If-None-Match": '"other"'}, 200, SMALL),
    ):
        response = player.get(pinned_url, headers=headers)
        assert (response.status_code, response.content == content) == (status, True), headers
    for wrong in (f"bytes={size}-", "bytes=9-3", "bytes=x", f"bytes={'9' * 40}-"):
        response = player.get(pinned_url, headers={"Range": wrong})
        assert (response.status_code, response.headers["content-range"]) == (416, f"bytes */{size}")
    assert player.get(pinned_url, headers={"If-Match": '"other"'}).status_code == 412
    assert player.post(pinned_url).status_code == 405


@pytest.mark.distributed_core
def test_ten_downloads_by_one_client_count_ten_and_one_unique(portal, author):
    mod, url = publish(author)
    player = portal.anonymous()
    for _ in range(10):
        assert player.get(url).content == SMALL
    player.get(url, headers={"X-Forwarded-For": "192.0.2.1"})
    assert settled_counts(author, mod) == (11, 2)
    assert file_downloads(author, mod)["mod"] == 11


def test_a_segmented_download_counts_once_and_crawlers_heads_and_small_ranges_do_not(portal, author):
    mod, url = publish(author)
    browser = portal.anonymous()
    browser.headers["X-Forwarded-For"] = "192.0.2.2"
    succeeded(browser.get(url, headers={"User-Agent": "Mozilla/5.0 (compatible; Googlebot/2.1)"}))
    succeeded(browser.head(url))
    assert browser.get(url, headers={"If-None-Match": ETAG}).status_code == 304
    for byte_range in ("0-0", "-100", "9999999-"):
        browser.get(url, headers={"Range": f"bytes={byte_range}"})

    def segment(start):
        return portal.anonymous().get(url, headers={"Range": f"bytes={start}-{start + 99_999}"}).content

    with ThreadPoolExecutor(8) as pool:
        assert b"".join(pool.map(segment, range(0, len(SMALL), 100_000))) == SMALL
    assert settled_counts(author, mod) == (1, 1)


def test_a_cancelled_download_counts_only_once_it_is_resumed(portal, author):
    content = make_zip(size=24 << 20)  # This is more than socket buffers hold.
    mod, url = publish(author, content)
    for _ in range(2):  # The first request fills the cache, and the second is served from it.
        with socket.create_connection(("127.0.0.1", portal.port)) as connection:
            connection.sendall(f"GET {url} HTTP/1.1\r\nHost: portal\r\n\r\n".encode())
            assert len(connection.recv(100_000, socket.MSG_WAITALL)) == 100_000
        assert settled_counts(author, mod) == (0, 0)
    assert portal.anonymous().get(url, headers={"Range": "bytes=90000-"}).content == content[90_000:]
    assert settled_counts(author, mod) == (1, 1)


@pytest.mark.slow
def test_curl_a_resumed_wget_and_a_segmented_aria2_each_count_once(portal, author, tmp_path):
    content = make_zip(size=24 << 20)
    mod, path = publish(author, content)
    url = portal.url + path

    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60, check=True)
        assert (tmp_path / "mod.zip").read_bytes() == content
        (tmp_path / "mod.zip").unlink()
        return done.stdout + done.stderr

    run("curl", "--noproxy", "*", "-fLO", url)
    assert settled_counts(author, mod) == (1, 1)

    wget = ("wget", "--no-proxy", "-c", "-S", "--header=X-Forwarded-For: 192.0.2.3", url)
    with subprocess.Popen([*wget, "-q", "--limit-rate=200k"], cwd=tmp_path, stderr=subprocess.DEVNULL) as interrupted:
        try:
            eventually(lambda: any(file.stat().st_size for file in tmp_path.iterdir()))
        finally:
            interrupted.kill()
    assert settled_counts(author, mod) == (1, 1)
    assert re.search(r"(?i)content-range: bytes [1-9]", run(*wget))
    assert settled_counts(author, mod) == (2, 2)

    # aria2 is slowed down, because on loopback its first connection would finish before the others are open.
    aria2 = ("aria2c", "--no-conf", "--no-proxy=127.0.0.1", "-x8", "-s8", "-k1M", "--max-download-limit=20M")
    log = run(*aria2, "--log=-", "--log-level=info", "--header=X-Forwarded-For: 192.0.2.4", url)
    assert len(set(re.findall(r"(?i)content-range: bytes (\d+)", log))) >= 4
    assert settled_counts(author, mod) == (3, 3)


@pytest.mark.distributed_core
def test_a_jar_keeps_its_name_and_type_and_is_counted_alone_and_in_a_games_zip(portal, author):
    game = portal.admin().create_game("minecraft")
    mod = author.publish_mod({"lamp.jar": SMALL}, game=game["slug"])
    url = mod["files"][0]["url"]
    assert url.startswith(f"/mod-resource/{mod['slug']}/lamp.jar?")
    # The first request fills the cache. Where there is an nginx, it sends the others.
    for address in (url, url, url.replace(".jar?", ".jar.zip?")):
        response = author.get(address)
        assert (response.content, response.headers.get_list("Content-Type")) == (SMALL, ["application/java-archive"])
        assert response.headers["Content-Disposition"] == 'attachment; filename="lamp.jar"'
    assert (CORRELATION_HEADER not in response.headers) == (portal.profile == "distributed")
    bundle = succeeded(author.get(bundle_url([mod["slug"]], "game")))
    with zipfile.ZipFile(io.BytesIO(bundle.content)) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == {"mods/lamp.jar": SMALL}
    eventually(lambda: author.mod(mod)["downloads"] == 4)


def test_removing_a_release_does_not_lower_the_total(portal, author):
    mod = author.publish_mod({"mod.zip": SMALL}, version="1")
    (old,) = mod["files"]
    for _ in range(2):
        succeeded(author.get(old["url"], follow_redirects=True))
    eventually(lambda: author.mod(mod)["downloads"] == 2)
    add = [{"upload": author.upload(mod, "mod.zip", MARKER), "version": "2"}]
    edited = succeeded(author.edit(mod, files={"remove": [old["id"]], "add": add})).json()
    assert (edited["downloads"], [file["version"] for file in edited["files"]]) == (2, ["2"])
    succeeded(author.get(edited["files"][0]["url"], follow_redirects=True))
    eventually(lambda: file_downloads(author, mod)["mod"] == 1)
    assert author.mod(mod)["downloads"] == 3


@pytest.mark.slow
def test_a_counter_killed_during_a_backlog_counts_each_download_once(portal, author):
    mod, _ = publish(author)
    label, backlog = f"{mod['id']}/{mod['files'][0]['id']}/9/none", 20_000
    record = TransferRecord(
        at=time.time(), label=label, status=200, range="", sent=9, address="192.0.2.5", agent="curl/8"
    )
    segment = portal.data / "node" / "spool" / f"{int(time.time()) // SEGMENT_SECONDS}.backlog.log"
    segment.write_text(f"{record.model_dump_json()}\n" * backlog)
    eventually(lambda: author.mod(mod)["downloads"], interval=0.005)
    portal.kill("downloads")
    portal.start("downloads")
    eventually(lambda: author.mod(mod)["downloads"] >= backlog, timeout=60)
    assert settled_counts(author, mod) == (backlog, 1)


def test_a_drafts_file_is_private_and_uncounted_and_looks_missing_to_others(portal, author):
    mod = author.create_mod()
    add = [
        {"upload": author.upload(mod, name, content)} for name, content in (("mod.zip", SMALL), ("mark.zip", MARKER))
    ]
    succeeded(author.edit(mod, files={"add": add}))
    url = f"/mod-resource/{mod['slug']}/mod.zip"
    with_bad_token = portal.anonymous()
    with_bad_token.use_token("wrong")
    for stranger, status in ((portal.anonymous(), 404), (portal.member(), 404), (with_bad_token, 401)):
        own = author.get(url)
        assert (own.content == SMALL, own.headers["cache-control"]) == (True, "private, no-store")
        hidden, unknown = stranger.get(url), stranger.get("/mod-resource/no-such-mod/mod.zip")
        assert (hidden.status_code, hidden.text) == (status, unknown.text)

    succeeded(author.edit(mod, published=True))
    assert portal.anonymous().head(url).status_code == 200
    assert settled_counts(author, mod) == (0, 0)
    succeeded(author.edit(mod, published=False))
    eventually(lambda: portal.anonymous().head(url).status_code == 404)


def test_the_link_to_a_replaced_file_gives_the_new_bytes_at_once(portal, author):
    mod, player = author.publish_mod({"mod.zip": SMALL}, version="dev"), portal.anonymous()
    (old,) = mod["files"]
    for _ in range(2):
        assert player.get(old["url"]).headers["cache-control"] == "no-cache"
    add = [{"upload": author.upload(mod, "mod.zip", MARKER), "version": "dev"}]
    (new,) = succeeded(author.edit(mod, files={"remove": [old["id"]], "add": add})).json()["files"]
    assert player.get(new["url"], headers={"If-None-Match": ETAG}).content == MARKER


def test_odd_addresses_are_not_found(portal, pinned_url):
    path, player = pinned_url.partition("?")[0], portal.anonymous()
    odd = [f"{path}?version=%00", f"{path}?version=2", f"{path}x", "/mod-resource/", "/mod-resource/%ff/a%0a.zip"]
    for url in (*odd, f"/mod-resource/{'a' * 3000}/a.zip", "/internal/permit"):
        assert player.get(url).status_code == 404, url


def test_nginx_sends_a_cached_file_itself_and_downloads_go_on_without_mods_and_accounts(distributed):
    author = distributed.member()
    mod, url = publish(author)
    assert author.get(url).content == SMALL
    for part in ("mods", "accounts", "downloads"):
        distributed.kill(part)
    response = author.get(url)
    assert response.content == SMALL
    assert CORRELATION_HEADER not in response.headers
    distributed.kill("node")
    eventually(lambda: author.head(url).status_code == 503)
    distributed.start("node")
    assert author.get(url).content == SMALL
    distributed.revive()
    assert settled_counts(author, mod) == (3, 1)
