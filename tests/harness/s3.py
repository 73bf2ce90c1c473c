"""Runs moto's S3 server on loopback."""

import contextlib
import os
import secrets
import sys

import httpx

from modyard_cli.stack.ports import LOOPBACK, accepts_connections, free_port
from modyard_cli.stack.process import ChildProcess

# With these settings, boto3 does not look for the developer's or the machine's credentials.
AWS_SETTINGS = {
    "AWS_ACCESS_KEY_ID": "made-up",
    "AWS_SECRET_ACCESS_KEY": "made-up",
    "AWS_DEFAULT_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    "no_proxy": LOOPBACK,
}


class S3(ChildProcess):
    def __init__(self, directory):
        super().__init__("s3", directory / "s3.log")
        self.port = free_port()
        self.url = f"http://{LOOPBACK}:{self.port}"
        self.http = httpx.Client(base_url=self.url, timeout=60, trust_env=False)

    def launch(self):
        command = [sys.executable, "-m", "moto.server", "-H", LOOPBACK, "-p", str(self.port)]
        # Pages are short, so that every listing needs several.
        self._spawn(command, env={**AWS_SETTINGS, "MOTO_S3_DEFAULT_MAX_KEYS": "3"})

    def is_ready(self):
        return accepts_connections(self.port)

    def fresh_bucket(self):
        name = f"bucket-{secrets.token_hex(4)}"
        self.http.put(f"/{name}").raise_for_status()
        return name

    @contextlib.contextmanager
    def rejecting_all_keys(self):
        def skip_auth_for(requests):
            self.http.post("/moto-api/reset-auth", content=requests, headers={"Content-Type": "text/plain"})

        skip_auth_for("0")
        try:
            yield
        finally:
            skip_auth_for("inf")


@contextlib.contextmanager
def running_s3(directory):
    server = S3(directory)
    try:
        server.start()
        yield server
    finally:
        server.http.close()
        server.stop()
