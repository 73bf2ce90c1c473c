"""Sending e-mail through the operator's SMTP server."""

import asyncio
from email.message import EmailMessage
from email.utils import format_datetime, make_msgid
from urllib.parse import unquote, urlsplit

import aiosmtplib

from modyard_accounts.settings import AccountSettings
from modyard_chassis.database.columns import now
from modyard_chassis.observability.logs import log

_TIMEOUT_SECONDS = 30


def portal_host(settings: AccountSettings) -> str:
    return urlsplit(settings.public_url).hostname or "localhost"


async def send(settings: AccountSettings, recipient: str, subject: str, text: str) -> bool:
    """Return whether the server accepted the message. No request waits for this, so a failure is only logged."""
    if settings.smtp_url is None:
        return False
    server, host = urlsplit(settings.smtp_url.get_secret_value()), portal_host(settings)
    local_part, _, domain = recipient.rpartition("@")
    implicit_tls = server.scheme == "smtps"
    try:
        message = EmailMessage()
        message["From"] = settings.mail_from or f"no-reply@{host}"
        message["To"] = f"{local_part}@{domain.encode('idna').decode()}"
        message["Subject"] = subject
        message["Date"] = format_datetime(now())
        message["Message-ID"] = make_msgid(domain=host)
        message["Auto-Submitted"] = "auto-generated"
        message.set_content(text)
        async with asyncio.timeout(_TIMEOUT_SECONDS):
            await aiosmtplib.send(
                message,
                hostname=server.hostname,
                port=server.port or (465 if implicit_tls else 587),
                username=unquote(server.username) if server.username else None,
                password=unquote(server.password) if server.password else None,
                use_tls=implicit_tls,
                # A password is never sent without TLS. With no password, TLS is used if the server offers it.
                start_tls=True if server.username and not implicit_tls else None,
            )
    except (aiosmtplib.SMTPException, OSError, ValueError) as error:
        log.error("mail not sent", server=server.hostname, reason=repr(error).replace(recipient, "the recipient"))
        return False
    return True
