"""Sending a form on to the API."""

from collections.abc import Iterator
from contextlib import contextmanager

from modyard_chassis.problems import Problem
from modyard_gateway.pages.forms import Form


@contextmanager
def refusals_on(form: Form, *beside: str) -> Iterator[None]:
    """A refusal ends the block and marks the form. A sign-in that has ended is left to the error page."""
    try:
        yield
    except Problem as problem:
        if problem.status == 401:
            raise
        form.refuse(problem, beside=beside)
