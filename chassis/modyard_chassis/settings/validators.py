"""Validators for settings. Their messages never repeat a URL, because it may contain a password."""

from ipaddress import ip_network
from pathlib import Path
from urllib.parse import SplitResult, parse_qsl, urlsplit

_LARGEST = 1 << 62
_DATABASE_OPTIONS = ("sslmode", "ssl", "host", "port", "user", "password", "passfile", "target_session_attrs")


def any_setting(value: object) -> object:
    for number in value if isinstance(value, tuple) else (value,):
        if isinstance(number, int | float) and not 0 <= number <= _LARGEST:
            raise ValueError("the number is negative, or too large")
    if isinstance(value, Path):
        try:
            value.expanduser().resolve()
        except (RuntimeError, OSError):
            raise ValueError("the path begins at an unknown user's home, or its links go in a circle") from None
        return value.expanduser()
    return value


def database_url(url: str) -> str:
    parts = _parts(url, ("postgresql", "postgres"), "postgresql://user:password@host/database", needs_host=False)
    if any(name not in _DATABASE_OPTIONS for name, _ in parse_qsl(parts.query)):
        raise ValueError(f"its options can only be {', '.join(_DATABASE_OPTIONS)}")
    return url


def broker_url(url: str) -> str:
    _parts(url, ("amqp", "amqps"), "amqp://user:password@host/vhost")
    return url


def web_address(url: str, *, may_have_path: bool = False) -> str:
    """Validate an HTTP(S) URL, and return it without a trailing slash."""
    parts = _parts(url, ("http", "https"), "https://host.example or http://10.0.0.7:8000")
    if set(url) & set("@?\"'<>;{}$\\"):
        raise ValueError("write it like https://host.example, with no user and no query")
    if parts.path.strip("/") and not may_have_path:
        raise ValueError("write it like https://host.example, with no path")
    return url.rstrip("/")


def network(word: str) -> str:
    try:
        ip_network(word)
    except ValueError:
        raise ValueError(f"{word!r} is not an address like 10.0.0.7, or a network like 10.0.0.0/24") from None
    return word


def _parts(url: str, schemes: tuple[str, ...], example: str, *, needs_host: bool = True) -> SplitResult:
    try:
        parts = urlsplit(url)
        (parts.hostname or "").encode("idna")
        is_whole = url.startswith(tuple(f"{scheme}://" for scheme in schemes)) and (parts.hostname or not needs_host)
        is_escaped = (
            url.isprintable() and not set(url) & set("# ") and url.count("@") == min(parts.netloc.count("@"), 1)
        )
        if is_whole and is_escaped and parts.port != 0:
            return parts
    except ValueError:
        pass
    raise ValueError(f"write it like {example}" + (", with any @ / ? # in the password %-encoded" * ("@" in example)))
