#!/bin/sh
# Installs the lock file named by $1, and the project, into .venv. Does nothing if neither has changed.
set -eu

sh scripts/make-venv.sh

# By content, because switching branches changes file times; with the folder, because an editable install points at it.
wanted=$({ pwd -P; cat "$1" pyproject.toml client/pyproject.toml; } | cksum)
stamp=".venv/$1.installed"
[ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ] || exit 0

echo "Installing $1 into .venv" >&2
.venv/bin/python -m pip install --quiet --disable-pip-version-check --requirement "$1"
.venv/bin/python -m pip install --quiet --disable-pip-version-check --no-deps --editable .
# The client is a distribution of its own: a portal runs without it, and the tests do not.
if [ "$1" = requirements-dev.txt ]; then
    .venv/bin/python -m pip install --quiet --disable-pip-version-check --no-deps --editable client
fi
echo "$wanted" >"$stamp"
