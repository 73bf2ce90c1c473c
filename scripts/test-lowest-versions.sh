#!/bin/sh
# Runs pytest with the lowest versions that the two pyproject.toml files allow. The arguments go to pytest.
set -eu
. scripts/use-pip-index.sh

venv=.venv-lowest
.venv/bin/uv venv --quiet --clear --python .venv/bin/python "$venv"
# Resolve our own dependencies first, and force those versions on the test tools, some of which ask for newer ones.
.venv/bin/uv pip compile --quiet --python "$venv" --resolution lowest-direct --no-annotate --no-strip-extras \
    pyproject.toml client/pyproject.toml --output-file "$venv/lowest.txt"
.venv/bin/uv pip install --quiet --python "$venv" --overrides "$venv/lowest.txt" --editable '.[dev]' --editable client
exec "$venv/bin/pytest" "$@"
