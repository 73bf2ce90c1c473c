"""Groups IP addresses into clients, for rate limits and download counts."""

from ipaddress import IPv6Address, ip_address


def client_network(address: str) -> bytes:
    try:
        parsed = ip_address(address)
    except ValueError:
        return address.encode()
    # A household gets a whole /64, and its devices keep changing the lower 64 bits.
    if isinstance(parsed, IPv6Address):
        return parsed.ipv4_mapped.packed if parsed.ipv4_mapped else parsed.packed[:8]
    return parsed.packed
