"""The errors that pages raise themselves, without calling the API."""

from modyard_chassis.problems import Invalid, NotFound


def page_not_found() -> NotFound:
    return NotFound("not_found", "There is nothing at this address.")


def unknown_action() -> Invalid:
    return Invalid("invalid_input", "Use one of the buttons on this page.")
