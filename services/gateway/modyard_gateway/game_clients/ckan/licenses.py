"""CKAN accepts only the licence names in its schema."""

import re

_VERSIONS = {
    "AFL": "3.0",
    "AGPL": "3.0",
    "Apache": "1.0 2.0",
    "APSL": "2.0",
    "Artistic": "1.0 2.0",
    "BSD": "2-clause 3-clause 4-clause",
    "EFL": "1.0 2.0",
    "GFDL": "1.0 1.1 1.2 1.3",
    "GPL": "1.0 2.0 3.0",
    "LGPL": "2.0 2.1 3.0",
    "LPPL": "1.0 1.1 1.2 1.3c",
    "MPL": "1.0 1.1 2.0",
}
_CREATIVE_COMMONS = ("CC-BY", "CC-BY-SA", "CC-BY-NC", "CC-BY-NC-SA", "CC-BY-NC-ND", "CC-BY-ND")
_NAMES = (
    *(f"{family}-{version}" for family, versions in _VERSIONS.items() for version in versions.split()),
    *(f"{family}{version}" for family in _CREATIVE_COMMONS for version in ("", "-1.0", "-2.0", "-2.5", "-3.0", "-4.0")),
    *("Apache", "CC0", "ISC", "MIT", "Ms-PL", "Ms-RL", "Unlicense", "WTFPL", "Zlib"),
    *("public-domain", "open-source", "restricted", "unrestricted"),
)
_BY_SPELLING = {name.lower(): name for name in _NAMES} | {"cc0-1.0": "CC0", "all-rights-reserved": "restricted"}


def to_ckan_license(text: str) -> str:
    spelling = re.sub(r"(-only|-or-later|\+)$", "", "-".join(text.lower().split()))
    return _BY_SPELLING.get(spelling, "unknown")
