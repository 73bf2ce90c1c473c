"""The portal's HTTP API, with its refusals turned into failures."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import httpx

from modyard_client.errors import Exit, Failure

_EXITS = {401: Exit.CREDENTIALS, 402: Exit.PAYMENT, 403: Exit.CREDENTIALS, 404: Exit.NOT_FOUND, 429: Exit.NETWORK}
LOGIN_HINT = " (`mody login` gets a token; add --publish or --buy for those rights.)"
_LONGEST_WAIT = 60
_TRIES = 5
_BUSY = (429, 503)


class Portal:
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
            raise Failure(Exit.USAGE, f"The portal has moved to {response.headers['Location']}. Use its new address.")
        try:
            return response.json()
        except ValueError:
            raise Failure(Exit.NETWORK, f"{self.address} does not answer like a portal. Check the address.") from None

    def send(self, method: str, url: str, **options: Any) -> httpx.Response:
        with self.stream(method, url, **options) as response:
            response.read()
            if response.is_error:
                raise refusal(response)
            return response

    @contextmanager
    def stream(
        self, method: str, url: str, *, follow: bool = False, headers: dict[str, str] | None = None, **options: Any
    ) -> Iterator[httpx.Response]:
        """The token goes to the portal's own origin alone: httpx drops it from a redirect that leaves."""
        home = httpx.URL(self.address)
        target = home.join(url)
        headers = dict(headers or {})
        if self.token and (target.scheme, target.netloc) == (home.scheme, home.netloc):
            headers["Authorization"] = f"Bearer {self.token}"
        try:
            for waits_left in reversed(range(_TRIES)):
                with self._http.stream(method, target, headers=headers, follow_redirects=follow, **options) as response:
                    wait = response.headers.get("Retry-After", "") if response.status_code in _BUSY else ""
                    if not (waits_left and wait.isdecimal() and int(wait) <= _LONGEST_WAIT):
                        yield response
                        return
                self._warn(f"{response.url.host} is busy. Trying again in {int(wait)} s.")
                time.sleep(int(wait))
        except httpx.RequestError as error:
            cause = str(error).rstrip(".") or type(error).__name__
            message = f"No answer from {error.request.url.netloc.decode()} ({cause}). Check the address, or try later."
            raise Failure(Exit.NETWORK, message) from None


def refusal(response: httpx.Response) -> Failure:
    status = response.status_code
    exit_code = Exit.NETWORK if status >= 500 else _EXITS.get(status, Exit.REFUSED)
    try:
        response.read()
        problem = response.json()
        code, detail = str(problem["code"]), str(problem["detail"])
    except (ValueError, KeyError, TypeError):
        advice = "Try again later." if exit_code is Exit.NETWORK else "Check the address."
        return Failure(exit_code, f"{response.url.host} answered {status} {response.reason_phrase}. {advice}")
    if code.startswith("E_"):
        detail = f"{code}: {detail}"
    if exit_code is Exit.CREDENTIALS:
        detail += LOGIN_HINT
    return Failure(exit_code, detail, code)
