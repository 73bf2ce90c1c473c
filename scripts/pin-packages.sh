#!/bin/sh
# Rewrites the lock files. Pins that still fit are kept; arguments such as --upgrade go to uv.
set -eu

sh scripts/make-venv.sh
[ -x .venv/bin/uv ] || .venv/bin/python -m pip install --quiet --disable-pip-version-check uv

. scripts/use-pip-index.sh

compile() {
    .venv/bin/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-annotate \
        --custom-compile-command "make lock" "$@"
}

compile --output-file requirements.txt "$@"
compile client/pyproject.toml --output-file requirements-dev.txt --extra dev --constraint requirements.txt "$@"
