"""A form's values and errors. The API validates the values; the gateway only shows its errors."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

from fastapi import Request
from starlette.datastructures import UploadFile

from modyard_chassis.problems import Invalid, Problem
from modyard_chassis.web.body_limits import MAX_BODY

_MAX_FIELDS = 5000
_SCOPE_KEY = "modyard.posted_form"


class Form:
    def __init__(self, values: Mapping[str, str] | Iterable[tuple[str, str]] = ()) -> None:
        self._values: dict[str, list[str]] = {}
        for name, value in values.items() if isinstance(values, Mapping) else values:
            self._values.setdefault(name, []).append(value)
        self.errors: dict[str, str] = {}
        """Errors by field name. Each is shown beside its field."""
        self.non_field_errors: list[str] = []
        """Errors that belong to no field on the page. They are shown above the form."""
        self.status = 200

    def value(self, name: str) -> str:
        return self._values.get(name, [""])[-1]

    def values(self, name: str) -> list[str]:
        return self._values.get(name, [])

    def pick(self, *names: str) -> dict[str, str]:
        return {name: self.value(name) for name in names}

    def fields(self) -> list[tuple[str, str]]:
        return [(name, value) for name, values in self._values.items() for value in values]

    def set_value(self, name: str, value: str) -> None:
        self._values[name] = [value]

    def add_problem(self, problem: Problem, *, fields: Iterable[str] = ()) -> None:
        """Record the problem's errors. Those of `fields` are shown beside their field, and the rest above the form."""
        shown_fields = set(fields)
        self.status = 422 if problem.status == 401 else problem.status  # A 401 would need a WWW-Authenticate header.
        for error in problem.errors:
            name = error.field if error.field in shown_fields else error.field.partition(".")[0]
            if name in shown_fields:
                self.errors.setdefault(name, error.detail)
            else:
                self.non_field_errors.append(error.detail)
        if not problem.errors:
            self.non_field_errors.append(problem.detail)


async def read_posted_form(request: Request) -> Form:
    if _SCOPE_KEY not in request.scope:
        async with request.form(max_files=0, max_fields=_MAX_FIELDS) as fields:
            # Browsers send every line break as CRLF, which would count twice against a limit.
            request.scope[_SCOPE_KEY] = [
                (name, str(value).replace("\r\n", "\n")) for name, value in fields.multi_items()
            ]
    return Form(request.scope[_SCOPE_KEY])


async def read_posted_picture(request: Request, name: str) -> bytes:
    """Read a form whose only field is a small picture. `name` is both the field and the word for it."""
    try:
        async with request.form(max_files=1, max_fields=1) as fields:
            picture = await file.read() if isinstance(file := fields.get(name), UploadFile) else b""
    except Problem as problem:
        if problem.status != 413:
            raise
        detail = f"A {name} can have at most {MAX_BODY >> 20} MiB. Save it as a JPEG, or make it smaller."
        raise Invalid("body_too_large", detail, field=name) from None
    if not picture:
        raise Invalid("invalid_input", "Choose an image.", field=name)
    return picture


def get_form_to_resubmit(request: Request) -> Form | None:
    """Return the posted form for an error page, which can no longer read the request body.

    Return None if the form has a password field, because no page may repeat a password.
    """
    fields = request.scope.get(_SCOPE_KEY)
    return None if fields is None or any("password" in name for name, _ in fields) else Form(fields)


@contextmanager
def catch_form_errors(form: Form, *fields: str) -> Iterator[None]:
    """Catch a Problem and record it on the form, so that the code after the block can show the form again.

    A 401 is raised again, so that the error page can ask the visitor to sign in.
    """
    try:
        yield
    except Problem as problem:
        if problem.status == 401:
            raise
        form.add_problem(problem, fields=fields)
