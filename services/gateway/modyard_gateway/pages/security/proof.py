"""Reads a second factor from a form that uses the macros in `templates/proof.html`."""

from modyard_gateway.web.forms import Form


def read_proof(form: Form) -> dict[str, str]:
    return form.pick("passkey") if form.value("passkey") else form.pick("code")
