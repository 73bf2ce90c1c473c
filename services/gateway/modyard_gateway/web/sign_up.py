"""Whether the header offers "Sign up". Every page needs this for an anonymous visitor, so it is cached."""

from time import monotonic

from modyard_gateway.web.context import PageContext

_TTL = 1


class SignUpCache:
    def __init__(self) -> None:
        self._is_offered = True
        self._expires_at = 0.0

    async def is_offered(self, ctx: PageContext) -> bool:
        """While accounts is down, the last answer stands."""
        if monotonic() >= self._expires_at:
            self._expires_at = monotonic() + 10 * _TTL  # Only one request waits for a service that hangs.
            if options := await ctx.get_optional("/api/v1/sign-in"):
                self._is_offered, self._expires_at = options["sign_up"], monotonic() + _TTL
        return self._is_offered
