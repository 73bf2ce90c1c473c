"""A small HTTP server that serves definitions and zips as a portal does, and can be made to fail."""

import hashlib
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.harness import make_zip


class FakePortal(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.mods, self.zips, self.transfers = {}, {}, []
        self.node = self.cut_after = self.game = None
        self.error_responses = []  # a status and a Retry-After for each of the next requests

    def add_release(self, element, version, entries, **lists):
        content = entries if isinstance(entries, bytes) else make_zip(entries)
        sha256 = hashlib.sha256(content).hexdigest()
        self.zips[f"/{sha256}"] = content
        file = {"id": sha256, "name": "mod", "url": f"/{sha256}", "size": len(content), "sha256": sha256}
        others = [
            release for release in self.mods.get(element, {}).get("releases", []) if release["version"] != version
        ]
        releases = [{"version": version, "files": [file], **lists}, *others]
        self.mods[element] = {"id": element, "default_version": version, "releases": releases}


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        names = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["elements"]
        self._send(
            200, json.dumps({"items": [self.server.mods[name] for name in names if name in self.server.mods]}).encode()
        )

    def do_GET(self):
        server = self.server
        if self.path.startswith("/api/v1/games"):
            return self._send(200 if server.game else 404, json.dumps(server.game).encode())
        server.transfers.append(self.headers)
        if server.node:
            return self._send(302, b"", Location=server.node.url + self.path)
        start = int(self.headers.get("Range", "0").removeprefix("bytes=").rstrip("-"))
        return self._send(206 if start else 200, server.zips[self.path][start:], server.cut_after)

    def _send(self, status, body, cut_after=None, **headers):
        if self.server.error_responses:
            (status, headers["Retry-After"]), body = self.server.error_responses.pop(0), b""
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[:cut_after])

    def log_message(self, *_):
        pass


@contextmanager
def running_fake_portal():
    with FakePortal() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
