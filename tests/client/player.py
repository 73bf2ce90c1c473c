"""A player who runs `mody`, with a home folder and a game folder of their own."""

import json
import os
import subprocess
import sys

from typer.testing import CliRunner

from modyard_client.main import app


class Player:
    def __init__(self, home, portal, token=None):
        self.home, self.game = home, home / "game"
        self.game.mkdir(parents=True)
        self.configure()
        self.env = {"MODY_CONFIG": str(home / "client.yml"), "MODY_TOKEN": token or "", "MODY_PORTAL": portal}

    def configure(self, text=""):
        (self.home / "client.yml").write_text(f"cache: cache\n{text}")

    def run(self, *arguments, exits=0, typed=None):
        """Runs mody in this process."""
        arguments = ["--game", str(self.game), *map(str, arguments)]
        result = CliRunner().invoke(app, arguments, input=typed, env=self.env, catch_exceptions=False)
        assert result.exit_code == exits, result.output
        return result

    def json(self, *arguments, **options):
        return json.loads(self.run(*arguments, "--json", **options).stdout)

    def command(self, *arguments):
        """Runs mody in a new process, from the game folder."""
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
