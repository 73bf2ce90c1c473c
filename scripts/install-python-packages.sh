#!/bin/sh
# Installs the lock file named by $1, and the project, into .venv. Does nothing if neither has changed.
set -eu

sh scripts/make-venv.sh

# The stamp is a checksum, because switching branches changes file times. It includes the folder's path, because an
# editable install points at that path.
wanted=$({ pwd -P; cat "$1" pyproject.toml client/pyproject.toml; } | cksum)
stamp=".venv/$1.installed"
[ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ] || exit 0

echo "Installing $1 into .venv" >&2
.venv/bin/python -m pip install --quiet --disable-pip-version-check --requirement "$1"
.venv/bin/python -m pip install --quiet --disable-pip-version-check --no-deps --editable .
# The client is a separate distribution. A portal does not need it, but the tests do.
if [ "$1" = requirements-dev.txt ]; then
    .venv/bin/python -m pip install --quiet --disable-pip-version-check --no-deps --editable client
fi
echo "$wanted" >"$stamp"
