"""Start-up checks. A server that is not up yet is waited for, but one that rejects our settings stops the start."""

import asyncio
import ssl
from collections.abc import Iterator
from contextlib import contextmanager

import aio_pika
import asyncpg
from aio_pika.exceptions import AMQPError, AuthenticationError, ChannelInvalidStateError, ProbableAuthenticationError
from aiormq.exceptions import ChannelAccessRefused
from sqlalchemy.exc import DBAPIError

from modyard_chassis.bus.topology import declare_all
from modyard_chassis.observability.logs import log
from modyard_chassis.problems import Unavailable
from modyard_chassis.settings.base import SettingError

# The server's own messages are not shown, because they quote parts of the URL.
_REASON_BY_SQLSTATE = {
    "28P01": "PostgreSQL refuses the user or the password",
    "28000": "PostgreSQL does not know the user, or its pg_hba.conf does not let them in from here",
    "3D000": "PostgreSQL has no such database. Create it first",
    "42501": "the user lacks a privilege. Make them the owner of the database and of all that is in it",
    "25006": "the database is read-only. Give the primary's address",
}


@contextmanager
def fail_on_database_misconfiguration() -> Iterator[None]:
    try:
        yield
    except (Unavailable, DBAPIError) as error:
        _raise_if_misconfigured(error)
        raise


def _raise_if_misconfigured(error: BaseException | None) -> None:
    while error is not None:
        reason = _REASON_BY_SQLSTATE.get(getattr(error, "sqlstate", ""))
        if isinstance(error, ssl.SSLCertVerificationError):
            reason = f"the server's certificate is not accepted: {error.verify_message}"
        elif isinstance(error, ConnectionError) and "rejected SSL upgrade" in str(error):
            reason = "it asks for TLS, which the server does not offer"
        elif isinstance(error, asyncpg.ClientConfigurationError):
            reason = "its options are not usable. For sslmode=verify-full, name the authority's file in PGSSLROOTCERT"
        if reason:
            raise SettingError(f"MODYARD_DATABASE_URL is wrong: {reason}") from None
        error = error.__cause__


async def check_broker_settings(url: str) -> None:
    """Connect once, and raise SettingError if RabbitMQ rejects the settings.

    A broker that is down is only logged, because events can wait in the outbox. The timeout is long because RabbitMQ
    takes at least three seconds to reject a password.
    """
    try:
        async with asyncio.timeout(15), await aio_pika.connect(url) as connection:
            await declare_all(await connection.channel())
    except (AMQPError, ChannelInvalidStateError, OSError, EOFError) as error:
        if reason := _broker_misconfiguration(error):
            raise SettingError(f"MODYARD_BROKER_URL is wrong: {reason}") from None
        log.warning("waiting", reason="The broker of MODYARD_BROKER_URL does not answer yet.", cause=repr(error))


def _broker_misconfiguration(error: Exception) -> str | None:
    if isinstance(error, ProbableAuthenticationError | AuthenticationError):
        return "RabbitMQ refuses the user or the password"
    if isinstance(error, ChannelAccessRefused):
        return "the user needs the permissions to configure, write and read everything in the virtual host"
    if isinstance(error.__cause__, ssl.SSLCertVerificationError):
        return f"the server's certificate is not accepted: {error.__cause__.verify_message}"
    # aio-pika reports only which reply it expected.
    if "Connection.OpenOk" in str(error):
        return "RabbitMQ has no such virtual host, or the user has no permissions in it"
    return None
