"""Pixel art, animations and avatars in a browser."""

import re

import pytest
from playwright.sync_api import expect

from tests.harness.accessibility import assert_accessible
from tests.harness.samples import make_image, make_screenshot
from tests.media.pictures import encode_image, make_animation, make_pixel_art

pytestmark = pytest.mark.slow


def test_the_lightbox_keeps_pixel_art_sharp_and_plays_an_animation_unless_motion_is_reduced(embedded, page):
    images = {
        "art.png": encode_image(make_pixel_art()),
        "photo.jpg": make_screenshot(160, 90),
        "moving.gif": make_animation("GIF", loop=0),
    }
    mod = embedded.member().publish_mod(files={}, images=images)
    page.goto(f"{embedded.url}/mods/{mod['slug']}/gallery")
    page.locator(".gallery a").first.click()
    picture = page.get_by_role("dialog").locator("img")
    expect(picture).to_have_css("image-rendering", "pixelated")
    page.keyboard.press("ArrowRight")
    expect(picture).to_have_css("background-image", "none")
    expect(picture).to_have_css("image-rendering", "auto")
    expect(page.get_by_role("button", name="Pause")).to_be_hidden()
    page.keyboard.press("ArrowRight")
    page.get_by_role("button", name="Pause").click()
    expect(picture).to_have_attribute("src", re.compile("moving-still.webp"))
    page.emulate_media(reduced_motion="reduce")
    page.keyboard.press("End")
    expect(picture).to_have_attribute("src", re.compile("moving-still.webp"))
    page.get_by_role("button", name="Play").click()
    expect(picture).to_have_attribute("src", re.compile("moving-whole.webp"))


def test_an_animation_in_a_description_moves_unless_motion_is_reduced(embedded, page):
    images = {"moving.gif": make_animation("GIF", loop=0)}
    mod = embedded.member().publish_mod(files={}, images=images, description="![A cart](moving.gif)")
    for preference, name in (("no-preference", "moving-whole.webp"), ("reduce", "moving-still.webp")):
        page.emulate_media(reduced_motion=preference)
        page.goto(f"{embedded.url}/mods/{mod['slug']}")
        picture = page.get_by_alt_text("A cart")
        expect(picture).to_have_js_property("naturalWidth", 48)
        assert name in picture.evaluate("image => image.currentSrc")


def test_a_user_fills_in_their_profile(embedded, page):
    user = embedded.member()
    page.request.post(f"{embedded.url}/sign-in", form={"username": user.username, "password": user.password})
    page.goto(f"{embedded.url}/account")
    page.get_by_label("Bio").fill("I make carts.\nAnd rails for them.")
    page.get_by_label("Link 1").fill("carts.example")
    for content, outcome in ((b"Dear diary", "not an image"), (make_image(), "Avatar saved.")):
        page.locator("[type=file]").set_input_files({"name": "me.png", "mimeType": "image/png", "buffer": content})
        expect(page.locator(".avatar-form")).to_contain_text(outcome)
    expect(page.locator(".masthead .avatar")).to_have_attribute("src", re.compile(r"\?v="))
    assert_accessible(page)
    page.get_by_role("button", name="Save profile").click()
    page.get_by_role("link", name="View profile").click()
    expect(page.locator(".bio")).to_contain_text("And rails")
    expect(page.get_by_role("link", name="carts.example")).to_have_attribute("href", "https://carts.example")
    assert_accessible(page)
