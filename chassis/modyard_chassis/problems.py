"""The exceptions that become HTTP errors. `web/errors.py` turns them into RFC 9457 problem documents."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from http import HTTPStatus

from pydantic import BaseModel

from modyard_chassis.disk_full import is_disk_full


class FieldError(BaseModel):
    field: str
    """The dotted path to the value in the request, such as `files.add.0.version`."""
    detail: str


class ProblemDocument(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    code: str
    """Stable: programs may depend on it."""
    detail: str
    """For people: what happened, and what to do."""
    errors: list[FieldError] = []


class Problem(Exception):
    status = 400

    def __init__(
        self,
        code: str,
        detail: str,
        *,
        status: int | None = None,
        field: str | None = None,
        errors: Sequence[FieldError] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(detail)
        self.code = code
        self.detail = detail
        self.status = status or self.status
        self.errors = [FieldError(field=field, detail=detail)] if field else list(errors)
        self.headers = dict(headers or {})

    def document(self) -> ProblemDocument:
        title = "Client Error" if self.status not in list(HTTPStatus) else HTTPStatus(self.status).phrase
        return ProblemDocument(title=title, status=self.status, code=self.code, detail=self.detail, errors=self.errors)


class NotSignedIn(Problem):
    status = 401


class Forbidden(Problem):
    status = 403


class NotFound(Problem):
    status = 404


class Conflict(Problem):
    status = 409


class TooLarge(Problem):
    status = 413


class Invalid(Problem):
    status = 422


class Throttled(Problem):
    status = 429

    def __init__(self, code: str, detail: str, *, retry_after: int) -> None:
        super().__init__(code, detail, headers={"Retry-After": str(retry_after)})


class Unavailable(Problem):
    """A dependency cannot be reached. A request gets a 503; a consumer or a job retries until it is back."""

    status = 503

    def __init__(self, what: str) -> None:
        detail = f"The portal cannot reach its {what} just now. Try again in a moment."
        super().__init__("unavailable", detail, headers={"Retry-After": "2"})


class DiskFull(Unavailable):
    """The disk is full. This is treated as an outage, because the same request or message will work later."""

    status = 507

    def __init__(self) -> None:
        detail = "The portal has no room on its disk. Tell its operator; once there is room, try again or resume."
        Problem.__init__(self, "disk_full", detail)


@contextmanager
def translate_disk_full() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if is_disk_full(error):
            raise DiskFull from error
        raise
