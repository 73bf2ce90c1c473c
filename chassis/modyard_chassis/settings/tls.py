"""TLS options for the nginx configurations that we generate, for the portal or for a remote node."""

import ssl
from dataclasses import dataclass
from pathlib import Path

from modyard_chassis.settings.base import SettingError


@dataclass(frozen=True)
class Tls:
    certificate: Path
    key: Path
    acme_directory: Path | None

    @classmethod
    def from_options(cls, certificate: Path | None, key: Path | None, acme_directory: Path | None) -> "Tls | None":
        """Build from command-line options. Symlinks are not resolved, because a renewal changes their targets."""
        if not (certificate or key or acme_directory):
            return None
        if not (certificate and key):
            raise SettingError(f"{'--key' if certificate else '--certificate'} is missing: TLS needs both files")
        tls = cls(
            nginx_safe_path("--certificate", certificate),
            nginx_safe_path("--key", key),
            acme_directory and nginx_safe_path("--acme-directory", acme_directory),
        )
        tls._validate()
        return tls

    def _validate(self) -> None:
        for option, path in (("--certificate", self.certificate), ("--key", self.key)):
            try:
                path.open("rb").close()
            except OSError as error:
                raise SettingError(f"{option} is wrong: cannot read {path}: {error.strerror}") from None
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        try:
            context.load_verify_locations(self.certificate)
        except ssl.SSLError:
            raise SettingError(f"--certificate is wrong: {self.certificate} is no PEM certificate") from None
        try:
            context.load_cert_chain(self.certificate, self.key, password="")
        except ssl.SSLError:
            raise SettingError(f"--key is wrong: {self.key} is not the certificate's PEM key, unencrypted") from None

    @property
    def directives(self) -> str:
        return f"""\
ssl_certificate "{self.certificate}";
ssl_certificate_key "{self.key}";
ssl_protocols TLSv1.2 TLSv1.3;
ssl_ciphers ECDHE+AESGCM:ECDHE+CHACHA20;
ssl_session_cache shared:modyard_tls:10m;"""

    @property
    def acme_location(self) -> str:
        if self.acme_directory is None:
            return ""
        return f"""\
location ^~ /.well-known/acme-challenge/ {{
    root "{self.acme_directory}";
    default_type text/plain;
}}"""


def nginx_safe_path(name: str, path: Path) -> Path:
    """Return the absolute path, if nginx can read it literally between double quotes."""
    path = path.absolute()
    if set(str(path)) & set('"$\\') or not str(path).isprintable():
        raise SettingError(f'{name} is wrong: nginx cannot be given a path with ", $, \\ or a control character')
    return path
