"""The server's TLS certificate, which is reloaded when it is renewed."""

from pathlib import Path

from cryptography.hazmat.primitives.serialization import load_pem_private_key
from OpenSSL import SSL

from modyard_chassis.observability.logs import log
from modyard_chassis.settings.base import SettingError


class Certificate:
    def __init__(self, chain: Path, key: Path) -> None:
        self._chain, self._key = chain, key
        self._last_contents = self._read_files()
        self._context = self._load()

    def context(self) -> SSL.Context:
        """Return the current context. If a renewal is faulty or half done, the old certificate stays in use."""
        try:
            if (contents := self._read_files()) != self._last_contents:
                self._last_contents = contents
                self._context = self._load()
        except SettingError as error:
            log.warning("FTPS keeps its old certificate", cause=str(error))
        return self._context

    def _read_files(self) -> tuple[bytes, bytes]:
        return _read(self._chain, "MODYARD_FTPS_CERTIFICATE"), _read(self._key, "MODYARD_FTPS_KEY")

    def _load(self) -> SSL.Context:
        context = SSL.Context(SSL.TLS_SERVER_METHOD)
        context.set_min_proto_version(SSL.TLS1_2_VERSION)
        context.set_options(SSL.OP_NO_COMPRESSION | SSL.OP_NO_RENEGOTIATION)
        context.set_session_id(b"modyard-ftps")  # Clients resume the control connection's TLS session for data.
        try:
            context.use_certificate_chain_file(str(self._chain))
        except SSL.Error:
            raise SettingError(f"MODYARD_FTPS_CERTIFICATE is wrong: {self._chain} is no usable PEM chain") from None
        try:
            # OpenSSL's own reader would stop to ask for a passphrase.
            context.use_privatekey(load_pem_private_key(self._last_contents[1], None))  # type: ignore[arg-type]
            context.check_privatekey()
        except (SSL.Error, ValueError, TypeError):
            detail = f"{self._key} is not the certificate's key, in PEM and without a passphrase"
            raise SettingError(f"MODYARD_FTPS_KEY is wrong: {detail}") from None
        return context


def _read(path: Path, setting: str) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise SettingError(f"{setting} is wrong: cannot read {path}: {error.strerror}") from None
