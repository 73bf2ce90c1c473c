"""The network from which a user signed up. Only a keyed hash of it is stored, and only for a while."""

import hmac
import re
from contextlib import suppress
from ipaddress import IPv6Address, ip_address

from modyard_chassis.runtime import Runtime

_ID_LENGTH = 16
_NETWORK_ID = re.compile(f"[0-9a-f]{{{_ID_LENGTH}}}")


def hash_network(runtime: Runtime, address: str) -> str | None:
    """Return the id of the address's IPv4 /24 or IPv6 /48, or None if it is not an IP address.

    These are the smallest ranges that are routed on the internet, so one customer's addresses usually share one.
    """
    try:
        parsed = ip_address(address)
    except ValueError:
        return None
    if isinstance(parsed, IPv6Address) and parsed.ipv4_mapped:
        parsed = parsed.ipv4_mapped
    prefix = parsed.packed[: 3 if parsed.version == 4 else 6]
    return hmac.new(runtime.key_for("sign-up networks"), prefix, "sha256").hexdigest()[:_ID_LENGTH]


def validate_network(text: str) -> str:
    """Accept a network's id, or an IP address. The network itself, such as 203.0.113.0/24, gives its first address."""
    if _NETWORK_ID.fullmatch(text):
        return text
    address, _, length = text.partition("/")
    with suppress(ValueError):
        if (ip_address(address).version, length) in ((4, ""), (6, ""), (4, "24"), (6, "48")):
            return address
    raise ValueError("Give one IP address, such as 203.0.113.7. It stands for its whole /24, or its /48 in IPv6")
