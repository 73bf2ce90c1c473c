"""Names the browser and the system in a User-Agent header. Only these names are stored, never the header."""

import re

# The first match wins, because most browsers also claim to be the ones that they descend from.
_BROWSERS = {
    "Edge": r"Edg(e|A|iOS)?/",
    "Opera": r"OPR/|OPT/|Opera",
    "Samsung Internet": r"SamsungBrowser/",
    "Vivaldi": r"Vivaldi/",
    "Steam": r"Valve Steam",
    "Firefox": r"Firefox/|FxiOS/",
    "Chrome": r"Chrome/|CriOS/|Chromium/",
    "Safari": r"Safari/",
    "curl": r"^curl/",
    "Wget": r"^Wget/",
}
_SYSTEMS = {
    "iPhone": r"iPhone",
    "iPad": r"iPad",
    "Android": r"Android",
    "ChromeOS": r"CrOS",
    "Windows": r"Windows",
    "macOS": r"Macintosh",
    "BSD": r"(Free|Open|Net)BSD",
    "Linux": r"Linux",
}


def name_browser(user_agent: str) -> str | None:
    return _find_name(_BROWSERS, user_agent)


def name_system(user_agent: str) -> str | None:
    return _find_name(_SYSTEMS, user_agent)


def _find_name(patterns: dict[str, str], user_agent: str) -> str | None:
    return next((name for name, pattern in patterns.items() if re.search(pattern, user_agent)), None)
