PORT ?= 8000
# DATA is the folder of sample files for `bench` and `corpus`; a portal keeps its own data in DATA_DIR.
DATA_DIR ?= data
BIN := .venv/bin
# Tests start Python hundreds of times, and each start would compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help run demo stack lint test test-slow test-lowest interop bench chaos corpus promise lock runtime-packages dev-packages system-packages

help:
	@echo "make run     start the portal (PORT=8000 DATA_DIR=data)"
	@echo "make demo    add a few sample mods to it"
	@echo "make stack   start the distributed profile on this machine"
	@echo "make test    run the tests (ARGS='-k embedded' goes to pytest)"
	@echo "make test-slow  run the long sweeps, outages and installs, and the rest on the distributed profile"
	@echo "make test-lowest  run the tests on the lowest allowed versions of the dependencies"
	@echo "make interop test against MediaWiki and outside clients"
	@echo "make lint    check style, types and imports"
	@echo "make bench   run the benchmarks (ONLY=name DATA=folder)"
	@echo "make chaos   kill parts of a portal under load, and audit the result (ONLY=name)"
	@echo "make corpus  put sample files through a portal (DATA=folder ONLY=name)"
	@echo "make promise record additions to the API and the events as released"
	@echo "make lock    rewrite the lock files from pyproject.toml"

run: runtime-packages
	@exec $(BIN)/modyard run --data "$(DATA_DIR)" --port $(PORT)

demo: runtime-packages
	@exec $(BIN)/modyard demo --data "$(DATA_DIR)"

stack: DATA_DIR = data-stack
stack: runtime-packages
	@exec $(BIN)/modyard stack --data "$(DATA_DIR)" --port $(PORT)

lint: dev-packages
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test: dev-packages system-packages
	$(BIN)/pytest --numprocesses 4 --dist loadgroup -m "not slow" $(ARGS)

test-slow: dev-packages system-packages
	$(BIN)/pytest --numprocesses 3 --dist loadgroup -m slow $(ARGS)

test-lowest: dev-packages system-packages
	sh scripts/test-lowest-versions.sh --numprocesses 4 --dist loadgroup -m "not slow" $(ARGS)

interop: dev-packages system-packages
	@test -d /usr/share/mediawiki && php -m 2>/dev/null | grep -q pdo_sqlite || sh scripts/install-system-packages.sh php-cli php-sqlite3 mediawiki
	@command -v npm >/dev/null || sh scripts/install-system-packages.sh nodejs npm
	@sh scripts/install-system-packages.sh docker-compose
	@command -v systemd-analyze >/dev/null || sh scripts/install-system-packages.sh systemd
	@ls /usr/lib/*/libnss_wrapper.so >/dev/null 2>&1 || sh scripts/install-system-packages.sh libnss-wrapper
	@test -d /usr/share/games/minetest/mods/pipeworks -a -x /usr/games/minetest -a -x /usr/games/minetestserver && command -v xvfb-run >/dev/null || \
		{ sh scripts/install-system-packages.sh xvfb && sh scripts/install-system-packages.sh minetest minetest-server xauth libgl1-mesa-dri $$(apt-cache pkgnames minetest-mod-); }
	$(BIN)/pytest tests/interop $(ARGS)

bench: dev-packages
	@sh scripts/install-system-packages.sh wrk
	$(BIN)/python -m benchmarks $(if $(ONLY),"ONLY=$(ONLY)") $(if $(DATA),"DATA=$(DATA)")

chaos: dev-packages system-packages
	$(BIN)/python -m tests.chaos $(if $(ONLY),"ONLY=$(ONLY)")

corpus: dev-packages
	@command -v magick >/dev/null || command -v convert-im6 >/dev/null || sh scripts/install-system-packages.sh imagemagick
	@command -v heif-convert >/dev/null || sh scripts/install-system-packages.sh libheif-examples
	$(BIN)/python -m tests.corpus $(if $(ONLY),"ONLY=$(ONLY)") $(if $(DATA),"DATA=$(DATA)")

promise: runtime-packages
	@$(BIN)/python -m modyard_cli.devtools.api_compat contracts/released

lock:
	@sh scripts/pin-packages.sh $(ARGS)

runtime-packages:
	@sh scripts/install-python-packages.sh requirements.txt

dev-packages:
	@sh scripts/install-python-packages.sh requirements-dev.txt

system-packages:
	@sh scripts/install-system-packages.sh
