import asyncio
import re
import shutil

import aiohttp
import httpx
import pytest
from PIL import Image

from tests.harness import eventually, make_image, make_screenshot
from tests.harness.user import succeeded
from tests.media.pictures import BLUE, GREEN, RED, attach, cached, encoded, fetched, link, near, with_card


@pytest.fixture(scope="module")
def author(portal):
    return portal.member()


def test_every_size_is_exact_and_cropped_from_the_middle(portal, author):
    panorama = Image.new("RGB", (6000, 200), RED)
    panorama.paste(GREEN, (2700, 0, 3300, 200))
    mod = author.publish_mod(
        files={}, images={"panorama.png": encoded(panorama), "dot.png": make_image(1, 1, color=GREEN)}
    )
    for image in mod["images"]:
        assert len(image["urls"]) == 5
        for size, url in image["urls"].items():
            picture = fetched(portal.anonymous(), url)
            assert f"{picture.width}x{picture.height}" == size
            assert near(picture.getpixel((0, 0)), GREEN)


def test_each_format_comes_with_its_type_and_can_be_revalidated(portal, author):
    url, visitor = link(author, author.publish_mod(files={}, images={"shot.png": make_image()})), portal.anonymous()
    for format in ("png", "webp"):
        address = url.replace(".png", f".{format}")
        miss, hit, head = visitor.get(address), visitor.get(address), visitor.head(address)
        for header in ("content-type", "content-length", "cache-control", "etag"):
            assert miss.headers[header] == hit.headers[header] == head.headers[header]
        assert hit.headers["content-type"] == f"image/{format}"
        assert fetched(visitor, address).format == format.upper()
        assert visitor.get(address, headers={"If-None-Match": hit.headers["etag"]}).status_code == 304


def test_only_a_link_with_the_current_stamp_may_be_kept_for_long(portal, author):
    url, visitor = link(author, author.publish_mod(files={}, images={"shot.png": make_image()})), portal.anonymous()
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
            assert "{}x{}".format(*fetched(author, url).size) == size
            for viewer in (author, admin):
                assert "private" in succeeded(viewer.get(url)).headers["cache-control"]
            assert visitor.get(url).status_code == 404
    assert cached(portal, mod) == []


def test_the_whole_picture_is_neither_cropped_nor_enlarged_and_fits_a_screen(portal, author):
    panorama = Image.new("RGB", (5120, 200), RED)
    panorama.paste(GREEN, (0, 0, 100, 200))
    images = {"background.png": encoded(panorama), "a.png": make_image(300, 2880), "a-whole.png": make_image(30, 40)}
    mod, visitor = author.publish_mod(files={}, images=images), portal.anonymous()
    pictures = [fetched(visitor, image["whole_url"]) for image in mod["images"]]
    assert [picture.size for picture in pictures] == [(2560, 100), (150, 1440), (30, 40)]
    assert near(pictures[0].getpixel((0, 0)), GREEN)
    assert "a-whole.png" in cached(portal, mod)


def test_the_card_is_rendered_before_anyone_asks_and_again_for_a_new_cover(portal, author):
    mod = author.publish_mod(files={}, images={"shot.png": make_image(color=RED), "next.png": make_image(color=BLUE)})
    eventually(lambda: cached(portal, mod) == with_card(stamp=link(author, mod)[-12:]))
    succeeded(author.edit(mod, files={"order": [image["id"] for image in reversed(mod["images"])]}))
    eventually(lambda: {"next-320-180.webp", "next-640-360.webp"} <= set(cached(portal, mod)))


def test_a_mod_has_the_default_background_until_it_gets_its_own(portal, author):
    mod, visitor = author.publish_mod(files={}), portal.anonymous()
    url = f"/mod-image/{mod['slug']}/background"
    assert fetched(visitor, f"{url}.png").size == fetched(visitor, f"{url}.webp").size == (1920, 1080)
    succeeded(attach(author, mod, "wide.png", make_image(5120, 600), "background"))
    eventually(lambda: fetched(visitor, f"{url}.png").size == (5120, 600))
    assert fetched(visitor, f"{url}.webp").size == (2560, 300)


def test_the_link_to_a_replacement_never_gives_the_old_picture(portal, author):
    mod, visitor = author.publish_mod(files={}, images={"shot.png": make_image(color=RED)}), portal.anonymous()
    old = link(author, mod)
    assert near(fetched(visitor, old).getpixel((0, 0)), RED)
    succeeded(attach(author, mod, "shot.png", make_image(color=BLUE), remove=[mod["images"][0]["id"]]))
    new = link(author, mod)
    assert new.partition("?")[0] == old.partition("?")[0]
    assert near(fetched(visitor, new).getpixel((0, 0)), BLUE)
    assert near(fetched(visitor, new.partition("?")[0]).getpixel((0, 0)), BLUE)
    eventually(lambda: cached(portal, mod) == with_card("shot-320-180.png", stamp=new[-12:]))


WITHDRAWALS = {
    "unpublished": lambda author, mod: author.edit(mod, published=False),
    "deleted": lambda author, mod: author.delete(f"/api/v1/mods/{mod['id']}"),
    "removed": lambda author, mod: author.edit(mod, files={"remove": [mod["images"][0]["id"]]}),
}


@pytest.mark.parametrize("how", WITHDRAWALS)
def test_a_withdrawn_image_leaves_the_cache(portal, author, how):
    mod, visitor = author.publish_mod(files={}, images={"shot.png": make_image()}), portal.anonymous()
    url = link(author, mod)
    succeeded(visitor.get(url))
    assert "shot-320-180.png" in cached(portal, mod)
    succeeded(WITHDRAWALS[how](author, mod))
    eventually(lambda: cached(portal, mod) == [])
    assert visitor.get(url).status_code == 404


def test_two_hundred_simultaneous_requests_cause_one_render(portal, author):
    def renders():
        metrics = httpx.get(f"{portal.service_url('media')}/metrics", trust_env=False).text
        return sum(map(float, re.findall(r'^modyard_image_renders_total{format="png"} (\S+)', metrics, re.MULTILINE)))

    url = link(author, author.publish_mod(files={}, images={"shot.jpg": make_screenshot(640, 360, seed=71)}), "640x360")

    async def ask_all_at_once():
        async with aiohttp.ClientSession(portal.url, connector=aiohttp.TCPConnector(limit=0)) as session:

            async def ask():
                async with session.get(url, raise_for_status=True) as response:
                    return hash(await response.read())

            return set(await asyncio.gather(*(ask() for _ in range(200))))

    before = renders()
    bodies = asyncio.run(ask_all_at_once())
    assert len(bodies) == 1
    assert renders() == before + 1


def test_deleting_the_caches_loses_nothing(portal, author):
    mod = author.publish_mod(files={}, images={"shot.png": make_image()})
    url = link(author, mod)
    before = succeeded(portal.anonymous().get(url)).content
    eventually(lambda: cached(portal, mod) == with_card("shot-320-180.png", stamp=url[-12:]))
    for folder in ("public", "work"):
        shutil.rmtree(portal.data / "media" / folder)
    assert succeeded(portal.anonymous().get(url)).content == before
