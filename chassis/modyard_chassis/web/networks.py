"""Which addresses count as one visitor."""

from ipaddress import IPv6Address, ip_address


def client_network(address: str) -> bytes:
    try:
        parsed = ip_address(address)
    except ValueError:
        return address.encode()
    if isinstance(parsed, IPv6Address):  # a household has a /64, and its devices keep changing the rest
        return parsed.ipv4_mapped.packed if parsed.ipv4_mapped else parsed.packed[:8]
    return parsed.packed
