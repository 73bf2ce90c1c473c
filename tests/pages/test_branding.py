import itertools
import re

import pytest
from PIL import ImageColor

from modyard_chassis.settings.base import SettingError, load
from modyard_gateway.design.images import build_srcset
from modyard_gateway.design.palette import build_accent_stylesheet
from modyard_gateway.settings import GatewaySettings
from modyard_gateway.web.assets import collect_static_files
from tests.harness.samples import make_image

BACKGROUNDS = ("canvas", "surface", "sunken", "accent-soft")
TEXT_AND_BACKGROUND_PAIRS = [
    *itertools.product(("accent-text", "text", "text-muted"), BACKGROUNDS),
    *itertools.product(("on-accent",), ("accent", "accent-hover")),
    *itertools.product(("accent",), ("canvas", "surface")),
]


def parse_colour_tokens(css):
    return {name: pair for name, *pair in re.findall(r"--([\w-]+): light-dark\((#\w+), (#\w+)\)", css)}


def contrast(*pair):
    def luminance(colour):
        linear = [c / 3294.6 if c <= 10 else ((c / 255 + 0.055) / 1.055) ** 2.4 for c in ImageColor.getrgb(colour)]
        return sum(weight * channel for weight, channel in zip((0.2126, 0.7152, 0.0722), linear, strict=True))

    darker, lighter = sorted(map(luminance, pair))
    return (lighter + 0.05) / (darker + 0.05)


def test_any_accent_keeps_aa_contrast_in_light_and_dark():
    neutral = parse_colour_tokens(collect_static_files(load(GatewaySettings))["site.css"].decode())
    for channels in itertools.product(range(0, 256, 51), repeat=3):
        tokens = neutral | parse_colour_tokens(build_accent_stylesheet(f"#{bytes(channels).hex()}"))
        for (text, background), scheme in itertools.product(TEXT_AND_BACKGROUND_PAIRS, (0, 1)):
            assert contrast(tokens[text][scheme], tokens[background][scheme]) >= 4.5, (
                channels,
                text,
                background,
                scheme,
            )


def test_the_operators_name_logo_and_colour_are_on_the_page(start_portal, tmp_path):
    logo = tmp_path / "Crest.PNG"
    logo.write_bytes(make_image(64, 64))
    settings = {"MODYARD_PORTAL_NAME": "Ore & Anvil", "MODYARD_LOGO": logo, "MODYARD_ACCENT_COLOR": "blue"}
    visitor = start_portal("embedded", **settings).anonymous()
    html = visitor.get("/").text
    assert "No mods yet" in html
    address = re.search(r'class="brand".*?src="([^"]+)".*Ore &amp; Anvil', html)[1]
    assert visitor.get(address).content == logo.read_bytes()
    sheet = visitor.get(re.search(r'rel="stylesheet" href="([^"]+)"', html)[1]).text
    red, green, blue = ImageColor.getrgb(parse_colour_tokens(sheet)["accent"][0])
    assert red == green < blue


@pytest.mark.parametrize(
    ("name", "value"),
    [("accent_color", "red; }"), ("accent_color", "rgb(300, 0, 0)"), ("logo", "missing.png"), ("logo", __file__)],
    ids=["not a colour", "out of range", "no such file", "not a picture"],
)
def test_the_error_for_an_invalid_setting_names_it(name, value):
    with pytest.raises(SettingError, match=f"MODYARD_{name.upper()} is wrong"):
        collect_static_files(load(GatewaySettings, **{name: value}))


def test_a_srcset_offers_webp_in_the_configured_sizes_of_one_shape():
    image = {"urls": {size: f"/{size}.png?v=1" for size in ("128x128", "400x225", "400x400", "1366x768")}}
    assert build_srcset(image) == "/400x225.webp?v=1 400w, /1366x768.webp?v=1 1366w"
