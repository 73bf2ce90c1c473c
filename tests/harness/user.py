"""An HTTP client that acts as one user of the portal's public API."""

import base64
import io
import secrets
import ssl
import weakref

import httpx

from tests.harness.samples import make_zip

TUS = {"Tus-Resumable": "1.0.0"}
# The TLS context is shared, because loading the trust store takes longer than most requests.
_TLS = ssl.create_default_context()


def succeeded(response):
    """Return `response` if it is a 2xx. Otherwise fail an assertion that shows the portal's error."""
    request = response.request
    assert response.is_success, f"{request.method} {request.url.path}: {response.status_code} {response.text[:1000]}"
    return response


def mod_id(mod):
    """Return the id of a mod that is given as its JSON or as its UUID. Every method of User accepts both."""
    return mod["id"] if isinstance(mod, dict) else str(mod)


class User(httpx.Client):
    def __init__(self, url, username=None, password=None, transport=None):
        # Tests never close their users, so a user's connections are closed when it is garbage-collected.
        transport = transport or httpx.HTTPTransport(verify=_TLS)
        weakref.finalize(self, transport.close)
        super().__init__(base_url=url, timeout=60, trust_env=False, transport=transport)
        self.username = username
        self.password = password
        self.token = None

    def sign_up(self):
        succeeded(self.post("/api/v1/users", json={"username": self.username, "password": self.password}))

    def sign_in(self):
        credentials = {"username": self.username, "password": self.password, "name": f"test-{secrets.token_hex(4)}"}
        self.use_token(succeeded(self.post("/api/v1/tokens", json=credentials)).json()["token"])

    def use_token(self, token):
        self.token = token
        self.headers["Authorization"] = f"Bearer {token}"
        self.cookies.clear()

    def create_game(self, profile="generic", **fields):
        """As an admin, add a game and return its JSON. The default slug is unique, since tests share a portal."""
        slug = f"game-{secrets.token_hex(5)}"
        game = {"slug": slug, "name": slug.title(), "profile": profile, **fields}
        return succeeded(self.post("/api/v1/games", json=game)).json()

    def create_mod(self, title=None, **fields):
        """Create a draft and return its JSON. The default title is unique, since tests share a portal."""
        title = f"Mod {secrets.token_hex(5)}" if title is None else title
        return succeeded(self.post("/api/v1/mods", json={"title": title, **fields})).json()

    def mod(self, mod):
        """Fetch the mod's current JSON."""
        return succeeded(self.get(f"/api/v1/mods/{mod_id(mod)}")).json()

    def open_slot(self, mod, filename, length, purpose="resource"):
        """Request a tus upload slot, and return the response without checking its status."""
        metadata = {"filename": filename, "mod": mod_id(mod), "purpose": purpose}
        encoded = ",".join(f"{key} {base64.b64encode(value.encode()).decode()}" for key, value in metadata.items())
        return self.post("/api/v1/uploads", headers={**TUS, "Upload-Length": str(length), "Upload-Metadata": encoded})

    def send_chunk(self, location, offset, chunk):
        headers = {**TUS, "Upload-Offset": str(offset), "Content-Type": "application/offset+octet-stream"}
        return self.patch(location, content=chunk, headers=headers)

    def upload(self, mod, filename, content, purpose="resource", chunk_size=4 << 20):
        """Upload `content` (bytes, or a Path for a large file) and return the slot's UUID."""
        with io.BytesIO(content) if isinstance(content, bytes) else content.open("rb") as source:
            length = source.seek(0, io.SEEK_END)
            source.seek(0)
            location = succeeded(self.open_slot(mod, filename, length, purpose)).headers["Location"]
            for offset in range(0, length, chunk_size):
                succeeded(self.send_chunk(location, offset, source.read(chunk_size)))
        return location.rstrip("/").rpartition("/")[2]

    def edit(self, mod, *, headers=None, **diff):
        return self.patch(f"/api/v1/mods/{mod_id(mod)}", json=diff, headers=headers)

    def publish_mod(self, files=None, images=None, *, background=None, version=None, **fields):
        """Create a mod, attach its files and publish it, and return its JSON. By default it has one small zip."""
        mod = self.create_mod(**fields)
        files = {"mod.zip": make_zip()} if files is None else files
        release = {} if version is None else {"version": version}
        add = [{"upload": self.upload(mod, name, content), **release} for name, content in files.items()]
        add += [{"upload": self.upload(mod, name, content, "image")} for name, content in (images or {}).items()]
        if background is not None:
            add.append({"upload": self.upload(mod, "background.png", background, "background")})
        succeeded(self.edit(mod, files={"add": add}, published=True))
        return self.mod(mod)
