#!/bin/sh
# Makes .venv, with pip in it, unless it is there already. PYTHON names the interpreter to use.
set -eu

fail() {
    echo "$1" >&2
    exit 1
}

recent() {
    "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null
}

if [ -x .venv/bin/pip ]; then
    recent .venv/bin/python || fail "The Python that made .venv is gone or too old: delete .venv and try again."
    exit 0
fi

echo "Making .venv" >&2
found=
# The system's Python is tried first. Distributions optimise their build, which runs the portal a third faster.
for python in ${PYTHON:-/usr/bin/python3 python3 python3.14 python3.13 python3.12 python3.11 python}; do
    recent "$python" || continue
    found=$python
    if "$python" -c 'import ensurepip' 2>/dev/null; then
        exec "$python" -m venv .venv
    fi
    # Debian ships ensurepip separately, but any pip can install itself into a bare environment.
    if "$python" -m pip --version >/dev/null 2>&1 && "$python" -m venv --without-pip .venv >/dev/null 2>&1 &&
        "$python" -m pip --python .venv/bin/python install --quiet pip; then
        exit 0
    fi
done

[ -n "$found" ] || fail "Modyard needs Python 3.11 or newer: install it, or name it with PYTHON=/path/to/python."
fail "$found cannot make a virtual environment: install its venv module (sudo apt install python3-venv)."
