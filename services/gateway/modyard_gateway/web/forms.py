"""What was typed into a form, and what was wrong with it. The API does the judging."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

from fastapi import Request

from modyard_chassis.problems import Problem

_MAX_FIELDS = 5000
_KEPT = "modyard.posted"


class Form:
    def __init__(self, values: Mapping[str, str] | Iterable[tuple[str, str]] = ()) -> None:
        self._values: dict[str, list[str]] = {}
        for name, value in values.items() if isinstance(values, Mapping) else values:
            self._values.setdefault(name, []).append(value)
        self.errors: dict[str, str] = {}
        """Shown beside the field of that name."""
        self.non_field_errors: list[str] = []
        """Shown above the form."""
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
        """`beside` names the fields that the page shows. No error is lost: the others become complaints."""
        shown = set(fields)
        self.status = 422 if problem.status == 401 else problem.status  # a 401 would need a challenge
        for error in problem.errors:
            name = error.field if error.field in shown else error.field.partition(".")[0]
            if name in shown:
                self.errors.setdefault(name, error.detail)
            else:
                self.non_field_errors.append(error.detail)
        if not problem.errors:
            self.non_field_errors.append(problem.detail)


async def read_posted_form(request: Request) -> Form:
    if _KEPT not in request.scope:
        async with request.form(max_files=0, max_fields=_MAX_FIELDS) as fields:
            # Browsers send every line break as CRLF, which would count twice against a limit.
            request.scope[_KEPT] = [(name, str(value).replace("\r\n", "\n")) for name, value in fields.multi_items()]
    return Form(request.scope[_KEPT])


def get_form_to_resubmit(request: Request) -> Form | None:
    """What was posted, for an error page, which cannot read the request any more. No page repeats a password."""
    fields = request.scope.get(_KEPT)
    return None if fields is None or any("password" in name for name, _ in fields) else Form(fields)


@contextmanager
def catch_form_errors(form: Form, *fields: str) -> Iterator[None]:
    """A refusal ends the block and marks the form. A sign-in that has ended is left to the error page."""
    try:
        yield
    except Problem as problem:
        if problem.status == 401:
            raise
        form.add_problem(problem, fields=fields)
