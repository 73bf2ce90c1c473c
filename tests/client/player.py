"""Somebody who runs `mody`, and a small portal on loopback whose transfers can be made to fail."""

import hashlib
import json
import os
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from typer.testing import CliRunner

from modyard_client.main import app
from tests.harness import make_zip


class Player:
    def __init__(self, home, portal, token=None):
        self.home, self.game = home, home / "game"
        self.game.mkdir(parents=True)
        self.configure()
        self.env = {"MODY_CONFIG": str(home / "client.yml"), "MODY_TOKEN": token or "", "MODY_PORTAL": portal}

    def configure(self, text=""):
        (self.home / "client.yml").write_text(f"cache: cache\n{text}")

    def run(self, *arguments, exits=0, typed=None):
        """In this process."""
        arguments = ["--game", str(self.game), *map(str, arguments)]
        result = CliRunner().invoke(app, arguments, input=typed, env=self.env, catch_exceptions=False)
        assert result.exit_code == exits, result.output
        return result

    def json(self, *arguments, **options):
        return json.loads(self.run(*arguments, "--json", **options).stdout)

    def command(self, *arguments):
        """In a process of its own, in the game's folder."""
        command = [sys.executable, "-m", "modyard_client", "--portal", self.env["MODY_PORTAL"], *map(str, arguments)]
        env = {**os.environ, **self.env, "MODY_PORTAL": ""}
        result = subprocess.run(command, cwd=self.game, env=env, capture_output=True, text=True, timeout=60)
        assert result.returncode == 0, result.stderr
        return result

    def versions(self):
        return {item["id"]: item["version"] for item in self.json("list")["items"]}

    def files(self, folder="."):
        root = self.game / folder
        found = (path for path in root.rglob("*") if path.is_file() and path.name != "busy")
        return {path.relative_to(root).as_posix(): path.read_bytes() for path in found}


class Shelf(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Answer)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.mods, self.zips, self.transfers = {}, {}, []
        self.node = self.cut_after = None
        self.refusals = []  # a status and a Retry-After for each of the next requests

    def offer(self, element, version, entries, **lists):
        content = entries if isinstance(entries, bytes) else make_zip(entries)
        sha256 = hashlib.sha256(content).hexdigest()
        self.zips[f"/{sha256}"] = content
        file = {"id": sha256, "name": "mod", "url": f"/{sha256}", "size": len(content), "sha256": sha256}
        others = [one for one in self.mods.get(element, {}).get("releases", []) if one["version"] != version]
        releases = [{"version": version, "files": [file], **lists}, *others]
        self.mods[element] = {"id": element, "default_version": version, "releases": releases}


class _Answer(BaseHTTPRequestHandler):
    def do_POST(self):
        names = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["elements"]
        self._send(200, json.dumps({"items": [self.server.mods[n] for n in names if n in self.server.mods]}).encode())

    def do_GET(self):
        shelf = self.server
        shelf.transfers.append(self.headers)
        if shelf.node:
            return self._send(302, b"", Location=shelf.node.url + self.path)
        start = int(self.headers.get("Range", "0").removeprefix("bytes=").rstrip("-"))
        return self._send(206 if start else 200, shelf.zips[self.path][start:], shelf.cut_after)

    def _send(self, status, body, cut_after=None, **headers):
        if self.server.refusals:
            (status, headers["Retry-After"]), body = self.server.refusals.pop(0), b""
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[:cut_after])

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with Shelf() as shelf:
        threading.Thread(target=shelf.serve_forever, args=(0.01,), daemon=True).start()
        yield shelf
        shelf.shutdown()
