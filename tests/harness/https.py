"""A self-signed certificate, and the checks that every way of serving HTTPS must pass."""

import secrets
import ssl
import subprocess

import httpx

from tests.harness.poll import eventually
from tests.harness.samples import make_zip
from tests.harness.user import User, succeeded


def self_signed(folder, names="IP:127.0.0.1"):
    folder.mkdir(exist_ok=True)
    certificate, key = folder / "fullchain.pem", folder / "privkey.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=portal -addext"
    files = ["-out", certificate, "-keyout", key]
    subprocess.run([*request.split(), f"subjectAltName={names}", *files], check=True, capture_output=True)
    return certificate, key


def visitor(url, certificate, address="127.0.0.99"):
    transport = httpx.HTTPTransport(verify=ssl.create_default_context(cafile=certificate), local_address=address)
    return User(url, f"member{secrets.token_hex(5)}", secrets.token_urlsafe(16), transport)


def publish_and_download(url, certificate):
    author, content = visitor(url, certificate), make_zip({"data.bin": secrets.token_bytes(3 << 20)})
    author.sign_up()
    session = succeeded(
        author.post("/api/v1/sessions", json={"username": author.username, "password": author.password})
    )
    assert "; Secure" in session.headers["set-cookie"]
    assert "max-age" in author.get("/").headers["strict-transport-security"]
    mod = author.publish_mod(files={"big.zip": content})

    # These are two clients if nginx passes on their real addresses, but five if it trusts their X-Forwarded-For.
    for number, address in enumerate(["127.0.0.101"] * 4 + ["127.0.0.102"]):
        player, forged_header = visitor(url, certificate, address), {"X-Forwarded-For": f"203.0.113.{number}"}
        assert player.get(mod["files"][0]["url"], headers=forged_header, follow_redirects=True).content == content
    eventually(lambda: author.mod(mod)["downloads"] == 5)
    assert author.mod(mod)["unique_downloads"] == 2


def assert_leads_to_https(plain_url, url, acme_directory):
    challenges = acme_directory / ".well-known" / "acme-challenge"
    challenges.mkdir(parents=True)
    (challenges / "token").write_text("proof")
    assert User(plain_url).get("/.well-known/acme-challenge/token").text == "proof"
    moved = User(plain_url).get("/mods?q=a%20b", headers={"Host": "elsewhere.example"})
    assert (moved.status_code, moved.headers["location"]) == (308, f"{url}/mods?q=a%20b")
