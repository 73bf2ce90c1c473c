"""What pages refuse by themselves, without asking the API."""

from modyard_chassis.problems import Invalid, NotFound


def no_such_page() -> NotFound:
    return NotFound("not_found", "There is nothing at this address.")


def no_such_button() -> Invalid:
    return Invalid("invalid_input", "Use one of the buttons on this page.")
