"""A mock OpenID provider on loopback, and the accounts service running in the test's own process."""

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


def get_error(response):
    return response.status_code, response.json()["code"]


class MockOidcProvider:
    """oidc-provider-mock, extended to check PKCE and to issue a bad ID token on demand."""

    def __init__(self, *, registered_clients_only=True):
        # These are imported here, so that only the worker that runs these tests pays for them.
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
        def modify_response(response):
            request = flask.request
            if request.path == "/jwks":
                return flask.jsonify(keys=[key.as_dict(private=False)])
            if request.path == "/oauth2/authorize" and request.args.get("code_challenge_method") == "S256":
                challenges[httpx.URL(response.location or "").params.get("code")] = request.args["code_challenge"]
            if request.path == "/oauth2/token" and response.status_code == 200:
                proof = urlsafe_b64encode(sha256(request.form["code_verifier"].encode()).digest()).rstrip(b"=")
                assert proof.decode() == challenges[request.form["code"]]
                claims = from_json(jws.extract_compact(response.json["id_token"].encode()).payload) | self.claims
                signed = jwt.encode(
                    {"alg": "ES256", "kid": "only"}, claims, unknown if self.signs_with_unknown_key else key
                )
                return flask.jsonify({**response.json, "id_token": signed})
            return response

        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self._server = make_server("127.0.0.1", 0, app, threaded=True)
        # Under the name "localhost" it is a different site from the portal, as a real provider is.
        self.url = f"http://localhost:{self._server.port}"
        self.http = User(self.url)

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()

    def register(self, portal_url="http://127.0.0.1:8000"):
        """Register a portal as a client, and return the settings that it needs."""
        metadata = {"redirect_uris": [f"{portal_url}/sign-in/oidc/callback"]}
        client = succeeded(self.http.post("/oauth2/clients", json=metadata)).json()
        return {
            "oidc_issuer": self.url,
            "oidc_client_id": client["client_id"],
            "oidc_client_secret": client["client_secret"],
        }

    def set_claims(self, subject, **claims):
        succeeded(self.http.put(f"/users/{subject}", json=claims))

    async def authorize(self, client, subject, **options):
        """Sign in as `subject`, and return the body that the browser would send to the callback route."""
        redirect = await client.call_ok("POST", "sign-in/oidc", **options)
        params = httpx.URL(self.http.post(redirect["url"], data={"sub": subject}).headers["location"]).params
        return {"flow": redirect["flow"], "state": params["state"], "code": params["code"]}

    async def sign_in(self, client, subject, **options):
        return await client.call("POST", "sign-in/oidc/callback", **await self.authorize(client, subject, **options))


class ApiClient(httpx.AsyncClient):
    async def call(self, method, path, **body):
        return await self.request(method, f"/api/v1/{path}", json=None if method in ("GET", "DELETE") else body)

    async def call_ok(self, method, path, **body):
        response = succeeded(await self.call(method, path, **body))
        return response.json() if response.content else None

    async def finish_sign_up(self, result, username=None):
        newcomer = succeeded(result).json()["newcomer"]
        username = username or newcomer["suggested_username"]
        return await self.call_ok("POST", "sign-in/newcomers", ticket=newcomer["ticket"], username=username)

    async def sign_up(self, username):
        await self.call_ok("POST", "users", username=username, password=PASSWORD)
        return await self.call_ok("POST", "sessions", username=username, password=PASSWORD)


class InProcessAccounts:
    def __init__(self, runtime):
        self.runtime = runtime
        self._app = create_app(runtime)

    def client(self, address="127.0.0.1"):
        """The service sees `address` as the client's. No socket is opened."""
        return ApiClient(transport=httpx.ASGITransport(self._app, client=(address, 1)), base_url="http://accounts.test")

    def openapi(self):
        return self._app.openapi()

    async def create_first_admin(self):
        admin, link = self.client(), (self.runtime.directory / "setup-link").read_text()
        await admin.call_ok("POST", "setup", key=link.strip().partition("=")[2], username="root", password=PASSWORD)
        return admin


@contextlib.asynccontextmanager
async def opened_accounts(data, database_url=None, **settings):
    async with opened_service(service, data, database_url, **settings) as runtime:
        yield InProcessAccounts(runtime)
