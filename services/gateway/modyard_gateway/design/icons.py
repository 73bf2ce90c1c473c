"""The SVG icons. Each is drawn on a 24-unit grid, and takes the colour and size of the text around it."""

from markupsafe import Markup

_CIRCLE = "M3 12a9 9 0 1 0 18 0 9 9 0 1 0-18 0"
_PATHS = {
    "alert": "M12 3.5 21.5 20h-19zM12 10v4M12 17v.1",
    "arrow-down": "M12 5v14M6 13l6 6 6-6",
    "arrow-up": "M12 19V5M6 11l6-6 6 6",
    "ban": f"{_CIRCLE}M5.7 5.7l12.6 12.6",
    "calendar": "M4 6h16v14H4zM4 11h16M8 3v5M16 3v5",
    "chart": "M4 4v16h16M9 16v-5M13.5 16V7M18 16v-7",
    "check": "m5 13 4.5 4.5L19 7",
    "chevron-down": "m6 9 6 6 6-6",
    "chevron-left": "m15 6-6 6 6 6",
    "chevron-right": "m9 6 6 6-6 6",
    "chevron-up": "m6 15 6-6 6 6",
    "clock": f"{_CIRCLE}M12 7v5l3 2",
    "close": "M6 6l12 12M18 6 6 18",
    "comment": "M4 5h16v11H10l-4 4v-4H4z",
    "copy": "M9 9h11v11H9zM5 15H4V4h11v1",
    "crate": "m12 3 8 4.5v9L12 21l-8-4.5v-9zM4 7.5l8 4.5 8-4.5M12 12v9",
    "download": "M12 4v11M7 10.5l5 5 5-5M4 17v3h16v-3",
    "edit": "m4 20 1-5L16 4l4 4L9 19zM13.5 6.5l4 4",
    "external": "M14 4h6v6M20 4l-9 9M18 14v6H4V6h6",
    "eye": "M2 12q4-7 10-7t10 7q-4 7-10 7T2 12zM9.5 12a2.5 2.5 0 1 0 5 0 2.5 2.5 0 1 0-5 0",
    "eye-off": "M3 9q3.5 6 9 6t9-6M12 15v4M6.5 13.5 4 17M17.5 13.5 20 17",
    "feed": "M5 4a15 15 0 0 1 15 15M5 11a8 8 0 0 1 8 8M5.5 18.5h.1",
    "file": "M5 3h9l5 5v13H5zM14 3v5h5",
    "filter": "M4 6h16M7 12h10M10 18h4",
    "flame": "M12 3c1 4 7 6 7 11.5a7 6.5 0 0 1-14 0C5 12 6 10.5 7.5 9l2 2.5C11 9 10 6 12 3z",
    "folder": "M3 5h6l2 3h10v11H3z",
    "gamepad": "M7 6h10q4 0 5 10 0 3-3 3l-4-3H9l-4 3q-3 0-3-3Q3 6 7 6zM8 9v4M6 11h4M15 12h.1M17.5 10h.1",
    "globe": f"{_CIRCLE}M3 12h18M12 3q-8 9 0 18M12 3q8 9 0 18",
    "grid": "M4 4h6v6H4zM14 4h6v6h-6zM4 14h6v6H4zM14 14h6v6h-6z",
    "grip": "M9 6h.1M15 6h.1M9 12h.1M15 12h.1M9 18h.1M15 18h.1",
    "image": "M3 5h18v14H3zM3 17l6-6 5 5 3-3 4 4M16 9h.1",
    "info": f"{_CIRCLE}M12 11v5M12 8v.1",
    "key": "M3 16a4.5 4.5 0 1 0 9 0 4.5 4.5 0 1 0-9 0M11 12.5 20 4M16.5 7.5l3 3",
    "list": "M9 6h11M9 12h11M9 18h11M4 6h.1M4 12h.1M4 18h.1",
    "lock": "M5 11h14v10H5zM8 11V7a4 4 0 0 1 8 0v4",
    "minus": "M5 12h14",
    "monitor": "M3 4h18v12H3zM12 16v4M8 20h8",
    "moon": "M20 14.5A8.5 8.5 0 1 1 9.5 4 7 7 0 0 0 20 14.5z",
    "more": "M5 12h.1M12 12h.1M19 12h.1",
    "move": "M3 5h6l2 3h10v11H3zM8 13.5h8M13.5 11l2.5 2.5-2.5 2.5",
    "pause": "M8 5v14M16 5v14",
    "play": "M7 4.5v15L19 12z",
    "plus": "M12 5v14M5 12h14",
    "search": "M4 10.5a6.5 6.5 0 1 0 13 0 6.5 6.5 0 1 0-13 0M15.5 15.5 20 20",
    "settings": "M4 7h16M4 17h16M9 4v6M15 14v6",
    "shield": "m12 3 8 3v6q-.5 6.5-8 9-7.5-2.5-8-9V6z",
    "sign-out": "M10 4H4v16h6M9 12h11M16 8l4 4-4 4",
    "sparkle": "M12 3q1 8 9 9-8 1-9 9-1-8-9-9 8-1 9-9z",
    "star": "M12 3l2.8 5.8 6.2.9-4.5 4.4 1.1 6.3-5.6-3-5.6 3 1.1-6.3L3 9.7l6.2-.9z",
    "success": f"{_CIRCLE}M8 12.5l3 3 5-6",
    "sun": "M8 12a4 4 0 1 0 8 0 4 4 0 1 0-8 0M12 2v2M12 20v2M2 12h2M20 12h2M5 5l1 1M18 18l1 1M5 19l1-1M18 6l1-1",
    "table": "M3 5h18v14H3zM3 10h18M3 14.5h18M10 5v14",
    "tag": "M3 3h8l10 10-8 8L3 11zM8 8h.1",
    "thumb-down": "M3 4h4v10H3zM7 4h11l3 8v3h-7l1 5-3 1-5-7",
    "thumb-up": "M3 20h4V10H3zM7 20h11l3-8V9h-7l1-5-3-1-5 7",
    "trash": "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13M10 11v5M14 11v5",
    "trend": "m3 17 6-6 4 4 8-8M15 7h6v6",
    "undo": "M8 4 4 8l4 4M4 8h10a6 6 0 0 1 0 12H9",
    "upload": "M12 16V5M7 9.5l5-5 5 5M4 17v3h16v-3",
    "wallet": "M20 9V6H4v13h16v-3M21 9h-6a3.5 3.5 0 0 0 0 7h6zM15.5 12.5v.1",
    "user": "M8 8a4 4 0 1 0 8 0 4 4 0 1 0-8 0M4 21q1-6 8-6t8 6",
    "users": "M6 8a3 3 0 1 0 6 0 3 3 0 1 0-6 0M2 20q1-5 7-5t7 5M16 5a3 3 0 0 1 0 6M18 15q3 1 4 5",
}
_ICONS = {
    name: Markup('<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d="{}"/></svg>').format(path_data)
    for name, path_data in _PATHS.items()
}


def icon(name: str) -> Markup:
    """Return an icon's SVG. Screen readers skip it, so it needs text beside it or a label on its button."""
    return _ICONS[name]
