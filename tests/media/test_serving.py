"""Tests the image routes and the public cache, through a whole portal."""

import asyncio
import re
import shutil

import aiohttp
import httpx
import pytest
from PIL import Image

from tests.harness import eventually, make_image, make_screenshot
from tests.harness.user import succeeded
from tests.media.pictures import (
    BLUE,
    GREEN,
    RED,
    attach,
    encode_image,
    expected_cache_names,
    fetch_image,
    first_image_url,
    is_near,
    public_cache_names,
)


@pytest.fixture(scope="module")
def author(portal):
    return portal.member()


def test_every_size_is_exact_and_cropped_from_the_middle(portal, author):
    panorama = Image.new("RGB", (6000, 200), RED)
    panorama.paste(GREEN, (2700, 0, 3300, 200))
    mod = author.publish_mod(
        files={}, images={"panorama.png": encode_image(panorama), "dot.png": make_image(1, 1, color=GREEN)}
    )
    for image in mod["images"]:
        assert len(image["urls"]) == 5
        for size, url in image["urls"].items():
            picture = fetch_image(portal.anonymous(), url)
            assert f"{picture.width}x{picture.height}" == size
            assert is_near(picture.getpixel((0, 0)), GREEN)


@pytest.mark.distributed_core
def test_each_format_comes_with_its_type_and_can_be_revalidated(portal, author):
    url, visitor = (
        first_image_url(author, author.publish_mod(files={}, images={"shot.png": make_image()})),
        portal.anonymous(),
    )
    for format in ("png", "webp"):
        address = url.replace(".png", f".{format}")
        miss, hit, head = visitor.get(address), visitor.get(address), visitor.head(address)
        for header in ("content-type", "content-length", "cache-control", "etag"):
            assert miss.headers[header] == hit.headers[header] == head.headers[header]
        assert hit.headers["content-type"] == f"image/{format}"
        assert fetch_image(visitor, address).format == format.upper()
        assert visitor.get(address, headers={"If-None-Match": hit.headers["etag"]}).status_code == 304


def test_only_a_link_with_the_current_stamp_may_be_cached_forever(portal, author):
    url, visitor = (
        first_image_url(author, author.publish_mod(files={}, images={"shot.png": make_image()})),
        portal.anonymous(),
    )
    plain = url.partition("?")[0]
    for _ in ("miss", "hit"):
        assert "immutable" in visitor.get(url).headers["cache-control"]
        for other in (plain, f"{plain}?v=", f"{plain}?v=0123456789ab", f"{plain}?v=latest"):
            assert succeeded(visitor.get(other)).headers["cache-control"] == "no-cache"


def test_whatever_is_unknown_or_hidden_gets_the_same_empty_404(portal, author):
    public, draft = author.publish_mod(files={}, images={"shot.png": make_image()})["slug"], author.create_mod()
    succeeded(attach(author, draft, "shot.png", make_image()))
    paths = [f"{public}/{name}" for name in ("shot-321-180.png", "shot-0320-180.png", "shot-320-180.gif", "", "a/b")]
    paths += [f"{public}/other-320-180.png", f"{public}/{'x' * 300}-320-180.png", public, "模组/background.png"]
    paths += [
        f"{slug}/{name}" for slug in ("nothing", draft["slug"]) for name in ("shot-320-180.png", "background.png")
    ]
    for visitor in (portal.anonymous(), portal.member()):
        for path in paths:
            response = visitor.get(f"/mod-image/{path}")
            assert (response.status_code, response.content) == (404, b""), path
            assert response.headers["cache-control"] == "no-store"


def test_a_drafts_images_are_for_its_author_and_admins_and_stay_out_of_the_public_cache(portal, author):
    mod = author.create_mod()
    succeeded(attach(author, mod, "shot.png", make_image()))
    image, admin, visitor = author.mod(mod)["images"][0], portal.admin(), portal.anonymous()
    for size, png in (*image["urls"].items(), ("640x360", image["whole_url"])):
        for url in (png, png.replace(".png", ".webp")):
            assert "{}x{}".format(*fetch_image(author, url).size) == size
            for viewer in (author, admin):
                assert "private" in succeeded(viewer.get(url)).headers["cache-control"]
            assert visitor.get(url).status_code == 404
    assert public_cache_names(portal, mod) == []


def test_the_whole_picture_is_neither_cropped_nor_enlarged_and_fits_a_screen(portal, author):
    panorama = Image.new("RGB", (5120, 200), RED)
    panorama.paste(GREEN, (0, 0, 100, 200))
    images = {
        "background.png": encode_image(panorama),
        "a.png": make_image(300, 2880),
        "a-whole.png": make_image(30, 40),
    }
    mod, visitor = author.publish_mod(files={}, images=images), portal.anonymous()
    pictures = [fetch_image(visitor, image["whole_url"]) for image in mod["images"]]
    assert [picture.size for picture in pictures] == [(2560, 100), (150, 1440), (30, 40)]
    assert is_near(pictures[0].getpixel((0, 0)), GREEN)
    assert "a-whole.png" in public_cache_names(portal, mod)


