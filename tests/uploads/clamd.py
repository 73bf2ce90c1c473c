"""Runs a ClamAV daemon for one test, with a single signature."""

import os
import shutil
import socket
import subprocess

from tests.harness import eventually

FAKE_MALWARE = b"a harmless line that stands for malware"
SIGNATURE = "Modyard.Test.Mark"


class Clamd:
    def __init__(self, folder, port=None):
        self.folder, self.port = folder, port
        self.address = f"127.0.0.1:{port}" if port else str(folder / "socket")
        self.process = None
        (folder / "signatures").mkdir()
        (folder / "signatures" / "test.ndb").write_text(f"{SIGNATURE}:0:*:{FAKE_MALWARE.hex()}\n")

    def start(self, **options):
        listen_on = {"TCPAddr": "127.0.0.1", "TCPSocket": self.port} if self.port else {"LocalSocket": self.address}
        folders = {"DatabaseDirectory": self.folder / "signatures", "TemporaryDirectory": self.folder}
        options = {"Foreground": "yes", "AlertExceedsMax": "yes", **listen_on, **folders, **options}
        (self.folder / "conf").write_text("".join(f"{name} {value}\n" for name, value in options.items()))
        program = shutil.which("clamd", path=f"{os.environ['PATH']}:/usr/sbin")
        assert program, "clamd is missing: run scripts/install-system-packages.sh"
        self.process = subprocess.Popen([program, "-c", self.folder / "conf"], stdout=subprocess.DEVNULL)
        eventually(self._responds_to_ping)

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def _responds_to_ping(self):
        with socket.socket(socket.AF_INET if self.port else socket.AF_UNIX) as connection:
            connection.settimeout(10)
            if connection.connect_ex(("127.0.0.1", self.port) if self.port else self.address):
                return False
            connection.sendall(b"zPING\0")
            return connection.recv(10) == b"PONG\0"
