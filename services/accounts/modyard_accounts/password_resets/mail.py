"""Sending e-mail through the operator's SMTP server."""

import asyncio
import re
from email.message import EmailMessage
from email.utils import format_datetime, make_msgid
from typing import Annotated
from urllib.parse import unquote, urlsplit

import aiosmtplib
from pydantic import AfterValidator, Field

from modyard_accounts.settings import AccountSettings
from modyard_chassis.database.columns import now
from modyard_chassis.observability.logs import log
from modyard_chassis.text.fields import Line

_TIMEOUT = 30
# One bare mailbox: nothing that a header could read as a second address, a comment or an encoded word.
_MAILBOX = re.compile(r"(?!.*=\?)[\w.!#$%&'*+/=?^`{|}~-]+@[\w-]+(\.[\w-]+)+")


def _one_mailbox(address: str) -> str:
    if not _MAILBOX.fullmatch(address):
        raise ValueError("Write one address, like name@example.com")
    return address


EmailAddress = Annotated[Line, Field(max_length=254), AfterValidator(_one_mailbox)]


def portal_host(settings: AccountSettings) -> str:
    return urlsplit(settings.public_url).hostname or "localhost"


async def send(settings: AccountSettings, recipient: str, subject: str, text: str) -> bool:
    """Whether the server took it. Nobody waits for the answer, so a failure goes to the log."""
    if settings.smtp_url is None:
        return False
    server, host = urlsplit(settings.smtp_url.get_secret_value()), portal_host(settings)
    mailbox, _, domain = recipient.rpartition("@")
    tls = server.scheme == "smtps"
    try:
        message = EmailMessage()
        message["From"] = settings.mail_from or f"no-reply@{host}"
        message["To"] = f"{mailbox}@{domain.encode('idna').decode()}"
        message["Subject"] = subject
        message["Date"] = format_datetime(now())
        message["Message-ID"] = make_msgid(domain=host)
        message["Auto-Submitted"] = "auto-generated"
        message.set_content(text)
        async with asyncio.timeout(_TIMEOUT):
            await aiosmtplib.send(
                message,
                hostname=server.hostname,
                port=server.port or (465 if tls else 587),
                username=unquote(server.username) if server.username else None,
                password=unquote(server.password) if server.password else None,
                use_tls=tls,
                # A password never travels in the clear. Without one, TLS is used where it is offered.
                start_tls=True if server.username and not tls else None,
            )
    except (aiosmtplib.SMTPException, OSError, ValueError) as error:
        log.error("mail not sent", server=server.hostname, reason=repr(error).replace(recipient, "the recipient"))
        return False
    return True
