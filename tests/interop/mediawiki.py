"""Debian's MediaWiki on loopback, with its settings, database, caches and logs in a folder of its own."""

import contextlib
import os
import secrets
import subprocess
from pathlib import Path

import httpx

from modyard_cli.stack.ports import LOOPBACK, answers_ok, free_port
from modyard_cli.stack.process import ChildProcess

CODE = Path("/usr/share/mediawiki")
ADMIN = "Admin"

_OWN_SETTINGS = """
$wgCacheDirectory = $wgTmpDirectory = __DIR__ . '/cache';
$wgUploadDirectory = __DIR__ . '/images';
$wgDBerrorLog = __DIR__ . '/errors.log';
$wgDebugLogGroups = array_fill_keys( [ 'exception', 'error', 'fatal' ], $wgDBerrorLog );
$wgShowExceptionDetails = true;
$wgPingback = $wgUseInstantCommons = $wgEnableEmail = false;
$wgJobRunRate = 0;
$wgPasswordConfig['pbkdf2']['cost'] = '1000';
wfLoadExtension( 'Renameuser' );
require __DIR__ . '/AddedSettings.php';
"""


class MediaWiki(ChildProcess):
    def __init__(self, directory):
        super().__init__("MediaWiki", directory / "server.log")
        self.directory = directory
        self.port = free_port()
        self.url = f"http://{LOOPBACK}:{self.port}"
        self.api_url = f"{self.url}/api.php"
        self._env = {"PATH": os.environ["PATH"], "MW_CONFIG_FILE": str(directory / "LocalSettings.php")}
        self._added = directory / "AddedSettings.php"

    def install(self):
        assert CODE.is_dir(), "MediaWiki is not installed. `make interop` installs it."
        (self.directory / "cache").mkdir()
        where = [f"--confpath={self.directory}", "--dbtype=sqlite", f"--dbpath={self.directory / 'database'}"]
        served = [f"--server={self.url}", "--scriptpath=", "--skins=Vector"]
        self.run("maintenance/install.php", *where, *served, f"--pass={secrets.token_hex(12)}", "Test Wiki", ADMIN)
        self._added.write_text("<?php\n")
        with (self.directory / "LocalSettings.php").open("a") as settings:
            settings.write(_OWN_SETTINGS)

    def launch(self):
        # Compiled code is kept, but for the added settings, which must count from the very next request.
        uncached = self.directory / "uncached.txt"
        uncached.write_text(f"{self._added}\n")
        options = ["-d", f"opcache.blacklist_filename={uncached}"]
        self._spawn(["php", *options, "-S", f"{LOOPBACK}:{self.port}", "-t", str(CODE)], env=self._env)

    def is_ready(self):
        return answers_ok(self.port, "/api.php?action=query&format=json")

    def run(self, script, *arguments, stdin=""):
        """Run a maintenance script, and return what it printed."""
        command = ["php", str(CODE / script), *arguments]
        done = subprocess.run(command, input=stdin, env=self._env, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, f"{script}: {done.stdout[-2000:]}{done.stderr[-2000:]}"
        return done.stdout

    def add_user(self, name, *groups):
        """Returns the password. A group that is not built in needs its `$wgGroupPermissions` in `settings` first."""
        password = secrets.token_hex(12)
        self.run("maintenance/createAndPromote.php", f"--custom-groups={','.join(groups)}", name, password)
        return password

    def set_groups(self, name, *groups):
        """Leave the user in these groups and no other."""
        code = (
            "$all = MediaWiki\\MediaWikiServices::getInstance(); $groups = $all->getUserGroupManager();"
            f"$user = $all->getUserFactory()->newFromName( {php_text(name)} );"
            "foreach ( $groups->getUserGroups( $user ) as $old ) { $groups->removeUserFromGroup( $user, $old ); }"
            f"$groups->addUserToMultipleGroups( $user, [ {', '.join(map(php_text, groups))} ] );"
        )
        self.run("maintenance/eval.php", stdin=f"{code}\n")

    def block(self, name):
        # Every user of the tests has the same address, which an autoblock would shut out.
        self.run("maintenance/blockUsers.php", f"--performer={ADMIN}", "--disable-autoblock", stdin=f"{name}\n")

    def unblock(self, name):
        self.run("maintenance/blockUsers.php", f"--performer={ADMIN}", "--unblock", stdin=f"{name}\n")

    def rename(self, name, new_name):
        names = f"--oldname={name}", f"--newname={new_name}"
        self.run("extensions/Renameuser/maintenance/renameUser.php", *names, f"--performer={ADMIN}")

    @contextlib.contextmanager
    def settings(self, php):
        """Lines for LocalSettings.php, which hold until the block ends."""
        before = self._added.read_text()
        self._added.write_text(f"{before}{php}\n")
        try:
            yield
        finally:
            self._added.write_text(before)

    def api(self, action, **parameters):
        """An anonymous call."""
        form = {"action": action, "format": "json", "formatversion": "2", **parameters}
        answer = httpx.post(self.api_url, data=form, timeout=60, trust_env=False).raise_for_status().json()
        assert "error" not in answer, answer
        return answer


def php_text(text):
    return "'" + str(text).replace("\\", "\\\\").replace("'", "\\'") + "'"


@contextlib.contextmanager
def running_mediawiki(directory):
    wiki = MediaWiki(directory)
    wiki.install()
    try:
        wiki.start()
        yield wiki
    finally:
        wiki.kill()
