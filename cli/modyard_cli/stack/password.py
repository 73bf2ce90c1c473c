"""The password of a private server."""

import secrets
from pathlib import Path


def load_or_create_password(file: Path) -> str:
    """Generates a password at the first start. Later starts reuse it, because the server's data still has it."""
    file.parent.mkdir(parents=True, exist_ok=True)
    file.touch(mode=0o600)
    if not file.read_text():
        # The letter keeps a configuration parser from reading it as a number.
        file.write_text(f"p{secrets.token_hex(20)}")
    return file.read_text()
