"""The network from which a user signed up. Only a keyed hash of it is stored, and only for a while."""

import hmac
from ipaddress import IPv6Address, ip_address

from modyard_chassis.runtime import Runtime

NETWORK_ID_LENGTH = 16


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
    return hmac.new(runtime.key_for("sign-up networks"), prefix, "sha256").hexdigest()[:NETWORK_ID_LENGTH]
