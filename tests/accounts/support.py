"""An OpenID provider on loopback, and the accounts service in the test's own process."""

import contextlib
import logging
import threading
from base64 import urlsafe_b64encode
from hashlib import sha256

import httpx

from modyard_accounts.service import service
from modyard_chassis.web.app import create_app
from tests.harness.in_process import opened_service
from tests.harness.user import User, succeeded

PASSWORD = "correct horse battery"


def refusal(response):
    return response.status_code, response.json()["code"]


class Provider:
    """oidc-provider-mock, which here also checks PKCE, and can be told to issue a bad ID token."""

    def __init__(self, *, registered_clients_only=True):
        # Here, so that only the worker that runs these tests pays for the imports.
        import flask
        import oidc_provider_mock
        from joserfc import jws, jwt
        from joserfc.jwk import ECKey
        from pydantic_core import from_json
        from werkzeug.serving import make_server

        self.claims, self.signs_with_unknown_key = {}, False
        key, unknown = (ECKey.generate_key("P-256", {"kid": "only"}) for _ in range(2))
        challenges = {}
        app = oidc_provider_mock.app(require_client_registration=registered_clients_only, require_nonce=True)

        @app.after_request
        def amend(response):
            asked = flask.request
            if asked.path == "/jwks":
                return flask.jsonify(keys=[key.as_dict(private=False)])
            if asked.path == "/oauth2/authorize" and asked.args.get("code_challenge_method") == "S256":
                challenges[httpx.URL(response.location or "").params.get("code")] = asked.args["code_challenge"]
            if asked.path == "/oauth2/token" and response.status_code == 200:
                proof = urlsafe_b64encode(sha256(asked.form["code_verifier"].encode()).digest()).rstrip(b"=")
                assert proof.decode() == challenges[asked.form["code"]]
                claims = from_json(jws.extract_compact(response.json["id_token"].encode()).payload) | self.claims
                signed = jwt.encode(
                    {"alg": "ES256", "kid": "only"}, claims, unknown if self.signs_with_unknown_key else key
                )
                return flask.jsonify({**response.json, "id_token": signed})
            return response

        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self._server = make_server("127.0.0.1", 0, app, threaded=True)
        # By this name it is another site than the portal, as a real provider is.
        self.url = f"http://localhost:{self._server.port}"
        self.http = User(self.url)

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()

    def register(self, portal_url="http://127.0.0.1:8000"):
        """The settings of a portal that is a client of this provider."""
        wanted = {"redirect_uris": [f"{portal_url}/sign-in/oidc/callback"]}
        client = succeeded(self.http.post("/oauth2/clients", json=wanted)).json()
        return {
            "oidc_issuer": self.url,
            "oidc_client_id": client["client_id"],
            "oidc_client_secret": client["client_secret"],
        }

    def describe(self, subject, **claims):
        succeeded(self.http.put(f"/users/{subject}", json=claims))

    async def way_back(self, visitor, subject, **asked):
        """What a browser has to hand in after `subject` has signed in here."""
        departure = await visitor.done("POST", "sign-in/oidc", **asked)
        back = httpx.URL(self.http.post(departure["url"], data={"sub": subject}).headers["location"]).params
        return {"flow": departure["flow"], "state": back["state"], "code": back["code"]}

    async def sign_in(self, visitor, subject, **asked):
        return await visitor.call("POST", "sign-in/oidc/callback", **await self.way_back(visitor, subject, **asked))


class Visitor(httpx.AsyncClient):
    async def call(self, method, path, **body):
        return await self.request(method, f"/api/v1/{path}", json=None if method in ("GET", "DELETE") else body)

    async def done(self, method, path, **body):
        response = succeeded(await self.call(method, path, **body))
        return response.json() if response.content else None

    async def settle(self, arrival, username=None):
        newcomer = succeeded(arrival).json()["newcomer"]
        username = username or newcomer["suggested_username"]
        return await self.done("POST", "sign-in/newcomers", ticket=newcomer["ticket"], username=username)

    async def sign_up(self, username):
        await self.done("POST", "users", username=username, password=PASSWORD)
        return await self.done("POST", "sessions", username=username, password=PASSWORD)


class Accounts:
    def __init__(self, runtime):
        self.runtime = runtime
        self._transport = httpx.ASGITransport(create_app(runtime))

    def visitor(self):
        return Visitor(transport=self._transport, base_url="http://accounts.test")

    async def first_admin(self):
        admin, link = self.visitor(), (self.runtime.directory / "setup-link").read_text()
        await admin.done("POST", "setup", key=link.strip().partition("=")[2], username="root", password=PASSWORD)
        return admin


@contextlib.asynccontextmanager
async def opened_accounts(data, database_url=None, **settings):
    async with opened_service(service, data, database_url, **settings) as runtime:
        yield Accounts(runtime)
