"""Where passkeys work. Browsers offer them only on a host name, and only over HTTPS unless it is localhost."""

from ipaddress import ip_address
from urllib.parse import urlsplit

_DEFAULT_PORTS = {"http": 80, "https": 443}


def find_passkey_origin(public_url: str) -> str | None:
    """A portal on the loopback address is also reached as localhost, so its passkeys belong to that name."""
    url = urlsplit(public_url)
    host = "localhost" if url.hostname in ("127.0.0.1", "::1") else url.hostname or ""
    if _is_ip_address(host) or not (url.scheme == "https" or host.rpartition(".")[2] == "localhost"):
        return None
    port = "" if url.port in (None, _DEFAULT_PORTS[url.scheme]) else f":{url.port}"
    return f"{url.scheme}://{host if host.isascii() else host.encode('idna').decode()}{port}"


def _is_ip_address(host: str) -> bool:
    try:
        ip_address(host)
    except ValueError:
        return False
    return True
