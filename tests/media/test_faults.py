"""Tests images while a worker, the media service or the broker hangs or dies."""

import contextlib
from concurrent.futures import ThreadPoolExecutor, as_completed

import psutil
import pytest

from tests.harness import eventually, make_image
from tests.harness.user import succeeded
from tests.media.pictures import BLUE, GREEN, RED, attach, fetch_image, first_image_url, is_near, public_cache_names


def find_workers(portal):
    children = psutil.Process(portal.pid("media")).children()
    return [child for child in children if "modyard_media.image_worker" in child.cmdline()]


def frozen_workers(portal):
    return frozen(find_workers(portal))


@contextlib.contextmanager
def frozen(processes):
    assert processes
    for process in processes:
        process.suspend()
    try:
        yield
    finally:
        for process in processes:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.resume()


def test_nginx_serves_cached_images_without_the_service_but_never_for_a_newer_stamp(distributed):
    author, visitor = distributed.member(), distributed.anonymous()
    replaced, withdrawn = (author.publish_mod(files={}, images={"shot.png": make_image(color=RED)}) for _ in range(2))
    urls = [first_image_url(author, mod) for mod in (replaced, withdrawn)]
    before = [succeeded(visitor.get(url)).content for url in urls]
    upload = author.upload(replaced, "shot.png", make_image(color=BLUE), "image")
    waiting = f"/mod-file-management/temporary-file/{replaced['id']}/{upload}/image/"
    eventually(lambda: author.get(waiting).is_success)

    distributed.stop("media")
    assert [succeeded(visitor.get(url)).content for url in urls] == before
    assert succeeded(visitor.get(urls[0].partition("?")[0])).content == before[0]
    succeeded(author.edit(replaced, files={"remove": [replaced["images"][0]["id"]], "add": [{"upload": upload}]}))
    succeeded(author.edit(withdrawn, published=False))
    assert visitor.get(first_image_url(author, replaced)).status_code == 503

    distributed.start("media")
    assert is_near(fetch_image(visitor, first_image_url(author, replaced)).getpixel((0, 0)), BLUE)
    eventually(lambda: visitor.get(urls[1]).status_code == 404)


def test_a_render_in_flight_at_a_withdrawal_stays_out_of_the_cache(embedded):
    author, visitor = embedded.member(), embedded.anonymous()
    mod = author.publish_mod(files={}, images={"shot.png": make_image(color=(1, 2, 3))})
    urls = mod["images"][0]["urls"]
    eventually(lambda: len(public_cache_names(embedded, mod)) == 4)
    with ThreadPoolExecutor(1) as pool:
        with frozen_workers(embedded):
            in_flight = pool.submit(visitor.get, urls["640x360"])
            with pytest.raises(TimeoutError):
                in_flight.result(timeout=0.5)
            succeeded(author.edit(mod, published=False))
            eventually(lambda: public_cache_names(embedded, mod) == [])
        assert in_flight.result().status_code == 200
    assert public_cache_names(embedded, mod) == []


def test_a_withdrawal_needs_no_broker_even_if_media_was_down_for_it(distributed):
    author, visitor = distributed.member(), distributed.anonymous()
    mods = [author.publish_mod(files={}, images={"shot.png": make_image()}) for _ in range(2)]
    for mod in mods:
        succeeded(visitor.get(first_image_url(author, mod)))
    distributed.kill("media")
    succeeded(author.edit(mods[0], published=False))
    distributed.kill("broker")
    distributed.start("media")
    # The time-out is well below 30 s, so the `catch_up` job cannot be what removes the image.
    eventually(lambda: public_cache_names(distributed, mods[0]) == [], timeout=10)
    succeeded(author.edit(mods[1], published=False))
    eventually(lambda: public_cache_names(distributed, mods[1]) == [], timeout=10)


@pytest.mark.slow
def test_a_crashed_decoder_fails_only_one_image(portal):
    author, service = portal.member(), portal.pid("media")
    mod = author.create_mod()
    succeeded(attach(author, mod, "first.png", make_image()))
    with ThreadPoolExecutor(1) as pool, frozen_workers(portal):
        dying = pool.submit(attach, author, mod, "dies.png", make_image())
        with pytest.raises(TimeoutError):
            dying.result(timeout=4)
        for worker in find_workers(portal):
            worker.kill()
        assert "crashed the decoder" in dying.result().text
    succeeded(attach(author, mod, "second.png", make_image(color=GREEN)))
    assert is_near(fetch_image(author, author.mod(mod)["images"][1]["urls"]["160x90"]).getpixel((0, 0)), GREEN)
    assert portal.pid("media") == service


@pytest.mark.slow
def test_a_hung_decoder_fails_only_one_image_and_a_full_queue_gives_a_503(start_portal):
    limits = {"MODYARD_IMAGE_SECONDS": 7, "MODYARD_IMAGE_WORKERS": 1, "MODYARD_IMAGE_QUEUE": 2}
    portal = start_portal("embedded", MODYARD_DEFAULT_BACKGROUND="off", **limits)
    author = portal.member()
    mod = author.create_mod()
    succeeded(attach(author, mod, "first.png", make_image()))
    with frozen_workers(portal):
        assert "more than 7 seconds" in attach(author, mod, "hangs.png", make_image()).text
    succeeded(attach(author, mod, "second.png", make_image()))
    assert author.get(f"/mod-image/{mod['slug']}/background.png").status_code == 404

    urls = list(author.mod(mod)["images"][0]["urls"].values())[:4]
    with ThreadPoolExecutor(4) as pool, frozen_workers(portal):
        requests = [pool.submit(author.get, url) for url in urls]
        refusal = next(as_completed(requests)).result()
    assert (refusal.status_code, refusal.headers["retry-after"]) == (503, "2")
    assert sorted(request.result().status_code for request in requests) == [200, 200, 200, 503]
    succeeded(author.get(refusal.url))