def test_the_cover_is_rendered_in_advance_and_again_when_it_changes(portal, author):
    mod = author.publish_mod(files={}, images={"shot.png": make_image(color=RED), "next.png": make_image(color=BLUE)})
    eventually(
        lambda: public_cache_names(portal, mod) == expected_cache_names(stamp=first_image_url(author, mod)[-12:])
    )
    succeeded(author.edit(mod, files={"order": [image["id"] for image in reversed(mod["images"])]}))
    eventually(lambda: {"next-320-180.webp", "next-640-360.webp"} <= set(public_cache_names(portal, mod)))


def test_a_mod_has_the_default_background_until_it_gets_its_own(portal, author):
    mod, visitor = author.publish_mod(files={}), portal.anonymous()
    url = f"/mod-image/{mod['slug']}/background"
    assert fetch_image(visitor, f"{url}.png").size == fetch_image(visitor, f"{url}.webp").size == (1920, 1080)
    succeeded(attach(author, mod, "wide.png", make_image(5120, 600), "background"))
    eventually(lambda: fetch_image(visitor, f"{url}.png").size == (5120, 600))
    assert fetch_image(visitor, f"{url}.webp").size == (2560, 300)


def test_the_link_to_a_replacement_never_gives_the_old_picture(portal, author):
    mod, visitor = author.publish_mod(files={}, images={"shot.png": make_image(color=RED)}), portal.anonymous()
    old = first_image_url(author, mod)
    assert is_near(fetch_image(visitor, old).getpixel((0, 0)), RED)
    succeeded(attach(author, mod, "shot.png", make_image(color=BLUE), remove=[mod["images"][0]["id"]]))
    new = first_image_url(author, mod)
    assert new.partition("?")[0] == old.partition("?")[0]
    assert is_near(fetch_image(visitor, new).getpixel((0, 0)), BLUE)
    assert is_near(fetch_image(visitor, new.partition("?")[0]).getpixel((0, 0)), BLUE)
    eventually(lambda: public_cache_names(portal, mod) == expected_cache_names("shot-320-180.png", stamp=new[-12:]))


WITHDRAWALS = {
    "unpublished": lambda author, mod: author.edit(mod, published=False),
    "deleted": lambda author, mod: author.delete(f"/api/v1/mods/{mod['id']}"),
    "removed": lambda author, mod: author.edit(mod, files={"remove": [mod["images"][0]["id"]]}),
}


@pytest.mark.parametrize("how", WITHDRAWALS)
def test_a_withdrawn_image_leaves_the_cache(portal, author, how):
    mod, visitor = author.publish_mod(files={}, images={"shot.png": make_image()}), portal.anonymous()
    url = first_image_url(author, mod)
    succeeded(visitor.get(url))
    assert "shot-320-180.png" in public_cache_names(portal, mod)
    succeeded(WITHDRAWALS[how](author, mod))
    eventually(lambda: public_cache_names(portal, mod) == [])
    assert visitor.get(url).status_code == 404


def test_two_hundred_simultaneous_requests_cause_one_render(portal, author):
    def renders():
        metrics = httpx.get(f"{portal.service_url('media')}/metrics", trust_env=False).text
        return sum(map(float, re.findall(r'^modyard_image_renders_total{format="png"} (\S+)', metrics, re.MULTILINE)))

    url = first_image_url(
        author, author.publish_mod(files={}, images={"shot.jpg": make_screenshot(640, 360, seed=71)}), "640x360"
    )

    async def fetch_concurrently():
        async with aiohttp.ClientSession(portal.url, connector=aiohttp.TCPConnector(limit=0)) as session:

            async def fetch():
                async with session.get(url, raise_for_status=True) as response:
                    return hash(await response.read())

            return set(await asyncio.gather(*(fetch() for _ in range(200))))

    before = renders()
    bodies = asyncio.run(fetch_concurrently())
    assert len(bodies) == 1
    assert renders() == before + 1


def test_deleting_the_caches_loses_nothing(portal, author):
    mod = author.publish_mod(files={}, images={"shot.png": make_image()})
    url = first_image_url(author, mod)
    before = succeeded(portal.anonymous().get(url)).content
    eventually(lambda: public_cache_names(portal, mod) == expected_cache_names("shot-320-180.png", stamp=url[-12:]))
    for folder in ("public", "work"):
        shutil.rmtree(portal.data / "media" / folder)
    assert succeeded(portal.anonymous().get(url)).content == before
