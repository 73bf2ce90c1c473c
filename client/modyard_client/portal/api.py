"""The client for the portal's HTTP API. It turns error responses into CommandError."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import httpx

from modyard_client.errors import CommandError, ExitCode

_EXIT_CODES = {
    401: ExitCode.CREDENTIALS,
    402: ExitCode.PAYMENT,
    403: ExitCode.CREDENTIALS,
    404: ExitCode.NOT_FOUND,
    429: ExitCode.NETWORK,
}
LOGIN_HINT = " (`mody login` gets a token; add --publish or --buy for those rights.)"
_MAX_WAIT_SECONDS = 60
_MAX_TRIES = 5
_BUSY_STATUSES = (429, 503)


class PortalClient:
    def __init__(self, address: str, token: str | None, warn: Callable[[str], None]) -> None:
        self.address = address
        self.token = token
        self._warn = warn
        self._http = httpx.Client(timeout=httpx.Timeout(60, connect=10), headers={"User-Agent": "mody"})

    def close(self) -> None:
        self._http.close()

    def call(self, method: str, path: str, **options: Any) -> Any:
        response = self.send(method, f"{self.address}/api/v1/{path}", **options)
        if response.is_redirect:
            raise CommandError(
                ExitCode.USAGE, f"The portal has moved to {response.headers['Location']}. Use its new address."
            )
        try:
            return response.json()
        except ValueError:
            raise CommandError(
                ExitCode.NETWORK, f"{self.address} does not answer like a portal. Check the address."
            ) from None

    def send(self, method: str, url: str, **options: Any) -> httpx.Response:
        with self.stream(method, url, **options) as response:
            response.read()
            if response.is_error:
                raise error_from_response(response)
            return response

    @contextmanager
    def stream(
        self,
        method: str,
        url: str,
        *,
        follow_redirects: bool = False,
        headers: dict[str, str] | None = None,
        **options: Any,
    ) -> Iterator[httpx.Response]:
        """The token is sent only to the portal's own origin. httpx drops it on a redirect to another origin."""
        base_url = httpx.URL(self.address)
        target = base_url.join(url)
        headers = dict(headers or {})
        if self.token and (target.scheme, target.netloc) == (base_url.scheme, base_url.netloc):
            headers["Authorization"] = f"Bearer {self.token}"
        try:
            for waits_left in reversed(range(_MAX_TRIES)):
                with self._http.stream(
                    method, target, headers=headers, follow_redirects=follow_redirects, **options
                ) as response:
                    wait = response.headers.get("Retry-After", "") if response.status_code in _BUSY_STATUSES else ""
                    if not (waits_left and wait.isdecimal() and int(wait) <= _MAX_WAIT_SECONDS):
                        yield response
                        return
                self._warn(f"{response.url.host} is busy. Trying again in {int(wait)} s.")
                time.sleep(int(wait))
        except httpx.RequestError as error:
            cause = str(error).rstrip(".") or type(error).__name__
            message = f"No answer from {error.request.url.netloc.decode()} ({cause}). Check the address, or try later."
            raise CommandError(ExitCode.NETWORK, message) from None


def error_from_response(response: httpx.Response) -> CommandError:
    status = response.status_code
    exit_code = ExitCode.NETWORK if status >= 500 else _EXIT_CODES.get(status, ExitCode.REFUSED)
    try:
        response.read()
        problem = response.json()
        code, detail = str(problem["code"]), str(problem["detail"])
    except (ValueError, KeyError, TypeError):
        advice = "Try again later." if exit_code is ExitCode.NETWORK else "Check the address."
        return CommandError(exit_code, f"{response.url.host} answered {status} {response.reason_phrase}. {advice}")
    if code.startswith("E_"):
        detail = f"{code}: {detail}"
    if exit_code is ExitCode.CREDENTIALS:
        detail += LOGIN_HINT
    return CommandError(exit_code, detail, code)
