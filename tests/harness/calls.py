"""Makes internal calls to a running service, as another service would."""

from uuid import uuid4

import httpx

from modyard_chassis.peers import SECRET_HEADER
from modyard_contracts.accounts import Identity, Scope
from modyard_contracts.uploads import OFFER_UPLOAD, UploadOffer
from tests.harness.user import mod_id, succeeded


def call_service(portal, call, request):
    headers = {SECRET_HEADER: (portal.data / "secret").read_text()}
    with httpx.Client(base_url=portal.service_url(call.service), trust_env=False, timeout=60) as client:
        return client.post(call.path, content=request.model_dump_json(), headers=headers)


def get_identity(user):
    profile = succeeded(user.get(f"/api/v1/users/{user.username}")).json()
    return Identity(id=profile["id"], username=user.username, role="member", scopes=frozenset(Scope))


def make_offer(portal, user, mod, filename, content):
    blob = f"offered-{uuid4()}"
    (portal.data / "blobs").mkdir(exist_ok=True)
    (portal.data / "blobs" / blob).write_bytes(content)
    return UploadOffer(user=get_identity(user), mod=mod_id(mod), filename=filename, blob=blob, size=len(content))


def send_to_mod(portal, user, mod, filename, content):
    """Offer a file to a mod as the folders service does, and return the upload's id."""
    return succeeded(call_service(portal, OFFER_UPLOAD, make_offer(portal, user, mod, filename, content))).json()[
        "upload_id"
    ]
