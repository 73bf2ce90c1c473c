"""Second factors as users hold them: an authenticator app, and a passkey in software."""

import json
import secrets
from datetime import timedelta
from hashlib import sha256

import pyotp
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from webauthn.helpers import bytes_to_base64url as encode
from webauthn.helpers import encode_cbor

from modyard_chassis.database.columns import now
from tests.harness.user import succeeded

FACTORS = "account/second-factors"


def app_code(secret, steps_ahead=0):
    """Setting up an app uses the current code. The next one is accepted too, so a test need not wait for it."""
    return pyotp.TOTP(secret).at(now() + timedelta(seconds=30 * steps_ahead))


async def add_app(client):
    """Return the secret and the recovery codes."""
    secret = (await client.call_ok("POST", f"{FACTORS}/totp-secrets"))["secret"]
    added = await client.call_ok("PUT", f"{FACTORS}/totp", secret=secret, code=app_code(secret))
    return secret, added["recovery_codes"]


def add_app_on_portal(portal, user):
    """Like `add_app`, for a user of a running portal."""
    browser = portal.anonymous()
    succeeded(browser.post("/api/v1/sessions", json={"username": user.username, "password": user.password}))
    secret = succeeded(browser.post(f"/api/v1/{FACTORS}/totp-secrets")).json()["secret"]
    added = succeeded(browser.put(f"/api/v1/{FACTORS}/totp", json={"secret": secret, "code": app_code(secret)}))
    return secret, added.json()["recovery_codes"]


class SoftwarePasskey:
    def __init__(self):
        self.origin, self.verifies_user = "http://localhost:8000", True
        self.key, self._id = Ed25519PrivateKey.generate(), secrets.token_bytes(16)

    async def add(self, client, name="Laptop"):
        options = (await client.call_ok("POST", f"{FACTORS}/passkey-options"))["public_key"]
        public_key = encode_cbor({1: 1, 3: -8, -1: 6, -2: self.key.public_key().public_bytes_raw()})
        data = self._header(options["rp"]["id"], 0x40) + bytes(16) + len(self._id).to_bytes(2) + self._id + public_key
        attestation = encode_cbor({"fmt": "none", "attStmt": {}, "authData": data})
        answer = self._wrap(clientDataJSON=self._client_data("create", options), attestationObject=attestation)
        return await client.call("POST", f"{FACTORS}/passkeys", name=name, passkey=answer)

    async def answer(self, client, purpose="sign-in", **fields):
        options = (await client.call_ok("POST", "sign-in/passkey-options", purpose=purpose, **fields))["public_key"]
        data, client_data = self._header(options["rpId"]), self._client_data("get", options)
        signature = self.key.sign(data + sha256(client_data).digest())
        return self._wrap(clientDataJSON=client_data, authenticatorData=data, signature=signature)

    def _header(self, host, flags=0):
        return sha256(host.encode()).digest() + bytes([flags | (0x05 if self.verifies_user else 0x01)]) + bytes(4)

    def _client_data(self, kind, options):
        return json.dumps(
            {"type": f"webauthn.{kind}", "challenge": options["challenge"], "origin": self.origin}
        ).encode()

    def _wrap(self, **response):
        response = {name: encode(value) for name, value in response.items()}
        return json.dumps(
            {"id": encode(self._id), "rawId": encode(self._id), "type": "public-key", "response": response}
        )
