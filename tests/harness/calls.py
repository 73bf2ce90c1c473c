"""Asking a running service what another service would ask it."""

from uuid import uuid4

import httpx

from modyard_chassis.peers import SECRET_HEADER
from modyard_contracts.accounts import Identity, Scope
from modyard_contracts.uploads import OFFER_UPLOAD, Offer
from tests.harness.user import mod_id, succeeded


def ask(portal, call, question):
    headers = {SECRET_HEADER: (portal.data / "secret").read_text()}
    with httpx.Client(base_url=portal.service_url(call.service), trust_env=False, timeout=60) as inside:
        return inside.post(call.path, content=question.model_dump_json(), headers=headers)


def identity_of(user):
    profile = succeeded(user.get(f"/api/v1/users/{user.username}")).json()
    return Identity(id=profile["id"], username=user.username, role="member", scopes=frozenset(Scope))


def offer_of(portal, user, mod, filename, content):
    blob = f"offered-{uuid4()}"
    (portal.data / "blobs").mkdir(exist_ok=True)
    (portal.data / "blobs" / blob).write_bytes(content)
    return Offer(user=identity_of(user), mod=mod_id(mod), filename=filename, blob=blob, size=len(content))


def send_to_mod(portal, user, mod, filename, content):
    """As folders does. Returns the upload's id."""
    return succeeded(ask(portal, OFFER_UPLOAD, offer_of(portal, user, mod, filename, content))).json()["upload_id"]
