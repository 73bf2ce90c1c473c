"""Shades of the operator's accent colour. Contrast depends only on luminance, so each shade has a fixed one."""

import colorsys

# Each shade has a (luminance, maximum saturation) pair for the light theme, and one for the dark theme.
_SHADES = {
    "accent": ((0.15, 1.0), (0.38, 0.95)),
    "accent-hover": ((0.11, 1.0), (0.48, 0.95)),
    "accent-text": ((0.12, 1.0), (0.46, 0.95)),
    "accent-soft": ((0.87, 0.85), (0.024, 0.45)),
}


def build_accent_stylesheet(colour: str) -> str:
    tokens = "".join(
        f"--{name}: light-dark({make_shade(colour, *light)}, {make_shade(colour, *dark)}); "
        for name, (light, dark) in _SHADES.items()
    )
    return f"@layer tokens {{ :root {{ {tokens}}} }}\n"


def make_shade(colour: str, luminance: float, max_saturation: float = 1.0) -> str:
    """Lighten or darken `colour` (#rrggbb) until it has the given relative luminance."""
    hue, _, saturation = colorsys.rgb_to_hls(*(channel / 255 for channel in bytes.fromhex(colour[1:])))
    darker, lighter = 0.0, 1.0
    for _ in range(12):
        middle = (darker + lighter) / 2
        channels = colorsys.hls_to_rgb(hue, middle, min(saturation, max_saturation))
        darker, lighter = (middle, lighter) if _relative_luminance(channels) < luminance else (darker, middle)
    return f"#{bytes(round(channel * 255) for channel in channels).hex()}"


def _relative_luminance(channels: tuple[float, float, float]) -> float:
    red, green, blue = (
        channel / 12.92 if channel <= 0.04045 else ((channel + 0.055) / 1.055) ** 2.4 for channel in channels
    )
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue
