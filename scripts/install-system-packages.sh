#!/bin/sh
# Installs the programs that the tests run, and those given as arguments, or names the ones that are missing.
set -eu
PATH="$PATH:/usr/local/sbin:/usr/sbin:/sbin"

have() {
    for program in "$@"; do
        if command -v "$program" >/dev/null 2>&1; then return 0; fi
    done
    return 1
}

missing=
have nginx || missing="$missing nginx"
have chromium-headless-shell chromium chromium-browser google-chrome || missing="$missing chromium-headless-shell"
have curl || missing="$missing curl"
have wget || missing="$missing wget"
have aria2c || missing="$missing aria2"
have promtool || missing="$missing prometheus"
have clamd || missing="$missing clamav-daemon"
for extra in "$@"; do have "$extra" || missing="$missing $extra"; done
if ! .venv/bin/python -c 'import docker; docker.from_env(timeout=5).ping()' 2>/dev/null; then
    have /usr/lib/rabbitmq/bin/rabbitmq-server rabbitmq-server || missing="$missing rabbitmq-server"
    have /usr/lib/postgresql/*/bin/initdb /usr/pgsql-*/bin/initdb initdb || missing="$missing postgresql"
fi
[ -n "$missing" ] || exit 0

give_up() {
    echo "The tests need these packages:$missing. Install them (on Debian: sudo apt install$missing) and try again." >&2
    exit 1
}

have apt-get || give_up
sudo=
if [ "$(id -u)" != 0 ]; then
    sudo -n true 2>/dev/null || give_up
    sudo="sudo -n"
fi

# The tests start private servers. This policy keeps the packages from starting system-wide ones as they install.
policy=/usr/sbin/policy-rc.d
restore_policy() {
    $sudo rm -f "$policy"
    if [ -e "$policy.before-modyard" ]; then $sudo mv "$policy.before-modyard" "$policy"; fi
}
if [ -e "$policy" ] && [ ! -e "$policy.before-modyard" ]; then $sudo mv "$policy" "$policy.before-modyard"; fi
trap restore_policy EXIT
trap 'exit 1' HUP INT TERM
printf '#!/bin/sh\nexit 101\n' | $sudo tee "$policy" >/dev/null
$sudo chmod 755 "$policy"

echo "Installing$missing" >&2
# One unreachable source makes the update fail, although the other sources may have every package needed.
$sudo apt-get update -qq || true
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends $missing >/dev/null || give_up
