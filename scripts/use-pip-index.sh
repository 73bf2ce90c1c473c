# Sourced by the scripts that run uv, which does not read pip's settings. A machine behind a mirror has only those.
if index=$(.venv/bin/python -m pip config get global.index-url 2>/dev/null); then
    export UV_DEFAULT_INDEX="${UV_DEFAULT_INDEX:-$index}"
fi
export UV_SYSTEM_CERTS=1
